"""The terminal, the traffic and faults."""

from playwright.sync_api import expect


def open_terminal(visit, lab, view, **options):
    page = visit(lab, view, **options)
    expect(page.get_by_text("connected", exact=True)).to_be_visible()
    return page, page.get_by_label("Line to send"), page.get_by_role("log"), page.get_by_label("Frames")


def send(line, text):
    line.fill(text)
    line.press("Enter")


def test_a_station_answers_for_another_in_the_terminal(site, visit):
    site["house"].power_off()
    site.advance("1h")
    _, line, screen, frames = open_terminal(visit, site, "a/terminal")
    send(line, "B:Etot 1")
    expect(screen).to_contain_text("Etot (01:Pump) = 12.00 kWh")
    expect(frames.locator(".rx span")).to_have_text(["B:Etot 1CR"])
    expect(frames).to_contain_text("12.00 kWh")


def test_history_outlasts_a_look_at_another_view(site, visit):
    page, line, screen, _ = open_terminal(visit, site, "third/terminal")
    send(line, "first")
    send(line, "second")
    expect(screen).to_contain_text("second")
    page.get_by_role("link", name="Points").click()
    page.get_by_role("link", name="Terminal").click()
    expect(screen).to_contain_text("second")
    line.fill("unsent")
    for key, text in [("Up", "second"), ("Up", "first"), ("Up", "first"), ("Down", "second"), ("Down", "unsent")]:
        line.press(f"Arrow{key}")
        expect(line).to_have_value(text)


def test_keys_line_ends_and_character_sets_give_their_bytes(site, visit, plug):
    echo = plug(site["third"], "com")
    page, line, screen, _ = open_terminal(visit, site, "third/terminal")
    line.press("Control+c")
    line.press("Escape")
    page.get_by_role("button", name="^X").click()
    for key in ("h", "Backspace", "Control+b", "Enter"):
        screen.press(key)
    assert echo.read(7) == b"\x03\x1b\x18h\x08\x02\r"
    page.get_by_label("Send a line as").select_option("Text + LF")
    send(line, "€")
    expect(page.get_by_text("Latin-1 has no “€”")).to_be_visible()
    for name in ("Latin-1", "CP437", "UTF-8"):
        page.get_by_label("Character set").select_option(name)
        send(line, f"{name} ä°")
        assert echo.read_through(b"\n") == f"{name} ä°\n".encode(name)
        expect(screen).to_contain_text(f"{name} ä°")


def test_the_lines_of_a_paste_are_sent_one_by_one(site, visit, plug):
    echo = plug(site["third"], "com")
    page, line, *_ = open_terminal(visit, site, "third/terminal", permissions=["clipboard-read", "clipboard-write"])
    page.evaluate("(text) => navigator.clipboard.writeText(text)", "one\r\ntwo\nthr")
    line.press("Control+v")
    assert echo.read(8) == b"one\rtwo\r"
    expect(line).to_have_value("thr")


def test_the_screen_follows_cursor_codes_and_stays_bounded(site, visit, plug):
    _, _, screen, _ = open_terminal(visit, site, "third/terminal")
    wire = plug(site["third"], "com")
    wire.send(b"gone\x1b[2Jxxllo\rhe\r\nab\x08c\x1b[1;31m!\x07\r\nlong line\x1b[5D\x1b[K\r\n")
    expect(screen.locator("div")).to_have_text(["hello", "ac!", "long", ""])
    wire.send(b"more\r\n" * 5000 + b"end")
    expect(screen.locator("div").last).to_have_text("end")
    assert screen.locator("div").count() == 2000


def test_modbus_is_typed_in_hex_and_its_traffic_is_decoded_from_before_the_visit_on(site, visit, plug):
    wire = plug(site["meter"], "rtu")
    wire.send(bytes.fromhex("0103 0064 0001 c5d5"))
    reply = wire.read(7)
    _, line, screen, frames = open_terminal(visit, site, "meter/terminal/rtu")
    expect(frames.locator(".frame")).to_have_count(2)
    send(line, "01 03 0064 0001")
    expect(screen).to_contain_text("01 03 00 64 00 01 C5 D5")
    expect(screen).to_contain_text(reply.hex(" ").upper())
    expect(frames.locator(".frame")).to_have_count(4)
    expect(frames.locator(".tx").last).to_contain_text("215")


def test_traffic_is_dated(site, visit, plug):
    wire = plug(site["third"], "com")
    *_, frames = open_terminal(visit, site, "third/terminal")
    for _ in range(2):
        wire.send(b"hello")
        assert wire.read(5) == b"hello"
        site.advance("1d")
    expect(frames.get_by_role("heading")).to_have_text(["Mon 2025-06-02", "Tue 2025-06-03"])


def test_faults_are_injected_counted_down_and_cleared(site, visit, plug):
    wire = plug(site["third"], "com")
    page = visit(site, "third/faults")
    rows = page.locator("tbody tr")
    page.get_by_role("combobox", name="Fault").select_option("delay")
    page.get_by_label("seconds").fill("2.5")
    page.get_by_label("Replies").fill("3")
    page.get_by_role("button", name="Inject").click()
    expect(rows.locator("td")).to_have_text(["com", "delay", "seconds 2.5", "3", "Clear"])
    wire.send(b"hello")
    site.advance(2)
    assert wire.arrived() == b""
    site.advance(1)
    assert wire.read(5) == b"hello"
    expect(rows.locator("td").nth(3)).to_have_text("2")
    page.get_by_role("button", name="Clear delay on com").click()
    expect(rows).to_have_count(0)

    site["third"].fault("com", "silent")
    site["a"].fault("lan", "silent")
    expect(rows).to_have_count(1)
    page.get_by_role("button", name="Clear all").click()
    expect(rows).to_have_count(0)
    assert site["a"].status()["faults"] == []


def test_a_fault_on_a_modbus_port_can_be_aimed(site, visit):
    page = visit(site, "meter/faults")
    page.get_by_label("address").fill("100")
    page.get_by_role("button", name="Inject").click()
    expect(page.get_by_role("cell", name="address 100")).to_be_visible()
    assert [fault["options"] for fault in site["meter"].status()["faults"]] == [{"address": 100}]
    page.get_by_role("combobox", name="Fault").select_option("disconnect")
    expect(page.get_by_label("quantity")).to_have_count(0)
