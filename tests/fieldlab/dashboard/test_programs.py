"""The view of a device's programs, and the debugger."""

import re

from playwright.sync_api import expect


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def test_a_faulty_program_is_marked_at_its_line_and_a_sound_one_is_loaded(site, visit):
    old = site["house"].program
    page = visit(site, "house/program")
    editor = page.get_by_label("Program of house")
    expect(editor).to_have_value(old)
    faulty = old.replace("Output(1) = ON", "Outptu(1) = ON")
    editor.fill(faulty)
    expect(page.locator(".mark.error")).to_have_attribute("data-line", "3")
    page.get_by_role("button", name="Load").click()
    expect(page.get_by_text("Not loaded: the old program stays · 1 error")).to_be_visible()
    assert site["house"].program == old
    page.get_by_label("Findings").get_by_role("button", name="Line 3").click()
    assert editor.evaluate("(text) => text.value.slice(text.selectionStart, text.selectionEnd)") == "Outptu(1) = ON"

    page.get_by_role("link", name="Panel").click()
    page.get_by_role("link", name="Program").click()
    expect(editor).to_have_value(faulty)
    page.get_by_role("button", name="Revert").click()
    expect(editor).to_have_value(old)
    editor.fill(new := old.replace("Output(1)", "Output(2)"))
    editor.press("Control+Enter")
    expect(page.get_by_text("Loaded into house")).to_be_visible()
    assert site["house"].program == new
    site["house"].load(old)
    expect(editor).to_have_value(old)


def test_colours_follow_the_typing_and_a_long_text_scrolls(site, visit):
    page = visit(site, "house/program")
    editor = page.get_by_label("Program of house")
    expect(page.locator('[data-line="1"] .as-keyword')).to_have_text("BEGIN")
    editor.fill('BEGIN\nConsole = "😀<b>"; Variable(0) = 77 ! note\n' + "\n" * 300)
    editor.press("Control+Home")
    for kind, texts in {"string": ['"😀<b>"'], "number": ["0", "77"], "comment": ["! note"]}.items():
        expect(page.locator(f'[data-line="2"] .as-{kind}')).to_have_text(texts)
    editor.press("F9")
    expect(page.get_by_text("Load or revert your changes first")).to_be_visible()
    editor.press("Control+End")
    page.keyboard.type("END")
    expect(page.locator('[data-line="303"] code')).to_be_in_viewport()
    expect(page.locator('[data-line="303"] code')).to_have_text("END")
    assert page.locator(".row").count() < 200


def test_a_summator_shows_the_programs_that_are_there_and_each_is_halted_run_and_edited(site, visit, plug):
    page = visit(site, "a/program")
    program, text = region(page, "H 1"), page.get_by_label("H 1 of a")
    expect(text).to_have_value("IN- 5,Rel 2=.")
    plug(site["a"]).ecl("P 3='Rel 3=1'")
    expect(region(page, "P 3").locator(".badge")).to_have_text("stored")
    site["a"].set("input.5", 1)
    for action, state, relay in [("Halt", "halted", 0), ("Run", "running", 1)]:
        program.get_by_role("button", name=action).click()
        expect(program.locator(".badge")).to_have_text(state)
        site.advance(2)
        assert site["a"].get("relay.2") == relay
    text.fill("Rel 2=0")
    program.get_by_role("button", name="Load").click()
    expect(page.get_by_text("Loaded into a")).to_be_visible()
    site.advance(2)
    assert site["a"].get("relay.2") == 0


