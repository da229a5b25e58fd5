"""Text in any encoding is refused, or comes out with plain line ends."""

from contextlib import suppress

from simulators.text.files import TextFileError, decode

SEEDS = ["Zähler 1\r\nµ\r\x1a".encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")]
SEEDS.append("; 温度を記録する\r\n".encode("shift_jis"))
SEEDS += ["车间电表".encode("gbk"), "주방 전력".encode("cp949"), "Цех".encode("cp1251")]


def run(data):
    with suppress(TextFileError):
        text = decode(data).text
        assert "\r" not in text
        text.encode()
