from simulators.summator.changes import ChangeTracker


def test_a_nested_pass_has_a_horizon_of_its_own():
    changes = ChangeTracker()
    changes.holds_until(50)
    outer = changes.begin_pass(100)
    changes.holds_until(70)
    changes.holds_until(90)
    assert (changes.end_pass(outer), changes.horizon) == (70, 50)


def test_only_a_change_is_counted_and_reaches_the_watchers():
    changes, calls = ChangeTracker(), []

    def dependent():
        calls.append("dependent")

    changes.add_watcher(lambda: calls.append("watcher"))
    changes.add_dependent(dependent)
    changes.add_dependent(dependent)
    changes.invalidate()
    assert (calls, changes.revision) == (["dependent"], 0)
    changes.touch()
    assert (calls[1:], changes.revision) == (["dependent", "watcher"], 1)
