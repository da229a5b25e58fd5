import shutil

import pytest

from simulators.core.config import ProblemError
from simulators.sdlogger import image
from simulators.sdlogger.card import MOST_UNWRITTEN, Card

NEW_FILE_FOR_EACH_BYTE = ("#LOOP", "#WAIT BYTE", "#FCHANGE", "#END")


def test_without_a_script_it_logs_to_a_new_file_at_each_power_on(bench):
    logger = bench()
    logger.send(b"one")
    assert [logger.get(point) for point in ("file", "bytes", "logging", "rts")] == ["00000001.LOG", 3, 1, 1]
    logger.power(False)
    logger.send(b"unheard")
    assert [logger.get(point) for point in ("file", "logging", "rts")] == ["", 0, 0]
    logger.power(True)
    logger.send(b"two")
    logger.bench.restart()
    assert logger.logs() == [b"one", b"two", b""]


def test_numbers_go_on_after_the_highest_on_the_card(bench, card):
    (card / "00000007.log").write_bytes(b"old")
    logger = bench(*NEW_FILE_FOR_EACH_BYTE, card=card)
    (card / "00000009.LOG").write_bytes(b"put there since")
    logger.send(b"ab")
    assert logger.logs() == [b"a", b"put there since", b"b", b""]
    assert (card / "00000007.log").read_bytes() == b"old"


def test_after_the_last_number_comes_the_first_free_one(bench, card):
    for name in ("00000001.LOG", "99999999.LOG"):
        (card / name).touch()
    assert bench(card=card).get("file") == "00000002.LOG"


def test_dated_names_stay_in_order_within_one_second(bench):
    logger = bench("#f:LFEXT d_1", *NEW_FILE_FOR_EACH_BYTE, naming="date")
    logger.send(b"a")
    logger.cycle()
    logger.advance("1d")
    logger.send(b"b")
    assert logger.names() == ["250602-080509.D_1", "250602-080510.D_1", "250602-080511.D_1", "250603-080509.D_1"]


def test_a_full_card_keeps_what_it_has_and_the_script_goes_on(bench, card):
    (card / "notes.txt").write_bytes(b"1234")
    logger = bench("#WAIT DATA /?", "#FCHANGE", "/here", card=card, capacity=10)
    logger.send(b"abcdef")
    assert (logger.get("error"), logger.get("free")) == ("", 0)
    assert logger.send(b"gh?") == b"here"
    assert "is full" in logger.get("error")
    assert (logger.get("logging"), logger.get("lost"), logger.logs()) == (0, 3, [b"abcdef"])
    logger.cycle()
    assert logger.logs() == [b"abcdef"]
    (card / "notes.txt").unlink()
    logger.cycle()
    logger.send(b"ij")
    assert (logger.get("error"), logger.logs()) == ("", [b"abcdef", b"ij"])


def test_room_that_is_made_in_time_is_used(bench, card):
    (card / "old.bin").write_bytes(bytes(1000))
    logger = bench(card=card, capacity="1KiB")
    (card / "old.bin").unlink()
    logger.send(bytes(1030))
    assert logger.logs() == [bytes(1024)]


def test_a_card_that_cannot_be_written(bench, tmp_path):
    (tmp_path / "file").write_text("mine")
    logger = bench("#WAIT BYTE", "/alive", card=tmp_path / "file")
    assert logger.send(b"x") == b"alive"
    assert "cannot be written" in logger.get("error")
    assert (tmp_path / "file").read_text() == "mine"


def test_files_taken_away_under_it(bench, card):
    logger = bench(card=card)
    (card / "00000001.LOG").unlink()
    logger.send(b"kept")
    assert logger.logs() == [b"kept"]
    shutil.rmtree(card)
    logger.send(b"x")
    assert "cannot be written" in logger.get("error")


EACH_SECOND = ("#LOOP", "#WAIT TIME", "#LOG 12345", "#END")


@pytest.mark.parametrize("others", [0, 100])
@pytest.mark.parametrize(
    ("change", "logs"),
    [
        (lambda log: log.rename(log.parent.parent / "taken"), [b"12345" * 2]),
        (lambda log: log.rename(log.with_name("00000000.LOG")), [b"12345", b"12345" * 2]),
        (lambda log: log.write_bytes(b""), [b"12345" * 2]),
        (lambda log: log.write_bytes(b"a longer note"), [b"a longer note" + b"12345" * 2]),
        (lambda log: (log.unlink(), log.write_bytes(b"12345")), [b"12345", b"12345" * 2]),
    ],
    ids=["moved", "renamed", "emptied", "rewritten", "replaced"],
)
def test_people_change_the_open_log(bench, card, change, logs, others):
    for number in range(others):
        (card / f"{number}.TXT").touch()
    logger = bench(*EACH_SECOND, card=card, capacity=100)
    logger.advance(1)
    change(card / "00000001.LOG")
    logger.advance(2)
    assert logger.logs() == logs
    assert (logger.get("bytes"), logger.get("free")) == (len(logs[-1]), 100 - len(b"".join(logs)))


