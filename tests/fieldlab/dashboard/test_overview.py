"""The overview and the clock."""

from datetime import datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect

from fieldlab import Lab

CONFIGS = Path(__file__).parents[3] / "configs"


def test_each_device_has_its_kind_health_and_a_command_to_copy(site, visit):
    page = visit(site, permissions=["clipboard-read", "clipboard-write"])
    expect(page.get_by_role("article")).to_have_count(len(site.devices))
    card = page.get_by_role("article", name="a", exact=True)
    for text in ("U1601 summator", "running", "01:Kiln"):
        expect(card).to_contain_text(text)
    card.get_by_role("button", name="Copy").click()
    expect(page.get_by_text("Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == "nc {} {}".format(*site["a"].address("com1"))

    site["a"].power_off()
    site["b"].fault("com1", "silent")
    expect(card.locator(".badge")).to_have_text("off")
    expect(page.locator(".summary .badge")).to_have_text(["1 off", "5 running", "1 fault"])


def test_the_diagram_shows_wires_with_their_values_cables_and_the_lan(site, visit):
    page = visit(site)
    wiring = page.get_by_role("region", name="Wiring")
    for kind, number in {"wire": 1, "cable": 1, "lan": 2}.items():
        expect(wiring.locator(f"g.link.{kind}")).to_have_count(number)
    value = wiring.locator('[data-source="a.relay.2"] text')
    expect(value).to_have_text("0")
    site["a"].set("input.5", 1)
    site.advance(2)
    expect(value).to_have_text("1")
    wiring.get_by_role("link", name="meter: ").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("meter")


def test_no_link_of_a_tangled_lab_runs_through_a_device(start_lab, visit):
    registers = {name: {"table": "coil", "address": address} for address, name in enumerate("pqrs")}
    devices = {name: {"kind": "modbus", "unit": unit, "registers": registers} for unit, name in enumerate("abcdefg", 1)}
    pairs = ["a.p b.q", "b.p c.q", "c.p d.q", "d.p a.q", "a.r d.r", "a.p c.r", "b.r b.s", "f.p g.q", "g.p f.q"]
    wires = [dict(zip(("from", "to"), pair.split(), strict=True)) for pair in pairs]
    page = visit(start_lab(devices, [*wires, {"serial": ["a.rtu", "d.rtu", "e.rtu"]}]))
    expect(page.locator("g.link")).to_have_count(len(wires) + 3)
    boxes, spots = page.evaluate("""() => [
        [...document.querySelectorAll(".box")].map((box) => box.getBBox()).map((b) => [b.x, b.y, b.width, b.height]),
        [...document.querySelectorAll("g.link path")].flatMap((path) => Array.from({ length: 50 },
            (_, n) => path.getPointAtLength(path.getTotalLength() * n / 50)).map((spot) => [spot.x, spot.y])),
    ]""")
    assert len(boxes) == len(devices)
    corners = [(x + dx, y + dy) for x, y, width, height in boxes for dx in (0, width) for dy in (0, height)]
    for left, top, width, height in boxes:
        assert not [(x, y) for x, y in spots + corners if left + 1 < x < left + width - 1 and top < y < top + height]


def test_the_clock_advances_runs_and_pauses(site, visit):
    page = visit(site, tolerating=["400"])
    clock = page.get_by_role("region", name="Lab clock")
    clock.get_by_role("button", name="+1m").click()
    expect(clock.locator("time")).to_have_text("Mon 2025-06-02 08:01:00")
    clock.get_by_label("Advance by").fill("1m30s")
    page.keyboard.press("Enter")
    expect(clock.locator("time")).to_contain_text("08:02:30")
    assert site.now == datetime(2025, 6, 2, 8, 2, 30)
    clock.get_by_label("Advance by").fill("soon")
    page.keyboard.press("Enter")
    expect(page.get_by_text("'soon' is not a duration")).to_be_visible()

    clock.get_by_label("Speed").select_option("10")
    expect(clock.locator("time")).not_to_contain_text("08:02:30")
    clock.get_by_role("button", name="Pause the clock").click()
    expect(clock.get_by_label("Speed")).to_have_value("0")
    assert site.speed == 0
    clock.get_by_role("button", name="Run the clock").click()
    expect(clock.get_by_label("Speed")).to_have_value("10")
    assert site.speed == 10


def test_a_long_advance_shows_its_progress_and_can_be_stopped(site, visit):
    site["house"].load("BEGIN\nIFA TRUE THEN\nInc(Variable(0))\nEND\n")
    page = visit(site, "a/faults", tolerating=["409"])
    page.get_by_label("Advance by").fill("3650d")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Advancing to 2035-05-31 08:00")).to_be_visible()
    for size in ({"width": 1400, "height": 900}, {"width": 360, "height": 700}):
        page.set_viewport_size(size)
        below = page.locator(".tabs").bounding_box()
        assert page.locator(".advancing").bounding_box()["y"] > below["y"] + below["height"]
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("progressbar")).to_be_hidden()
    expect(page.get_by_text("the advance was stopped")).to_be_visible()
    assert site.now.year < 2035


@pytest.mark.parametrize(("system", "other"), [("light", "dark"), ("dark", "light")])
def test_the_theme_follows_the_system_until_it_is_switched(site, visit, system, other):
    colours = {"light": "rgb(243, 244, 242)", "dark": "rgb(17, 20, 22)"}
    page = visit(site, color_scheme=system)
    expect(page.locator("body")).to_have_css("background-color", colours[system])
    page.get_by_role("button", name="light and dark").click()
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", colours[other])


def test_every_view_of_the_demo_opens_and_the_gateway_shows_its_objects_and_program(demo, visit):
    demo.advance(30)
    page = visit(demo)
    landmarks = {"points": ".family", "terminal": ".frames", "faults": ".fields", "panel": ".panel .body"}
    for name in demo.devices:
        for tab, landmark in landmarks.items():
            page.goto(f"{demo.url}/#/{name}/{tab}")
            expect(page.get_by_role("heading", level=1)).to_have_text(name)
            expect(page.locator(landmark).first).to_be_visible()
    page.goto(f"{demo.url}/#/gateway")
    expect(page.locator(".panel")).to_contain_text("Priority array")
    expect(page.get_by_role("cell", name="running")).to_be_visible()
    page.get_by_role("button", name="Halt").click()
    expect(page.get_by_role("cell", name="halted")).to_be_visible()


def test_a_large_lab_shows_its_groups_and_lists_only_what_needs_attention(visit, start_lab):
    slave = {"kind": "modbus", "registers": {"r": {"table": "holding", "address": 0}}}
    lab = start_lab({"main": slave, "meter{n}": {"count": 400, **slave}}, [{"from": "main.r", "to": "meter{n}.r"}])
    page = visit(lab)
    entries, rows = page.locator("#sidebar .list .name"), page.get_by_label("Devices", exact=True).locator("tbody th")
    expect(entries).to_have_text(["main", "meter{n}"])
    expect(page.get_by_text("Every device is healthy")).to_be_visible()
    expect(page.locator(".wiring .link")).to_have_count(3)
    lab["meter7"].fault("modbus", "silent")
    lab["meter333"].power_off()
    expect(rows).to_have_text(["meter333", "meter7"])
    expect(entries).to_have_text(["main", "meter{n}", "meter333", "meter7"])
    page.get_by_label("Filter the devices").fill("meter40")
    expect(rows).to_have_text(["meter40", "meter400"])
    page.get_by_label("Groups").get_by_role("link", name="meter{n}").click()
    page.get_by_role("button", name="Next").click()
    expect(rows).to_have_text([f"meter{n}" for n in range(51, 101)])
    page.get_by_label("Find a device").fill("meter")
    expect(page.locator("#sidebar .more")).to_have_text("300 more")
    page.close()


def test_a_lab_with_too_many_wires_has_no_diagram(visit, start_lab):
    slave = {"kind": "modbus", "registers": {f"r{n}": {"table": "holding", "address": n} for n in range(301)}}
    page = visit(start_lab({"a": slave, "b": slave}, [{"from": f"a.r{n}", "to": f"b.r{n}"} for n in range(301)]))
    expect(page.get_by_text("too many wires")).to_be_visible()
    page.close()


def test_a_full_lan_is_listed_and_filtered_and_only_changes_are_sent(visit):
    with Lab.start(CONFIGS / "full-lan.yaml") as lab:
        last = list(lab.devices)[-1]
        page = visit(lab)
        sent = []
        page.on("websocket", lambda socket: socket.on("framereceived", lambda text: sent.append(text)))
        page.reload()
        expect(page.locator(".summary")).to_have_text("255 running")
        expect(page.locator(".wiring .cell")).to_have_count(255)
        sent.clear()
        lab[last].power_off()
        expect(page.locator(".summary")).to_contain_text("1 off")
        assert 0 < len("".join(sent)) < 300
        page.get_by_label("Filter the devices").fill("off")
        expect(page.get_by_label("Devices", exact=True).locator("tbody tr")).to_have_count(1)
        page.get_by_label("Find a device").fill(last)
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", level=1)).to_have_text(last)
        page.close()
