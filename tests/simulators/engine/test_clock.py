from simulators.engine.clock import DeviceClock
from simulators.engine.events import LAST_ROUND, EventQueue
from simulators.engine.pacer import Pacer


def test_a_power_failure_cancels_all_of_one_clock_and_nothing_of_another():
    events, rung = EventQueue(), []
    pacer = Pacer(events, lambda: None)
    ours, theirs = (DeviceClock(pacer, rank, lambda callback, args: callback(*args)) for rank in (0, 1))
    for time in range(1, 200):
        ours.at(time, rung.append, "early")
        ours.at(1000 + time, rung.append, "ours")
        theirs.at(1000 + time, rung.append, "theirs")
        events.run((time, LAST_ROUND), float("inf"))
    ours.cancel_all()
    events.run((2000, LAST_ROUND), float("inf"))
    assert rung == ["early"] * 199 + ["theirs"] * 199
