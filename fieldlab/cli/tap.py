"""`fieldlab tap`."""

import asyncio
import json
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import BinaryIO

import click

from fieldlab.cli.options import url_option
from fieldlab.client.http import Http
from fieldlab.errors import LabError, UnavailableError
from fieldlab.tap import source
from fieldlab.tap.pcap import PcapWriter
from fieldlab.tap.source import Port, Tapped
from fieldlab.tap.view import View

_COLOURS = {"rx": "cyan", "tx": "green"}


class _Outputs(ExitStack):
    """The screen and the files. Each batch is flushed, so that they can be read while they grow."""

    def __init__(self, ports: list[Port], as_json: bool, all_hex: bool, count: int | None) -> None:
        super().__init__()
        self.wanted = count
        self._ports = ports
        self._as_json = as_json
        self._screen: View | None = View(max((len(str(port)) for port in ports), default=0), all_hex)
        self._files: list[BinaryIO] = []
        self._pcap: PcapWriter | None = None
        self._jsonl: tuple[View, BinaryIO] | None = None

    def open(self, jsonl: str | None, pcap: str | None) -> None:
        if jsonl:
            self._jsonl = View(), self._open_file(jsonl)
        if pcap:
            self._pcap = PcapWriter(self._open_file(pcap))
            self.callback(self._pcap.finish)
            for port in self._ports:
                self._pcap.declare(port)
        self.write([])

    def _open_file(self, name: str) -> BinaryIO:
        if name == "-":
            self._screen = None
        self._files.append(sys.stdout.buffer if name == "-" else self.enter_context(open(name, "wb")))  # noqa: PTH123, SIM115
        return self._files[-1]

    def write(self, batch: list[Tapped]) -> None:
        if self.wanted is not None:
            batch = batch[: self.wanted]
            self.wanted -= len(batch)
        for tapped in batch:
            if self._pcap:
                self._pcap.write(tapped)
            if self._jsonl:
                view, file = self._jsonl
                file.write(json.dumps(view.record(tapped)).encode() + b"\n")
        for file in self._files:
            file.flush()
        if self._screen and batch:
            click.echo("\n".join(self._shown(self._screen, tapped) for tapped in batch))

    def _shown(self, view: View, tapped: Tapped) -> str:
        if self._as_json:
            return json.dumps(view.record(tapped))
        return click.style(view.line(tapped), _COLOURS[tapped.frame.direction])


@click.command()
@click.argument("choices", metavar="[DEVICE[.PORT]]...", nargs=-1)
@click.option("--recent", is_flag=True, help="Show the frames that the ports have kept, and end.")
@click.option("--count", type=click.IntRange(1), metavar="N", help="End after N frames; with --recent, the last N.")
@click.option("--hex", "all_hex", is_flag=True, help="Show every frame's bytes in hexadecimal.")
@click.option("--pcap", metavar="FILE", help="Also write a capture for Wireshark; - is standard output.")
@click.option("--jsonl", metavar="FILE", help="Also write JSON Lines.")
@url_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
def tap(
    choices: tuple[str, ...],
    recent: bool,
    count: int | None,
    all_hex: bool,
    pcap: str | None,
    jsonl: str | None,
    url: str,
    as_json: bool,
) -> None:
    """Show the traffic on some ports, or on all, until Ctrl-C. rx is into the device."""
    if pcap and pcap == jsonl:
        raise LabError("--pcap and --jsonl cannot write to the same file")
    http = Http(url)
    ports = source.find_ports(http, choices)
    if not ports:
        raise LabError("this lab has no port to tap")
    try:
        with _Outputs(ports, as_json, all_hex, count) as outputs:
            outputs.open(jsonl, pcap)
            if recent:
                outputs.write(source.recent(http, ports)[-(count or 0) :])
            else:
                with suppress(KeyboardInterrupt, asyncio.CancelledError):
                    asyncio.run(_follow(http, ports, choices, outputs))
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LabError(f"cannot write {error.filename or 'the traffic'}: {error.strerror}") from None


async def _follow(http: Http, ports: list[Port], choices: Sequence[str], outputs: _Outputs) -> None:
    if task := asyncio.current_task():
        with suppress(NotImplementedError):
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    async with source.live(http, ports, choices) as batches:
        click.echo(f"tapping {', '.join(choices) or 'every port'}; Ctrl-C ends it", err=True)
        async for batch in batches:
            outputs.write(batch)
            if outputs.wanted == 0:
                return
    try:
        http.call("GET", "/api/clock")
    except UnavailableError:
        click.echo("the lab has ended", err=True)
    else:
        raise LabError("the tap fell too far behind, and the lab dropped it: tap fewer ports, or advance in steps")
