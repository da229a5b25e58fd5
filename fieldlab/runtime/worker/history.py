"""Answers the requests about the history and the journal of this process's devices."""

from heapq import merge
from itertools import islice

from fieldlab.errors import LabError
from fieldlab.runtime.protocol import requests as r
from fieldlab.runtime.worker.server import CallServer
from simulators.engine.group import DeviceGroup
from simulators.engine.history.journal import Entry
from simulators.engine.state.series import Changes, Series
from simulators.engine.topology import Recording


class HistoryOperations:
    """A long history leaves in pages, each a call of its own, so that the devices go on in between."""

    def __init__(self, group: DeviceGroup) -> None:
        self._group = group

    def offer(self, server: CallServer) -> None:
        server.add(r.GetRecording, self._recording)
        server.add(r.ChooseRecording, self._choose)
        server.add(r.FindChanges, self._find)
        server.add(r.ReadChanges, self._read)
        server.add(r.ReadJournal, self._journal)

    def _recording(self, _: r.GetRecording) -> dict[str, dict[str, Recording]]:
        return {name: wanted for name, each in self._group.devices.items() if (wanted := each.recorder.wanted())}

    def _choose(self, request: r.ChooseRecording) -> None:
        for name, choices in request.choices.items():
            if any(choices.values()):
                self._group.passive.recorded.add(name)
            if mounted := self._group.devices.get(name):
                mounted.choose_recording(choices)

    def _series(self, device: str, point: str) -> Series:
        mounted = self._group.devices.get(device)
        if mounted is None or point not in mounted.recorder.tracks:
            raise LabError(f"{device}.{point} is no longer recorded")
        return mounted.recorder.tracks[point].series

    def _find(self, request: r.FindChanges) -> list[r.Extent]:
        extents = []
        for device, point in request.points:
            series = self._series(device, point)
            start, stop = series.index_from(request.since), series.index_after(request.until)
            is_short = start == series.first and series.first > series.began
            if start > series.first and start == series.index_after(request.since):
                start -= 1
            kept_since = series.times[0] if is_short and series.times else None
            extents.append(r.Extent(start, max(start, stop), series.cuts, kept_since))
        return extents

    def _read(self, request: r.ReadChanges) -> Changes:
        series, extent = self._series(request.device, request.point), request.extent
        if extent.cuts != series.cuts or not series.first <= extent.start < extent.stop <= series.end:
            raise LabError(f"the history of {request.device}.{request.point} has changed while it was read; ask again")
        if request.buckets:
            return series.take(series.outline(extent.start, extent.stop, request.buckets))
        return series.take(range(extent.start, extent.stop))

    def _journal(self, request: r.ReadJournal) -> tuple[list[Entry], int | None]:
        ranks = self._group.topology.ranks
        journals = [each.journal for name, each in self._group.devices.items() if request.only in (None, name)]
        shares = [journal.latest_first(request.since, request.until) for journal in journals]
        entries = merge(*shares, key=lambda entry: (entry.time, entry.turn, ranks[entry.device]), reverse=True)
        kept = [time for journal in journals if (time := journal.kept_since) is not None and time >= request.since]
        return list(islice(entries, request.last))[::-1], max(kept, default=None)
