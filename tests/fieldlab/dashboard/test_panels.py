"""Devices' panels and points."""

import re

from playwright.sync_api import expect

MARKUP = "<img src=x>"


def point(page, name):
    return page.locator(f'[data-point="{name}"]')


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def test_an_output_follows_a_flipped_input(site, visit):
    site.speed = 1
    page = visit(site, "house")
    for is_on in ("true", "false"):
        point(page, "input.3").click()
        expect(point(page, "input.3")).to_have_attribute("aria-checked", is_on)
        expect(point(page, "output.1")).to_have_attribute("data-on", is_on)


def test_the_chart_grows_as_the_clock_advances(site, visit):
    site["house"].power_off()
    page = visit(site, "a")
    expect(page.get_by_text("Nothing is recorded yet")).to_be_visible()
    for intervals in (4, 8):
        page.get_by_role("button", name="+1h").click()
        expect(page.get_by_role("img", name=f"Load profile: {intervals} intervals")).to_be_visible()
        assert page.locator("path.series").first.get_attribute("d").count("H") == intervals
    expect(page.locator(".legend")).to_contain_text("01 Kiln36")
    page.get_by_role("img", name="Load profile").press("ArrowLeft")
    expect(page.locator(".legend")).to_contain_text("until 2025-06-02 09:45")


def test_the_chart_reaches_back_in_coarser_steps(site, visit):
    site.advance("9d")
    site["a"].set("load.1", 72)
    site.advance("2h")
    page = visit(site, "a")
    for span, intervals in [("6h", 24), ("2d", 192), ("Week", 168), ("Month", 55)]:
        page.get_by_role("button", name=span).click()
        expect(page.get_by_role("img", name=f"Load profile: {intervals} intervals")).to_be_visible()
        expect(page.locator(".legend b").first).to_have_text("72")
    page.get_by_role("img", name="Load profile").press("ArrowLeft")
    expect(page.locator(".legend")).to_contain_text("01 Kiln36")
    expect(page.locator(".legend")).to_contain_text("mean of 16 intervals until 2025-06-11 08:00")
    expect(page.get_by_role("button", name="Year")).to_be_disabled()


def test_a_driven_point_names_its_driver_and_is_released_from_a_hand(site, visit):
    page = visit(site, "meter")
    driver = page.locator('[data-driven="pump"]')
    expect(driver).to_contain_text("wire from a.relay.2")
    expect(page.get_by_role("button", name="Release")).to_have_count(0)
    driver.get_by_role("link").click()
    expect(page.locator(".family code")).to_have_text(["relay.2"])

    page.get_by_label("Filter the points").fill("load")
    driver = page.locator('[data-driven="load.1"]')
    expect(driver).to_have_text("signal")
    enter(point(page, "load.1"), "5")
    expect(driver).to_contain_text("set by hand")
    page.get_by_role("button", name="Release load.1").click()
    expect(driver).to_have_text("signal")
    assert site["a"].get("load.1") == 36


def test_keys_work_the_display_and_the_power_switch_blanks_it(site, visit):
    page = visit(site, "a")
    expect(point(page, "display")).to_contain_text(re.compile(r"Etot\s+0.00 kWh"))
    dots = point(page, "display").locator("canvas").screenshot()
    page.get_by_role("button", name="F4").click()
    expect(point(page, "display")).to_contain_text(re.compile(r"Pmom\s+[\d.]+ kW"))
    assert point(page, "display").locator("canvas").screenshot() != dots
    page.get_by_role("button", name="Power off").click()
    expect(point(page, "display")).to_have_text("")
    assert site["a"].status()["state"] == "off"
    page.get_by_role("button", name="Power on").click()
    expect(point(page, "display")).to_contain_text("Kiln")


def test_a_field_sets_its_point_and_is_left_alone_while_it_is_typed_in(site, visit):
    page = visit(site, "meter", tolerating=["400"])
    field = point(page, "setpoint").first
    expect(field).to_have_value("215")
    field.fill("19")
    site["meter"].set("setpoint", 300)
    expect(page.get_by_role("cell", name="012C")).to_be_visible()
    expect(field).to_have_value("19")
    field.press("Escape")
    expect(field).to_have_value("300")
    enter(field, "190")
    expect(page.get_by_role("cell", name="00BE")).to_be_visible()
    enter(field, "warm")
    expect(page.get_by_text("setpoint takes a")).to_be_visible()
    expect(field).to_have_attribute("aria-invalid", "true")
    assert site["meter"].get("setpoint") == 190


def test_every_writable_point_has_a_control(site, visit):
    page = visit(site, "a/points")
    page.get_by_label("Writable only").check()
    expect(point(page, "battery")).to_be_visible()
    while (closed := page.locator("details:not([open]) summary")).count():
        closed.first.click()
    writable = [name for name, about in site["a"].points().items() if about.writable]
    controls = page.locator(":is(input, select, button)[data-point]")
    expect(controls).to_have_count(len(writable))
    assert controls.evaluate_all("(all) => all.map((each) => each.dataset.point)") == writable
    page.get_by_label("Filter the points").fill("lon.64")
    enter(point(page, "lon.64"), "2.50")
    expect(point(page, "lon.64")).to_have_value("2.5")
    assert site["a"].get("lon.64") == 2.5


