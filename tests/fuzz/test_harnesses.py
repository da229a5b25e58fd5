"""Runs each harness without atheris: on its seeds, which include what fuzzing has found, and on changes to them."""

import random

import pytest
from fuzz.run import NAMES, load

CHANGED = 40


def changed(seed, words, chance):
    data = bytearray(seed)
    for _ in range(chance.randint(1, 3)):
        place = chance.randint(0, len(data))
        data[place : place + chance.randrange(3)] = chance.choice([chance.choice(words), chance.randbytes(3)])
    return bytes(data)


@pytest.mark.parametrize("name", NAMES)
def test_seeds_and_changes_to_them(name):
    (harness,), chance = load(name), random.Random(name)
    words = [b"", b"9", *getattr(harness, "WORDS", ())]
    for data in [*harness.SEEDS, *(changed(chance.choice(harness.SEEDS), words, chance) for _ in range(CHANGED))]:
        try:
            harness.run(data)
        except Exception as error:
            error.add_note(f"the input was {data!r}")
            raise
