"""The highest intervals of a channel, of all time and of each day, month and year.

They are ranked twice, by energy and by mean power, since intervals can differ in length. No maximum of a ranking is
below its `peak_floor`, so most intervals need no look at the maxima.
"""

from bisect import insort
from collections.abc import Callable
from operator import attrgetter

from simulators.summator.state import Entry, Meter, PowerMaxima

KEPT_MAXIMA = 10

Ranking = Meter | PowerMaxima
Rank = Callable[[Entry], float]


_energy: Rank = attrgetter("value")


def _power(entry: Entry) -> float:
    duration = entry.lasted or entry.duration
    return entry.value / duration if duration > 0 else 0.0


def rankings(meter: Meter) -> tuple[tuple[Ranking, Rank], ...]:
    return (meter, _energy), (meter.by_power, _power)


def note_interval(meter: Meter, entry: Entry) -> None:
    if entry.value > meter.peak_floor:
        _note(meter, _energy, entry, entry.value)
    if (power := _power(entry)) > meter.by_power.peak_floor:
        _note(meter.by_power, _power, entry, power)


def _note(ranking: Ranking, rank: Rank, entry: Entry, value: float) -> None:
    for peaks in ranking.peaks:
        if not peaks:
            peaks.append(entry)
        elif (peak := peaks[0]) is None or value > rank(peak):
            peaks[0] = entry
    highest = ranking.highest
    if len(highest) == KEPT_MAXIMA and value <= rank(highest[-1]):
        ranking.peak_floor = value  # Every period's peak is now at least this.
        return
    insort(highest, entry, key=lambda other: -rank(other))
    del highest[KEPT_MAXIMA:]
    ranking.peak_floor = rank(highest[-1]) if len(highest) == KEPT_MAXIMA else 0.0


def begin_period(meter: Meter, kind: int, kept: int) -> None:
    for ranking, _ in rankings(meter):
        ranking.peaks[kind] = [None, *(ranking.peaks[kind] or [None])[:kept]]
        ranking.peak_floor = 0.0


def rank_anew(meter: Meter) -> None:
    """Restore the order and the floors after entries have been assigned."""
    for ranking, rank in rankings(meter):
        ranking.highest.sort(key=rank, reverse=True)
        running = [rank(peaks[0]) if peaks and peaks[0] else 0.0 for peaks in ranking.peaks]
        ranking.peak_floor = min(*running, rank(ranking.highest[-1]) if len(ranking.highest) == KEPT_MAXIMA else 0.0)
