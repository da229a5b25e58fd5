from pathlib import Path

import pytest
from support.summator_scripts import TESTS, read_cases, run_case

from interpreters.ecl.check import inner_programs
from interpreters.ecl.compiler import compile_line
from simulators.summator.commands import VOCABULARY

CASES = read_cases(Path(__file__).parent)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.title)
def test_script(case):
    run_case(case)


def commands_in(line):
    for instruction in compile_line(line, VOCABULARY):
        yield instruction.command
        for program in inner_programs(instruction):
            yield from commands_in(program)


def test_every_command_is_used_in_a_script():
    cases = CASES + read_cases(TESTS / "interpreters" / "ecl")
    used = {command for case in cases for line, _, _ in case.steps for command in commands_in(line)}
    assert [command.name for command in VOCABULARY.commands if command not in used] == []
