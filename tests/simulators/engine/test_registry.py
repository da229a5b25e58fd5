import pytest
from support.toykind import Toy, install

from simulators.engine.registry import KindError, find_language, kind_names, load_kind


@pytest.fixture(autouse=True)
def kinds(tmp_path, monkeypatch):
    install(tmp_path, monkeypatch, toy="support.toykind:Toy", broken="no_such_package:Kind", odd="pathlib:Path")


def test_a_kind_loads_beside_broken_ones():
    assert {"toy", "broken"} <= set(kind_names())
    assert load_kind("toy") is Toy


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("tyo", "did you mean 'toy'"),
        ("broken", "cannot be loaded from no_such_package:Kind: ModuleNotFoundError"),
        ("odd", "not a subclass of Device"),
    ],
)
def test_a_kind_that_does_not_load(name, message):
    with pytest.raises(KindError, match=message):
        load_kind(name)


def test_two_packages_with_one_kind(tmp_path, monkeypatch):
    install(tmp_path / "other", monkeypatch, toy="other:Toy")
    with pytest.raises(KindError, match="installed twice"):
        load_kind("toy")


@pytest.mark.parametrize("name", ["ToyScript", ".TOY", "toy"])
def test_a_language_by_name_or_suffix(name):
    assert find_language(name) is Toy.language


def test_an_unknown_suffix_lists_the_known_and_the_broken():
    with pytest.raises(KindError, match=r"toyscript \(\.toy\).*'broken' cannot be loaded"):
        find_language(".doc")
