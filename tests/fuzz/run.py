"""Fuzzes the parsers and codecs with atheris: `python tests/fuzz/run.py [NAME ...]`, after `pip install atheris`.

Each module in harnesses/ has SEEDS, perhaps WORDS, and `run(data)`, which raises for a finding. Names joined with +
share a run. Corpora, logs and findings stay in the folder; `--replay FILE NAME` runs one finding again.
"""

import argparse
import importlib
import itertools
import logging
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).parent
NAMES = sorted(path.stem for path in (HERE / "harnesses").glob("*.py"))
OURS = ["fieldlab", "simulators", "interpreters", "lan"]


def load(names):
    return [importlib.import_module(f"fuzz.harnesses.{name}") for name in names.split("+")]


def run_all(harnesses, data):
    for harness in harnesses:
        harness.run(data)


def fuzz_here(names, seconds, folder):
    import atheris

    logging.disable(logging.WARNING)

    with atheris.instrument_imports(include=OURS):
        harnesses = load(names)
    corpus = folder / "corpus"
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(seed for harness in harnesses for seed in harness.SEEDS):
        (corpus / f"seed-{number}").write_bytes(seed)
    words = [word for harness in harnesses for word in getattr(harness, "WORDS", ())]
    (folder / "words").write_text("".join('"{}"\n'.format("".join(f"\\x{b:02x}" for b in w)) for w in [b"0", *words]))
    options = {"max_len": 1024, "len_control": 0, "timeout": 600}
    options |= {"dict": folder / "words", "artifact_prefix": f"{folder}/"}
    arguments = [sys.argv[0], str(corpus), *(f"-{key}={value}" for key, value in options.items())]
    count, end = itertools.count(1), time.process_time() + seconds

    def run_one(data):
        """libFuzzer's own limit is by the clock, which says little on a busy machine."""
        run_all(harnesses, data)
        inputs = next(count)
        if time.process_time() > end:
            print(f"inputs tried: {inputs}", flush=True)
            os._exit(0)

    atheris.Setup(arguments, run_one)
    atheris.Fuzz()


def fuzz_in_child(names, seconds, folder):
    """libFuzzer ends its process, so each run has one of its own."""
    own = folder / names
    own.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, __file__, names, "--here", f"--seconds={seconds}", f"--folder={own}"]
    with (own / "log").open("w") as log:
        child = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = status
    runs = re.search(r"inputs tried: (\d+)", (own / "log").read_text(errors="replace"))
    verdict = f"FINDING, see {own / 'log'}" if status else "no finding"
    print(f"{names}: {runs[1] if runs else 0} runs, {usage.ru_utime + usage.ru_stime:.0f} CPU s, {verdict}", flush=True)
    return not status


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES, metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--seconds", type=int, default=300, help="of CPU time for each, beyond its imports")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--folder", type=Path, default=Path("build/fuzz"))
    parser.add_argument("--replay", type=Path, metavar="FILE")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if unknown := {name for names in given.names for name in names.split("+")} - set(NAMES):
        parser.error(f"there is no harness {', '.join(sorted(unknown))}")
    sys.path[0] = str(HERE.parent)
    if given.replay:
        return run_all(load(given.names[0]), given.replay.read_bytes())
    if given.here:
        return fuzz_here(given.names[0], given.seconds, given.folder)
    with ThreadPoolExecutor(given.jobs) as pool:
        passed = list(pool.map(lambda names: fuzz_in_child(names, given.seconds, given.folder), given.names))
    return not all(passed)


if __name__ == "__main__":
    sys.exit(main())