def test_a_third_partys_kind_has_a_panel_and_shows_its_failure(site, visit):
    page = visit(site, "third", tolerating=["400"])
    enter(point(page, "heard"), "42")
    expect(page.get_by_role("log", name="diary")).to_contain_text("wire 42")
    site.advance(7)
    expect(point(page, "seconds")).to_have_text("7")
    point(page, "bomb").click()
    expect(page.locator(".heading .badge")).to_have_text("failed")
    expect(page.locator(".notices")).to_contain_text("ZeroDivisionError")
    page.get_by_role("button", name="Power on").click()
    expect(page.locator(".heading .badge")).to_have_text("running")


def test_a_full_log_slides(site, visit):
    page = visit(site, "third")
    for numbers in (range(995), range(995, 1000), range(10)):
        for number in numbers:
            site["third"].set("heard", number)
        expect(point(page, "diary")).to_have_js_property("textContent", "\n".join(site["third"].get("diary")))


def test_markup_stays_text(site, visit, plug):
    wire = plug(site["a"])
    wire.ecl("Channel 1='<img>'")
    site["house"].load(f'CONFIG LCD-Link = 1\nBEGIN\nIF Reset THEN\nLCD(0) = "{MARKUP}<b>&lt;"\nEND\n')
    plug(site["third"], "com").send(b"note " + MARKUP.encode())
    site.advance("15m")
    views = {
        "": ["01:<img>", f"{MARKUP}<b>&lt;"],
        "a": ["01:<img>", "1 <img>", "01 <img>"],
        "a/terminal": ["Channel 1='<img>'"],
        "house": [f"{MARKUP}<b>&lt;"],
        "third": [MARKUP],
        "third/points": [MARKUP],
        MARKUP: [f"no device “{MARKUP}”"],
    }
    page = visit(site)
    for view, texts in views.items():
        page.goto(f"{site.url}/#/{view}")
        for text in texts:
            expect(page.locator("main")).to_contain_text(text)
        assert page.locator("main img").count() == 0


def test_a_file_on_the_card_is_listed_viewed_and_downloaded(site, visit, plug):
    content = f"{MARKUP},21.5 °C\r\n".encode()
    page = visit(site, "logger")
    plug(site["logger"], "com").send(content)
    site.advance(5)
    name = site["logger"].get("file")
    expect(card(page, "Files")).to_contain_text(f"{len(content)} B")
    page.get_by_role("button", name=name).click()
    viewer = page.get_by_role("dialog")
    expect(viewer.locator("pre")).to_have_text(f"{MARKUP},21.5 °C")
    viewer.get_by_label("Hex").check()
    expect(viewer.locator("pre")).to_contain_text("000000  3C 69 6D 67")
    page.keyboard.press("Escape")
    expect(viewer).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("link", name=f"Download {name}").click()
    assert (download.value.suggested_filename, download.value.path().read_bytes()) == (name, content)


def test_a_listing_marks_the_line_at_which_the_program_stands(site, visit):
    site["logger"].load("#WAIT TIME 5S\n; and then\n#WAIT TIME 9S\n")
    page = visit(site, "logger")
    current = page.locator(".listing [aria-current]")
    expect(current).to_have_text("#WAIT TIME 5S")
    site.advance(6)
    expect(current).to_have_text("#WAIT TIME 9S")


def test_an_endpoint_is_opened_on_request(site, visit):
    page = visit(site, "meter")
    page.get_by_role("button", name="Open an endpoint on modbus").click()
    expect(card(page, "Connect")).to_contain_text("mbpoll")
    expect(card(page, "Connect")).to_contain_text(f"-p {site['meter'].address('modbus')[1]} ")


def test_every_view_fits_a_narrow_window(site, visit):
    page = visit(site, viewport={"width": 360, "height": 700})
    landmarks = {"/": ".lcd", "/a": ".chart", "/a/points": ".family", "/a/terminal": ".screen", "/a/faults": ".fields"}
    landmarks |= {"/house/program": ".row", "/a/program": ".is-named", "/meter": "table", "journal": ".empty"}
    landmarks |= {"timeline?point=a.relay.1": ".remark button"}
    for view, landmark in landmarks.items():
        page.goto(f"{site.url}/#{view}")
        expect(page.locator(landmark).first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 360, view


def test_the_keyboard_alone_reaches_a_device_its_switches_and_its_terminal(site, visit):
    page = visit(site)

    def tab_to(target, key="Tab"):
        expect(target).to_be_visible()
        for _ in range(60):
            page.keyboard.press(key)
            if target.evaluate("(element) => element === document.activeElement"):
                return
        raise AssertionError(f"{key} does not reach {target}")

    tab_to(page.get_by_role("link", name="Overview"))
    for _ in ("Timeline", "Journal", "a"):
        page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    tab_to(point(page, "input.5"))
    page.keyboard.press("Space")
    expect(point(page, "input.5")).to_have_attribute("aria-checked", "true")
    expect(point(page, "input.5")).to_be_focused()
    tab_to(page.get_by_role("link", name="Terminal"), "Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_text("connected", exact=True)).to_be_visible()
    tab_to(page.get_by_label("Line to send"))
    page.keyboard.type("Etot 1\n")
    expect(page.get_by_role("log")).to_contain_text("Etot (01:Kiln)")
