"""The timeline and the journal."""

import csv
from datetime import datetime, timedelta
from urllib.parse import parse_qs

from playwright.sync_api import expect

from fieldlab import Lab


def lane(page, name):
    return page.locator(f'[data-lane="{name}"]')


def open_timeline(visit, lab, query, **options):
    page = visit(lab, **options)
    page.goto(f"{lab.url}/#timeline?{query}")
    return page


def range_after(page, action):
    """From and to, once the address has followed the action."""
    before = page.url
    action()
    page.wait_for_url(lambda url: url != before)
    query = parse_qs(page.url.partition("?")[2])
    return [datetime.fromisoformat(query[key][0]) for key in ("since", "until") if key in query]


def test_clicks_lead_from_the_heater_going_off_to_the_h_program_that_caused_it(demo, visit):
    page = visit(demo)
    page.get_by_role("link", name="Timeline").click()
    page.get_by_role("button", name="Advance by a day").click()
    expect(page.locator(".heading")).to_contain_text("24 h")
    heating = page.locator(".lane", has_text="Heating").locator(".bar").first
    heating.click(position={"x": heating.bounding_box()["width"] - 1, "y": 10})
    cause = page.get_by_role("region", name="Cause")
    expect(cause.locator(".what > *")).to_contain_text(["house.output.0", "off", "Mon 2025-06-02"])
    cause.get_by_role("link", name="Open line 61 of house").click()
    expect(page.locator(".is-visited")).to_contain_text("Heating = OFF")
    expect(page.locator(".is-visited")).to_be_in_viewport()

    page.go_back()
    cause.get_by_role("button", name="house.input.0 → on").click()
    cause.get_by_role("button", name="Follow the wire to a.relay.1").click()
    expect(cause.locator(".what > *")).to_contain_text(["a.relay.1", "on"])
    cause.get_by_role("link", name="Open H 1 of a").click()
    expect(page.get_by_role("region", name="H 1").locator(".is-visited")).to_contain_text("Pmom- 1..3,65,>,Rel 1=.")


def test_a_point_is_chosen_recorded_from_now_on_walked_by_key_and_exported(site, visit):
    page = visit(site, "meter/points")
    page.get_by_role("link", name="History of setpoint").click()
    page.get_by_role("button", name="Record from now on").click()
    plot = page.get_by_role("application", name="meter.setpoint")
    expect(lane(page, "meter.setpoint").locator(".reading")).to_have_text("215")
    for value in (190, 230):
        site.advance("1h")
        site["meter"].set("setpoint", value)
    expect(plot).to_have_accessible_name("meter.setpoint: 2 changes")
    cause = page.get_by_role("region", name="Cause")
    for key, value, time in [("Left", "230", "10:00"), ("Left", "190", "09:00"), ("Right", "230", "10:00")]:
        plot.press(f"Arrow{key}")
        expect(cause.locator("b, time")).to_contain_text([value, time, "set by hand"])
    with page.expect_download() as download:
        page.get_by_role("link", name="Export CSV").click()
    assert [row["value"] for row in csv.DictReader(download.value.path().read_text().splitlines())] == [
        "215",
        "190",
        "230",
    ]

    page.get_by_role("button", name="Choose points").click()
    page.keyboard.type("hous")
    page.get_by_role("searchbox", name="Point").fill("output.20")
    page.get_by_role("checkbox", name="house.output.207").check()
    page.reload()
    expect(lane(page, "house.output.207")).to_contain_text("Not recorded")
    expect(cause).to_contain_text("230")
    site.reset()
    expect(cause).to_be_hidden()
    expect(lane(page, "meter.setpoint")).to_contain_text("Not recorded")


