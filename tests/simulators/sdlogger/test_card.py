import shutil

import pytest

from simulators.core.config import ProblemError
from simulators.sdlogger import image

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
