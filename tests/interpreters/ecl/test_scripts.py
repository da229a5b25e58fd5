from pathlib import Path

import pytest
from support.summator_scripts import read_cases, run_case


@pytest.mark.parametrize("case", read_cases(Path(__file__).parent), ids=lambda case: case.title)
def test_script(case):
    run_case(case)