def test_the_wheel_a_drag_a_pinch_keys_and_buttons_move_the_range(site, visit):
    site.advance("2d")
    page = open_timeline(visit, site, "point=&since=2025-06-03T00:00:00&until=2025-06-03T08:00:00", has_touch=True)
    expect(page.locator(".axis text").first).to_be_visible()
    plot = page.get_by_role("application")
    box, hour = plot.bounding_box(), timedelta(hours=1)
    y, (left, middle, right) = box["y"] + 20, (box["x"] + box["width"] * share for share in (0.25, 0.5, 0.75))

    def hours_after(action):
        return [round((time - datetime(2025, 6, 3)) / hour, 1) for time in range_after(page, action)]

    def drag():
        page.mouse.down()
        page.mouse.move(middle, y)
        page.mouse.up()

    def pinch():
        touch = page.context.new_cdp_session(page)
        for phase, places in [("Start", [left, middle]), ("Move", [left, right]), ("End", [])]:
            points = [{"x": x, "y": y, "id": id} for id, x in enumerate(places)]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{phase}", "touchPoints": points})

    page.mouse.move(left, y)
    assert hours_after(lambda: page.mouse.wheel(0, -277)) == [1, 5]
    assert hours_after(drag) == [0, 4]
    assert hours_after(pinch) == [0.5, 2.5]
    assert hours_after(lambda: plot.press("Shift+ArrowRight")) == [1, 3]
    assert hours_after(page.get_by_label("Zoom out").click) == [0, 4]
    page.mouse.move(left, y)
    page.mouse.wheel(0, -5000)
    expect(page.locator(".heading")).to_contain_text("· 1 s")
    page.get_by_role("button", name="Year").click()
    expect(page.locator(".axis text").first).to_have_text("2024-07")
    site.advance("1h")
    expect(page.locator(".heading")).to_contain_text("to 2025-06-04 09:00:00 · 366 d")


def test_a_dense_series_is_thinned_until_it_is_zoomed_into_and_a_wrong_name_spoils_only_its_lane(site, visit):
    site["house"].power_off()
    site.record("meter.setpoint")
    site["meter"].set("setpoint", {"steps": [[second, second % 7] for second in range(1, 3001)]})
    site.advance(3000)
    page = open_timeline(visit, site, "point=meter.setpoint&point=<img src=x>.y", tolerating=["404"])
    expect(lane(page, "meter.setpoint")).to_contain_text("Thinned out")
    expect(lane(page, "<img src=x>.y")).to_contain_text("unknown device '<img src=x>'")
    page.get_by_role("button", name="Minute").click()
    expect(page.get_by_role("application", name="meter.setpoint: 60 changes")).to_be_visible()
    expect(page.get_by_text("Thinned out")).to_have_count(0)


def test_the_journal_is_a_list_and_marks_on_the_timeline(site, visit):
    site.advance("5m")
    site["house"].power_off()
    site.advance("20m")
    site["third"].fault("com", "silent")
    page = visit(site)
    page.get_by_role("link", name="Journal").click()
    expect(page.locator("tbody .badge")).to_have_text(["fault", "power"])
    page.get_by_label("Filter the journal").fill("house")
    expect(page.locator("tbody td")).to_have_text(["2025-06-02 08:05:00", "house", "power", "power off"])
    page.get_by_role("link", name="08:05:00").click()
    page.locator(".plot .entry").last.click()
    expect(page.get_by_role("region", name="Cause")).to_contain_text("silent injected on com")


def test_the_timeline_says_what_it_leaves_out(visit):
    registers = {f"r{n}": {"table": "coil", "address": n} for n in range(33)}
    outages = [{"at": "1m", "for": "1s", "every": "1m", "power_off": "m"}]
    with Lab.start({"devices": {"m": {"kind": "modbus", "registers": registers}}, "schedule": outages}) as lab:
        lab.advance("5h")
        page = open_timeline(visit, lab, "&".join(f"point=m.{name}" for name in registers))
        expect(page.get_by_text("32 points at most")).to_be_visible()
        expect(page.get_by_role("button", name="Record from now on")).to_have_count(32)
        expect(lane(page, "")).to_contain_text("500 entries · earlier ones left out")
        page.close()
