"""Lines and programs that do more work than fits into one event."""

import pytest
from support.summator import STX, SUB, Site, station

LONG = b"1,25000,FORI,NEXTI,7,!\n"


def cabled():
    """A's COM2 types at B's COM2, which a client watches."""
    site = Site(station("A", "SETCOM2=OFF"), station("B"), cables=[[("a", "com2"), ("b", "com2")]])
    site.advance(1)
    return site, site.bench.probe("b", "com2")


def send_on_cable(site, data):
    port = site.bench["b"].port("com2")
    site.bench["b"].perform(lambda: port.from_cable(data))
    site.bench.settle()


@pytest.mark.parametrize("pieces", [[STX + LONG], [STX, LONG[:5], LONG[5:]]])
def test_a_long_line_from_a_cable_goes_on_in_lab_time_alone(pieces):
    site, watcher = cabled()
    for piece in pieces:
        send_on_cable(site, piece)
    site.advance(0.399)
    site.bench.settle()
    assert watcher.take() == b""
    site.advance(0.001)
    assert watcher.take() == b"\r\n7" + SUB


def test_a_long_line_from_a_client_ends_while_the_clock_stands_still():
    _, client = cabled()
    assert client.send(STX + LONG) == b"\r\n7" + SUB


def test_a_line_that_was_typed_ahead_keeps_its_origin():
    site, client = cabled()
    send_on_cable(site, STX + b"PAUSE 1\n")
    client.send(STX + LONG)
    send_on_cable(site, STX + LONG.replace(b"7", b"8"))
    site.advance(1)
    site.bench.settle()
    assert client.take() == SUB + b"\r\n7" + SUB
    site.advance(0.4)
    assert client.take() == b"\r\n8" + SUB


@pytest.mark.parametrize("body", ["Etot 1..64", "Eday 1..64 *", "65,! %200C"])
def test_a_program_that_prints_for_ever_prints_a_bounded_amount_in_each_cycle(body):
    site = Site(station("A", f"""H 1='1,DOWHILE "{body},1"'"""))
    for _ in range(2):
        site.advance(0.2)
        assert 50_000 < len(site.port.take()) < 200_000
