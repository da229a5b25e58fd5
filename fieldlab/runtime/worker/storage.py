"""Opens a worker's share of the stored state."""

from collections.abc import Sequence
from pathlib import Path

from fieldlab.errors import LabError
from simulators.engine.state.record import Record, StateError, decode_state
from simulators.engine.state.series import Series
from simulators.engine.state.store import Store
from simulators.engine.topology import Blueprint


def open_store(
    folder: Path, blueprints: Sequence[Blueprint]
) -> tuple[Store, dict[str, Record], dict[str, dict[str, Series]]]:
    """Also gives the records and series that are there. What a device could not start from is refused, untouched."""
    try:
        store = Store(folder, [blueprint.name for blueprint in blueprints])
    except StateError as error:
        raise LabError(str(error)) from None
    records: dict[str, Record] = {}
    try:
        for blueprint in blueprints:
            if record := store.read(blueprint.name):
                try:
                    decode_state(blueprint, record)
                except StateError as error:
                    raise store.refusal(error) from None
                records[blueprint.name] = record
        series = {blueprint.name: store.read_series(blueprint.name) for blueprint in blueprints}
    except StateError as error:
        store.close()
        raise LabError(str(error)) from None
    return store, records, series