def test_room_is_what_the_folder_holds_and_a_full_card_goes_on_in_a_new_log(bench, card):
    logger = bench(*EACH_SECOND, card=card, capacity=100)
    (card / "filler").write_bytes(bytes(88))
    assert logger.get("free") == 12
    logger.advance(4)
    assert (logger.logs(), logger.get("lost"), logger.get("logging")) == ([b"123451234512"], 8, 0)
    (card / "filler").write_bytes(b"")
    logger.advance(1)
    assert (logger.logs()[1:], logger.get("logging"), logger.host.error) == ([b"12345"], 1, None)


def test_a_card_that_is_out_takes_nothing(bench, card):
    logger = bench(*EACH_SECOND, card=card)
    logger.advance(1)
    logger.set("card", 0)
    logger.advance(1)
    assert [logger.get(point) for point in ("logging", "file", "free", "lost")] == [0, "", 0, 5]
    logger.bench.restart()
    logger.advance(1)
    assert logger.logs() == [b"12345"]
    logger.set("card", 1)
    logger.advance(1)
    assert (logger.logs(), logger.get("logging")) == ([b"12345"] * 2, 1)


def test_a_card_that_is_out_gives_no_script(bench, card):
    (card / "SCRIPT.TXT").write_text("#WAIT BYTE\n/here")
    logger = bench(card=card)
    logger.set("card", 0)
    logger.cycle()
    assert logger.send(b"x") == b""


def test_a_change_between_two_stretches_of_an_advance_is_seen(bench, card):
    logger = bench(*EACH_SECOND, card=card)
    pacer = logger.bench.group.pacer
    pacer.set_advancing(True)
    logger.advance(1)
    logger.advance(1)
    (card / "00000001.LOG").unlink()
    pacer.freeze()
    logger.advance(3)
    assert logger.logs() == [b"12345" * 3]


def test_many_events_share_a_look_and_a_write_of_bounded_size(bench, monkeypatch):
    logger, sizes, flush = bench("#LOOP", "#WAIT TIME", f"#LOG {'x' * 100}", "#END"), [], Card._flush
    monkeypatch.setattr(Card, "_flush", lambda card: (sizes.append(len(card._unwritten)), flush(card)))
    logger.advance(1000)
    assert len(logger.logs()[0]) == 100_000
    assert len(sizes) <= 3 and max(sizes) <= MOST_UNWRITTEN + 100


def test_what_was_logged_is_in_the_file_before_a_client_hears_of_it(bench):
    logger, seen = bench("#LOOP", "#WAIT TIME", "#LOG x", "/ok", "#END"), []
    logger.port.write = lambda _: seen.extend(logger.logs())
    logger.advance(3)
    assert seen == [b"x", b"xx", b"xxx"]


def test_a_script_on_the_card_has_its_warnings(bench, card):
    (card / "SCRIPT.TXT").write_text("#NOP\n#nop")
    assert "SCRIPT.TXT:2: the manual spells it #NOP" in bench(card=card).host.warnings[0]


TWO_CODES_EACH = bytes.fromhex("fa40 eeef 8790 81e0 fab1 ed95")


def test_a_character_with_two_codes_keeps_the_one_in_the_file(bench, card):
    (card / "SCRIPT.TXT").write_bytes(b"#WAIT DATA /%s\r\n/%s\r\n#LOG %s@@" % ((TWO_CODES_EACH,) * 3))
    logger = bench(card=card, encoding="shift_jis")
    assert logger.send(TWO_CODES_EACH) == TWO_CODES_EACH
    assert logger.logs() == [TWO_CODES_EACH * 2 + b"@"]


def test_a_text_without_bytes_is_written_as_windows_does(bench):
    assert bench("#LOG 髙", encoding="shift_jis").logs() == [b"\xfb\xfc"]


@pytest.mark.parametrize("name", ["SCRIPT.TXT", "script.scr", "Script.Txt"])
def test_the_script_on_the_card_is_read_at_each_power_on(bench, card, name):
    (card / name).write_bytes("; 温度を記録する\r\n/温度表\r\n\x1a".encode("cp932"))
    logger = bench(card=card)
    assert logger.sent == "温度表".encode("cp932")
    (card / name).write_text("#NOP\n#WAIT\n")
    with pytest.raises(ProblemError, match=f"{name}:2: unknown statement"):
        logger.cycle()
    (card / name).write_text("#LOG mended")
    logger.power(True)
    assert logger.logs() == [b"", b"mended"]


def test_the_labs_script_comes_before_the_cards(bench, card):
    (card / "SCRIPT.TXT").write_text("/card")
    assert bench("/lab", card=card).sent == b"lab"


def test_a_log_too_large_for_an_image_is_cut_back_or_reported(card):
    log, large = card / "00000001.LOG", bytes(image.CARRIED_BYTES + 1)
    log.write_bytes(large)
    taken = image.take_image(card)
    log.write_bytes(large + b"later")
    assert image.put_back(card, taken) == []
    assert log.read_bytes() == large
    log.write_bytes(b"another" + large)
    assert image.put_back(card, taken) == [log.name]
    assert not log.exists()


def test_an_image_writes_nothing_but_logs(card, tmp_path):
    names = ["../00000001.LOG", "SCRIPT.TXT"]
    assert image.put_back(card, dict.fromkeys(names, image.LogImage(1, 0, b"x"))) == names
    assert list(tmp_path.rglob("*")) == [card]
