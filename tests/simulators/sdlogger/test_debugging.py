"""The script as the debugger sees it."""

import pytest
from support.debugging import Debugger
from support.sdlogger import LoggerBench

from fieldlab.kinds import SECOND, ProblemError, ProgramRequestError

POLLING = ("; polls", "#LOOP 3", "  #WAIT TIME 10S", "/?", "  #WAIT BYTE 2", "  #LOG <@c>", "#END")


def debug(folder, *script, **keys):
    logger = LoggerBench(folder, *script, **keys)
    return logger, Debugger(logger.bench, "logger")


def test_a_pass_reaches_from_wait_to_wait(tmp_path):
    logger, debugger = debug(tmp_path, *POLLING)
    debugger.watch(6)
    logger.advance(11)
    assert (debugger.program().line, debugger.passes) == (5, [])
    logger.send(b"ab")
    assert debugger.times == [11 * SECOND]
    assert debugger.steps("line", "start", "text") == [(6, 2, "#LOG <@c>"), (7, 0, "#END"), (3, 2, "#WAIT TIME 10S")]
    counts = {"received": 2, "RTS": 1, "paused": 0, "passes left in line 2": 2, "@c in line 6": 1}
    assert (debugger.steps("variables")[1], logger.logs()) == (counts, [b"ab<0>"])


def test_a_line_in_a_loop_without_effect_is_reached_at_once_and_costs_nothing(tmp_path):
    logger, debugger = debug(tmp_path, "#LOOP", "#RTS ON", "#END")
    logger.advance(5)
    debugger.watch(2)
    assert (debugger.events_in("30d"), debugger.times, debugger.steps("line")) == (0, [5 * SECOND], [2, 3])


def test_a_halted_script_keeps_its_waits_while_the_logger_logs(tmp_path):
    logger, debugger = debug(tmp_path, *POLLING)
    logger.advance(4)
    debugger.control("halt")
    logger.advance(100)
    debugger.control("run")
    logger.advance(5.9)
    assert logger.sent == b""
    logger.advance(0.1)
    logger.send(b"a")
    debugger.control("halt")
    logger.send(b"xyz")
    assert (debugger.program().state, debugger.program().line, logger.sent) == ("halted", 5, b"?")
    debugger.control("run")
    logger.send(b"bc")
    debugger.control("halt")
    debugger.control("restart")
    assert (logger.logs(), debugger.program().state) == ([b"axyzb<0>c", b""], "running")


def test_a_script_that_has_ended_is_run_again(tmp_path):
    logger, debugger = debug(tmp_path, "/a")
    assert debugger.program().state == "ended"
    debugger.watch(1).control("run")
    assert (logger.sent, debugger.steps("text")) == (b"aa", ["/a"])


def test_the_script_on_the_card_is_shown_with_its_error(tmp_path):
    logger, debugger = debug(tmp_path)
    with pytest.raises(ProgramRequestError, match="no program"):
        debugger.control("run")
    (logger.card / "SCRIPT.TXT").write_text("#WAIT BYTE\n")
    logger.cycle()
    assert (debugger.program().text, debugger.program().line) == ("#WAIT BYTE\n", 1)
    (logger.card / "SCRIPT.TXT").write_text("/a\n#END\n")
    with pytest.raises(ProblemError):
        logger.cycle()
    assert (debugger.program().state, debugger.program().error.line) == ("failed", 2)
    assert debugger.mounted.health.program_error == "line 2: this #END has no #LOOP"


def test_a_comment_holds_no_statement(tmp_path):
    with pytest.raises(ProgramRequestError, match="line 1 holds no statement"):
        debug(tmp_path, *POLLING)[1].watch(1)


def test_causes(tmp_path):
    logger, debugger = debug(tmp_path, "#WAIT TIME 1", "#LOG ab", "#WAIT BYTE", "#RTS OFF", "#PAUSE")
    points = ("bytes", "rts", "logging")
    debugger.record(*points)
    logger.advance(2)
    logger.send(b"x")
    causes = [[(2, "line 2"), (3, "client on com")], [(0, "line 4")], [(0, "line 5")]]
    assert [debugger.causes(point) for point in points] == causes
