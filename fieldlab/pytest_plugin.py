"""The pytest plug-in: the fixture `lab`, its marker, and the lab's part of a failing test's report.

It loads into every pytest run, so it does nothing until a test asks for a lab.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, NoReturn

import pytest

from fieldlab import Lab, LabError, Snapshot

MOST_RUNNING = 4
"""Labs of further configurations end the one that has been unused for longest."""
LONGEST_WAIT_FOR_TURN = 24 * 3600
_KEYWORDS = [*inspect.signature(Lab.start).parameters, "warmup", "snapshot", "shared_clock"]


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("fieldlab")
    group.addoption("--fieldlab-url", metavar="URL", help="Use this running lab, resetting it for each test.")
    group.addoption("--fieldlab-processes", metavar="each|N", help="For labs whose marker does not set `processes`.")
    parser.addini("fieldlab_config", "The lab file for tests without a `lab` marker, relative to this file.")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "lab(path_or_dict, warmup=None, snapshot=None, shared_clock=False, **keywords): the lab that the `lab` "
        "fixture gives. The other keywords are those of fieldlab.Lab.start.",
    )


def pytest_itemcollected(item: pytest.Item) -> None:
    """A test on the shared clock needs the lab, even if it does not name it."""
    names = getattr(item, "fixturenames", ["lab"])
    if "lab" not in names and any(marker.kwargs.get("shared_clock") for marker in item.iter_markers("lab")):
        names.append("lab")


def _refuse(message: str) -> NoReturn:
    raise pytest.fail.Exception(message, pytrace=False) from None


def _find_file(name: str | os.PathLike[str], folders: list[Path], what: str = "lab file") -> Path:
    candidates = list(dict.fromkeys(folder / name for folder in folders))
    for candidate in candidates:
        if candidate.is_file():
            return candidate.resolve()
    _refuse(f"there is no {what} {' or '.join(map(str, candidates))}")


def _marked(item: pytest.Item) -> dict[str, Any]:
    """The marker's keywords. A test's marker adds to its class's and its module's, and wins over them."""
    keywords: dict[str, Any] = {}
    for marker in item.iter_markers("lab"):
        if len(marker.args) > 1 or marker.kwargs.keys() - set(_KEYWORDS):
            _refuse(f"the marker 'lab' takes a path or a dict, and the keywords {', '.join(_KEYWORDS[1:])}")
        keywords = {**dict(zip(["config"], marker.args, strict=False)), **marker.kwargs, **keywords}
    return keywords


def _configuration(item: pytest.Item, marked: object) -> object:
    if isinstance(marked, str | os.PathLike):
        return _find_file(marked, [item.path.parent, item.config.rootpath])
    if marked is not None:
        return marked
    if default := item.config.getini("fieldlab_config"):
        return _find_file(default, [item.config.inipath.parent if item.config.inipath else item.config.rootpath])
    _refuse('name the lab for the fixture `lab`: @pytest.mark.lab("lab.yaml"), or the ini option fieldlab_config')


def _rewind(lab: Lab) -> Lab:
    lab.speed = 0
    lab.reset()
    return lab


class Labs:
    """The labs of one pytest process. Each xdist worker has its own."""

    def __init__(self) -> None:
        self.warm_ups: dict[str, dict[object, Snapshot]] = {}
        """By the lab's URL."""
        self._running: dict[str, Lab] = {}

    def get(self, config: Any, keywords: dict[str, Any]) -> Lab:
        """At its first start, and standing still."""
        variant = Path.cwd() if isinstance(config, Mapping) else isinstance(config, Path) and config.stat().st_mtime_ns
        key = repr((config, variant, sorted(keywords.items())))
        if lab := self._running.pop(key, None):
            with suppress(LabError):
                if not lab.followers:
                    self._running[key] = _rewind(lab)
                    return lab
            # An earlier test has closed or killed it, or has left a follower that would hold the clock.
            lab.close()
        if len(self._running) >= MOST_RUNNING:
            self._running.pop(next(iter(self._running))).close()
        lab = self._running[key] = Lab.start(config, **keywords)
        self.warm_ups.pop(lab.url, None)
        return _rewind(lab) if keywords.get("state") else lab

    def close(self) -> None:
        while self._running:
            self._running.popitem()[1].close()


