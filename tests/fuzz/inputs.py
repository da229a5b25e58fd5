"""Ways of making a harness's input from the fuzzer's bytes."""

import json
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
SAMPLE_LAB = ROOT / "tests/fieldlab/runtime/format1/lab.yaml"
_NUMBERS = [0, 1, -1, 2, 7, 64, 255, 256, 65536, 2**31, 2**57, -(2**57), 2**62, 2**63, 10**30, 0.5, -1e308, 1e308]
_OTHERS = [None, True, False, "", "a", "b", "com1", "\0", "€", "x" * 300, [], [0], [""], [[]], [1, 2], {}, {"a": {}}]
ODD_VALUES = _NUMBERS + _OTHERS


def pieces(data):
    """Cut into reads of 1 to 7 bytes, the same way for the same data."""
    start = 0
    while start < len(data):
        end = start + 1 + data[start] % 7
        yield data[start:end]
        start = end


def encoded(*texts):
    return [text.encode() for text in texts]


def _places(value):
    for key in value if isinstance(value, dict) else range(min(len(value), 3)) if isinstance(value, list) else ():
        yield value, key
        yield from _places(value[key])


def edited_json(documents, data):
    """One of the documents, with a value replaced or removed for each three bytes.

    Changed bytes seldom leave JSON whole, and the decoder is native code that gives the fuzzer no hints.
    """
    document = json.loads(documents[data[0] % len(documents)] if data else documents[0])
    for start in range(1, min(len(data) - 2, 13), 3):
        if places := list(_places(document)):
            holder, key = places[int.from_bytes(data[start : start + 2]) % len(places)]
            choice = data[start + 2] % (len(ODD_VALUES) + 1)
            if choice == len(ODD_VALUES):
                del holder[key]
            else:
                holder[key] = json.loads(json.dumps(ODD_VALUES[choice]))
    return json.dumps(document).encode()
