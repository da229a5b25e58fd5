"""Frames as Wireshark sees them."""

import subprocess

from support.programs import require


def dissect(frames, tmp_path, *wrapping):
    """Each frame's protocols, and what tshark finds wrong with it."""
    dump = "".join(f"{'I' if each.direction == 'rx' else 'O'}\n000000 {each.data.hex(' ')}\n" for each in frames)
    capture = tmp_path / "capture.pcapng"
    subprocess.run([require("text2pcap"), "-q", "-D", *wrapping, "-", capture], input=dump.encode(), check=True)
    fields = ["-T", "fields", "-e", "frame.protocols", "-e", "_ws.malformed", "-e", "_ws.expert.message"]
    done = subprocess.run([require("tshark"), "-n", "-r", capture, *fields], capture_output=True, text=True, check=True)
    return [line.split("\t", 1) for line in done.stdout.splitlines()]
