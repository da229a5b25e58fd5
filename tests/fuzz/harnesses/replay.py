"""A file of any bytes is replayed or refused, and the same bytes are sent to the instrument."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from fuzz.inputs import pieces

from fieldlab.kinds import Bench, Blueprint, ProblemError
from fieldlab.replay import Replay

SEEDS = [b"SI\r\n1.5 kg\r\n", b"\xef\xbb\xbfa\nb\x1a", "SI\r".encode("utf-16")]


def run(data):
    with TemporaryDirectory() as folder, suppress(ProblemError):
        (file := Path(folder, "lines")).write_bytes(data)
        with Bench([Blueprint.of("scale", Replay, file=file, repeat=True, answers={"SI": "S"})], Path(folder)) as bench:
            client = bench.probe("scale", "com")
            for piece in pieces(data):
                client.send(piece)
            bench.advance(5)
