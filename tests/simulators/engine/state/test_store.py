"""The state file: whatever is done to it, it reads back as written, or is refused and left as it is."""

import random
import shutil
import sqlite3
from contextlib import closing

import pytest
from msgspec import Raw
from support.gossip import Gossip

from simulators.engine.group import DeviceGroup
from simulators.engine.state.mark import ClockMark
from simulators.engine.state.record import Record, StateError
from simulators.engine.state.store import FILE, Store
from simulators.engine.topology import Blueprint, Topology


def record(**fields):
    return Record("u1601", 1, 5, 0, True, state={name: Raw(text) for name, text in fields.items()})


def read(folder):
    with closing(Store(folder, ["a"])) as store:
        found = store.read("a")
        return found and {name: bytes(value) for name, value in found.state.items()}


def contents(folder):
    """All but the index of SQLite's log, which any reader builds anew."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.endswith("-shm")}


@pytest.fixture
def folder(tmp_path):
    with closing(Store(tmp_path / "a #1 ?ä%", ["a"])) as store:
        store.write({"a": record(count=b"123456", name=b'"Kiln"')}, [], 5)
    return store.path.parent


def test_single_fields_are_stored_on_top_of_the_others(folder):
    with closing(Store(folder, ["a"])) as store:
        store.write({"a": record(count=b"7")}, [], 5)
    assert read(folder) == {"count": b"7", "name": b'"Kiln"'}


@pytest.mark.parametrize(
    "spoil",
    [lambda data: b"", lambda data: data.replace(b"123456", b"123457"), lambda data: data.replace(b"u1601", b"u1600")],
    ids=["emptied", "a digit", "the record"],
)
def test_damage_that_sqlite_would_pass_is_refused(folder, spoil):
    (folder / FILE).write_bytes(spoil((folder / FILE).read_bytes()))
    before = contents(folder)
    with pytest.raises(StateError, match="damaged"):
        read(folder)
    assert contents(folder) == before


def test_no_changed_byte_gives_other_values(folder):
    good, chance = (folder / FILE).read_bytes(), random.Random(1)
    for place in chance.sample([place for place, byte in enumerate(good) if byte], 200):
        (folder / FILE).write_bytes(good[:place] + bytes([good[place] ^ 1 << chance.randrange(8)]) + good[place + 1 :])
        try:
            assert read(folder) == {"count": b"123456", "name": b'"Kiln"'}, place
        except StateError as error:
            assert FILE in str(error)


def test_the_log_of_a_killed_lab_is_not_folded_into_a_refused_file(folder, tmp_path):
    with closing(sqlite3.connect(folder / FILE)) as database:
        database.execute("PRAGMA user_version = 3")
        killed = shutil.copytree(folder, tmp_path / "killed")
    before = contents(killed)
    with pytest.raises(StateError, match="newer format 3"):
        read(killed)
    assert before[f"{FILE}-wal"]
    assert contents(killed) == before


def test_the_clocks_mark_moves_both_ways_and_means_nothing_when_damaged(tmp_path):
    for time in (1_750_000_000_000_000, -5):
        ClockMark(tmp_path).move(time, running=time > 0)
        assert (ClockMark(tmp_path).time, ClockMark(tmp_path).running) == (time, time > 0)
    (tmp_path / "clock.mark").write_bytes(b"\xff")
    assert ClockMark(tmp_path).time is None


@pytest.fixture
def group(tmp_path):
    blueprints = [Blueprint(name, Gossip, Gossip.Config(kind="gossip")) for name in "ab"]
    with closing(Store(tmp_path, "ab")) as store:
        group = DeviceGroup(Topology(["a", "b"], tmp_path), blueprints, store)
        group.start(0, 0, {}, "fresh")
        yield group, store


def test_a_devices_first_commit_stores_its_whole_state(group):
    group, store = group
    group.devices["a"].request_commit(["note"])
    assert group.devices["a"].flush_commits()
    assert store.read("a").state.keys() == set(Gossip.State.__struct_fields__)


def test_state_that_cannot_be_encoded_stops_that_device_only(group):
    group, store = group
    group.devices["a"].device.state.note = object()
    group.save()
    assert "cannot be stored" in group.devices["a"].failure
    assert (group.devices["b"].failure, store.read("b").kind) == (None, "gossip")