def test_a_program_that_has_failed_shows_everywhere_until_it_is_restarted(demo, visit):
    demo["gateway"].load('s = 0\ncall("sleep", 1000)\nq = 5 / s\n')
    demo.advance(2)
    page = visit(demo)
    entry = page.locator("#sidebar").get_by_role("link", name="gateway")
    expect(entry.get_by_role("img", name="program error")).to_have_attribute("data-tone", "bad")
    expect(page.locator(".summary .badge")).to_have_text(["5 running", "1 program error"])
    expect(page.get_by_role("article", name="gateway")).to_contain_text("line 3: DIVISION_BY_ZERO")
    page.get_by_role("link", name="Journal").click()
    page.get_by_role("link", name="Open line 3 of gateway").click()
    expect(page.locator('.mark.error[data-line="3"]')).to_contain_text("DIVISION_BY_ZERO")
    expect(region(page, "Program").locator(".badge")).to_have_text("failed")
    assert page.locator('main [data-tone="good"]').count() == 0
    page.get_by_role("button", name="Restart").click()
    expect(page.locator("main .badge")).to_have_text(["running", "running"])
    demo.advance(0.5)
    expect(page.locator(".is-current")).to_have_attribute("data-line", "2")


def test_a_breakpoint_is_hit_in_each_language(demo, visit):
    page = visit(demo, tolerating=["409"])
    debugger, notice, statement = region(page, "Debugger"), page.locator("#stop"), page.locator(".is-step")

    def stop_at(device, program, line):
        for remover in page.get_by_label("Remove the breakpoint").all():
            remover.click()
            expect(remover).to_have_count(0)
        page.goto(f"{demo.url}/#/{device}/program")
        gutter = region(page, program).get_by_label(f"Breakpoint at line {line}", exact=True)
        gutter.click()
        expect(gutter).to_have_attribute("aria-pressed", "true")
        page.get_by_role("link", name="Journal").click()
        page.get_by_role("button", name="+1d").click()
        expect(notice).to_contain_text(f"Stopped at a breakpoint in {device}")
        notice.get_by_role("link").click()
        expect(statement).to_have_attribute("data-line", str(line))

    def step(direction, text):
        debugger.get_by_role("button", name=f"Step {direction}").click()
        expect(statement.locator("mark").first).to_be_in_viewport()
        expect(debugger.get_by_role("status").locator("code")).to_have_text(text)
        assert "".join(statement.locator("mark").all_text_contents()) == text

    stop_at("house", "Program", 47)
    changed = debugger.locator("tr.is-changed")
    expect(changed.locator("th, del, span")).to_have_text(["Shedding", "0", "1"])
    step("back", "IF PeakLoad=ON THEN")
    expect(debugger.get_by_role("row", name="Shedding").locator("td")).to_have_text("0")

    stop_at("a", "H 1", 1)
    step("forward", "65")
    expect(debugger.get_by_role("listitem")).to_have_text(["65", re.compile(r"^65\.\d+$")])
    step("forward", ">")
    expect(debugger.get_by_role("listitem")).to_have_text(["1"])

    stop_at("logger", "Program", 13)
    step("forward", ":02")
    expect(debugger).to_contain_text("passes left in line 9")

    stop_at("gateway", "Program", 7)
    expect(debugger.get_by_role("row", name="l 4000")).to_be_visible()
    first = demo.now
    debugger.get_by_role("button", name="Continue").click()
    expect(page.locator("#clock time")).not_to_contain_text(f"{first:%T}")
    expect(notice).to_contain_text("gateway, line 7")
    assert (round((demo.now - first).total_seconds()), demo.speed) == (10, 0)
    expect(page.locator(".toast")).to_have_count(0)


def test_a_running_clock_stops_at_a_breakpoint_set_by_key_and_continues_at_its_speed(site, visit):
    page = visit(site, "house/program")
    editor = page.get_by_label("Program of house")
    expect(editor).to_be_editable()
    for key in ("Control+Home", "ArrowDown", "ArrowDown", "F9"):
        editor.press(key)
    expect(region(page, "Breakpoints")).to_contain_text("line 3")
    page.get_by_label("Speed").select_option("10")
    expect(page.locator("#clock")).not_to_have_class("is-paused")
    site["house"].set("input.3", 1)
    expect(page.locator(".is-step")).to_have_attribute("data-line", "3")
    assert site.speed == 0
    page.locator("#stop").get_by_role("button", name="Continue").click()
    expect(region(page, "Debugger")).to_be_hidden()
    assert site.speed == 10
