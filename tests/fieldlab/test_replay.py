import pytest

from fieldlab.kinds import Bench, Blueprint
from fieldlab.labfile import LabFileError, load_lab
from fieldlab.replay import LARGEST_FILE, LONGEST_REQUEST, Replay


@pytest.fixture
def replay(tmp_path, cleanup):
    def replay(data=None, **keys):
        if data:
            keys["file"] = tmp_path / "lines"
            keys["file"].write_bytes(data)
        bench = cleanup.enter_context(Bench([Blueprint.of("gps", Replay, **keys)]))
        return bench, bench.probe("gps", "com")

    return replay


@pytest.mark.parametrize(
    ("data", "lines"),
    [
        (b"a\r\n\r\n\xb0\x00\r\n", [b"a\r\n", b"\r\n", b"\xb0\x00\r\n"]),
        (b"\xef\xbb\xbfa\nb", [b"a\n", b"b\n"]),
        (b"a\rb\r\x1a", [b"a\r", b"b\r"]),
        (b"a", [b"a\r\n"]),
        ("é\r\n".encode("utf-16"), ["é\r\n".encode()]),
    ],
)
def test_it_sends_each_line_once_and_then_rests(replay, data, lines):
    bench, client = replay(data, every="1m")
    for line in lines:
        bench.advance(59)
        assert client.take() == b""
        bench.advance(1)
        assert client.take() == line
    assert bench.group.events.next_moment() is None


def test_it_repeats_and_goes_on_where_the_power_failed(replay):
    bench, client = replay(b"1\n2\n", every=10, repeat=True)
    bench.advance(34)
    bench.restart()
    bench.advance(3)
    bench.power("gps", False)
    bench.advance("1h")
    bench.power("gps", True)
    bench.advance(2)
    assert client.take() == b"1\n2\n1\n"
    bench.advance(1)
    assert (client.take(), bench.get("gps", "position")) == (b"2\n", 2)


def test_setting_the_position_plays_it_again(replay):
    bench, client = replay(b"1\n2\n")
    bench.advance(9)
    bench.set("gps", "position", 1)
    bench.advance(9)
    assert client.take() == b"1\n2\n2\n"


def test_it_answers_the_lines_that_it_knows_however_they_are_cut(replay):
    _, client = replay(answers={"SI": "S 1.5 kg", "T": "OK"})
    asked = b"SI\r\nsi\nT\r" + b"x" * (LONGEST_REQUEST + 1) + b"T\nT\n"
    assert client.send(asked) == b"".join(client.send(bytes([byte])) for byte in asked) == b"S 1.5 kg\r\nOK\r\nOK\r\n"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("", "give it a file"),
        ("answers: {a: b}, repeat: true", "give it a file"),
        ("file: missing", "missing cannot be read"),
        ("file: empty", "is empty"),
        ("file: large", "16 MiB at most"),
        ("file: lab.yaml, every: 0", "every: should be longer than 0"),
        ('answers: {"a\\r": b}', "without its end"),
    ],
)
def test_mistakes_in_its_keys(tmp_path, keys, words):
    (tmp_path / "empty").touch()
    with (tmp_path / "large").open("wb") as file:
        file.truncate(LARGEST_FILE + 1)
    (tmp_path / "lab.yaml").write_text(f"devices:\n  gps: {{kind: replay, {keys}}}\n")
    with pytest.raises(LabFileError, match=f"lab.yaml:2: .*{words}"):
        load_lab(tmp_path / "lab.yaml")