@pytest.fixture(scope="session")
def _fieldlab_labs() -> Iterator[Labs]:
    with closing(Labs()) as labs:
        yield labs


@contextmanager
def _sole_use(url: str) -> Iterator[None]:
    """Keep other xdist workers and pytest runs of this user waiting. SQLite gives a file lock on every platform."""
    import sqlite3

    name = hashlib.sha256(f"{Path.home()} {url}".encode()).hexdigest()[:16]
    path = Path(tempfile.gettempdir(), f"fieldlab-{name}.lock")
    with closing(sqlite3.connect(path, LONGEST_WAIT_FOR_TURN, isolation_level=None)) as lock:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
        yield


@contextmanager
def _borrowed(url: str) -> Iterator[Lab]:
    with Lab.connect(url) as lab, _sole_use(lab.url):
        speed = lab.speed
        try:
            yield _rewind(lab)
        finally:
            with suppress(LabError):
                lab.clear_faults()
                lab.clear_breakpoints()
                lab.speed = speed


@contextmanager
def _own(request: pytest.FixtureRequest, keywords: dict[str, Any]) -> Iterator[Lab]:
    config = _configuration(request.node, keywords.pop("config", None))
    keywords.setdefault("processes", request.config.getoption("fieldlab_processes") or 1)
    lab = request.getfixturevalue("_fieldlab_labs").get(config, keywords)
    try:
        yield lab
    finally:
        with suppress(LabError):
            lab.speed = 0


def _go_to_past(lab: Lab, warm: dict[object, Snapshot], snapshot: Snapshot | None, warmup: Any) -> None:
    """`warm` keeps this lab's warm-ups, so that each is run once."""
    if warmup is not None:
        key = (snapshot, repr(warmup))
        if key not in warm:
            if snapshot:
                lab.restore(snapshot)
            lab.advance(warmup)
            warm[key] = lab.snapshot()
            lab.reset()  # or the first test alone would find the warm-up's history
        # Also for the first test, since a restore restarts programs and all tests must begin alike.
        snapshot = warm[key]
    if snapshot:
        lab.restore(snapshot)


def _snapshot(item: pytest.Item, marked: object) -> Snapshot | None:
    if isinstance(marked, str | os.PathLike):
        return Snapshot.load(_find_file(marked, [item.path.parent, item.config.rootpath], "snapshot"))
    if not isinstance(marked, Snapshot | None):
        _refuse(f"the marker's snapshot is a file or a Snapshot, not {marked!r}")
    return marked


@pytest.fixture
def lab(request: pytest.FixtureRequest) -> Iterator[Lab]:
    """The lab that the `lab` marker or the ini option `fieldlab_config` names, reset for each test."""
    keywords = _marked(request.node)
    speed = keywords.pop("speed", 0)
    warmup, snapshot, shares_clock = (keywords.pop(name, None) for name in ("warmup", "snapshot", "shared_clock"))
    url = request.config.getoption("fieldlab_url")
    try:
        with _borrowed(url) if url else _own(request, keywords) as ready:
            warm = request.getfixturevalue("_fieldlab_labs").warm_ups.setdefault(ready.url, {})
            _go_to_past(ready, warm, _snapshot(request.node, snapshot), warmup)
            if speed:
                ready.speed = speed
            with ready.shared_clock() if shares_clock else nullcontext():
                yield ready
    except LabError as error:
        _refuse(str(error))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item, call: pytest.CallInfo[None]) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if not report.failed or call.when == "teardown":
        return
    labs = {value.url: value for value in (getattr(item, "funcargs", None) or {}).values() if isinstance(value, Lab)}
    for url, lab in labs.items():
        from fieldlab.tap.summary import summarise

        title = f"fieldlab '{lab.name}'"
        # As part of the failure rather than as captured output, so that it reaches JUnit files and --show-capture=no.
        if hasattr(report.longrepr, "addsection"):
            report.longrepr.addsection(title, summarise(url))
        else:
            report.sections.append((title, summarise(url)))
