"""Follows a machine for a tracer, without a hand in how it runs.

The machine runs ahead of lab time. Those statements are noted only once their time has come, by running them again on
the memory as it was. So the hot loop knows of no tracer, and a tracer that comes in the midst of a slice misses none.

A pass ends with a `sleep`, a GOTO that goes back, or the program. After a wanted line, a Modbus call ends it too.
"""

from collections.abc import Hashable
from typing import Any

from interpreters.debugging import LONGEST_PASS, PassRecorder, Site, Tracer
from interpreters.ubasic.machine import Machine
from interpreters.ubasic.syntax import Command


class Trace:
    """Use its `resume` in place of the machine's."""

    def __init__(self, machine: Machine, tracer: Tracer, remaining: int) -> None:
        """`remaining` is how long the machine's next slice has still to wait."""
        self._machine, program = machine, machine.program
        self._sites = [
            Site("", line.source_line, line.column, line.column + len(line.text), line.text) for line in program.lines
        ]
        self._jumps = {
            place
            for place, line in enumerate(program.lines)
            if any(isinstance(node, Command) and node.keyword == "goto" for node in line.statement.walk())
        }
        ahead = machine.ahead
        has_begun = machine.line is not None and not (ahead and ahead.begins_pass)
        self._recorder = PassRecorder(Tracer(frozenset(), tracer.report), is_cut=has_begun)
        self._noted = 0
        """How many statements of the machine's run ahead are in the recorder."""
        self._has_noted_sleep = False
        self.retarget(tracer, remaining)

    def retarget(self, tracer: Tracer, remaining: int) -> None:
        """What has had its time already counts for the tracer before."""
        self._catch_up(remaining)
        self._recorder.aim(tracer)

    def resume(self) -> int | None:
        machine, recorder = self._machine, self._recorder
        self._catch_up(0)
        place, is_within_statement = machine.place, machine.is_within_statement
        delay = machine.resume()
        ahead, self._noted = machine.ahead, 0
        if delay is None and not machine.ended:
            if recorder.has_hit:
                recorder.end()
            return None
        if is_within_statement and not self._has_noted_sleep and place < len(self._sites):
            with machine.rewound():
                recorder.note(self._sites[place], machine.variables())
        self._has_noted_sleep = ahead is None
        if machine.ended or ahead is None or ahead.begins_pass or self._goes_back(place, ahead.place):
            recorder.end()
        return delay

    def save(self) -> Hashable:
        """Equal results mean equal passes to come, if the machine is saved alike too."""
        return self._recorder.save(), self._machine.ahead, self._noted, self._has_noted_sleep

    def restore(self, saved: Any) -> None:
        notes, _, self._noted, self._has_noted_sleep = saved
        self._recorder.restore(notes)

    def _goes_back(self, place: int, following: int) -> bool:
        return following <= place and place in self._jumps

    def _catch_up(self, remaining: int) -> None:
        machine, recorder = self._machine, self._recorder
        if machine.ahead is None or (count := machine.ahead.done(remaining)) <= self._noted:
            return
        places = [machine.ahead.place]
        with machine.rewound() as run:
            for _ in range(count):
                places.append(run(places[-1]))
        first = self._first_to_note(places)
        with machine.rewound() as run:
            for index in range(count):
                run(place := places[index])
                if index >= first:
                    recorder.note(self._sites[place], machine.variables())
                    if self._goes_back(place, places[index + 1]):
                        recorder.end()
        self._noted = count

    def _first_to_note(self, places: list[int]) -> int:
        """Reading the variables is what costs, so leave out the statements that no report can show."""
        count, recorder = len(places) - 1, self._recorder
        if recorder.has_hit or any(recorder.wants(self._sites[each]) for each in set(places[self._noted : count])):
            return self._noted
        for index in reversed(range(max(self._noted, count - LONGEST_PASS - 1), count)):
            if self._goes_back(places[index], places[index + 1]):
                return index
        return max(self._noted, count - LONGEST_PASS - 1)
