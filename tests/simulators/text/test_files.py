import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulators.text.files import LARGEST_FILE, TextFileError, decode, decode_text, find_file, read_file, read_text

seeded = settings(derandomize=True, deadline=None, max_examples=200)
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", *WIDE])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_with_any_line_end(mark, encoding, end):
    assert decode_text(f"{mark}Zähler 温度{end}{end}x{end}\x1a".encode(encoding)) == "Zähler 温度\n\nx\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(
            (text, encoding)
            for text in ("Küche", "REM Gerät", "Größe", "Außen 20 °C", "température élevée", "ZÄHLER", "5 µA", "año")
            for encoding in ("cp1252", "cp850")
        ),
        ("PRINT “a”;“Hello”+x ’ 5 €", "cp1252"),
        ("Öl für Übergabe", "cp1252"),
        ("Öl für Übergabe", "cp850"),
        ("╔══╤══╗\n║ a│b ║\n╚══╧══╝", "cp437"),
        ("; 温度を記録する", "cp932"),
        ("#LOG 温度", "cp932"),
        ("; 表示ソフト", "cp932"),
        ("; ﾃﾞｰﾀ ﾛｶﾞｰ", "cp932"),
        ("; 1秒", "cp932"),
    ],
)
def test_code_pages_are_told_apart(text, encoding):
    decoded = decode(f"{text}\r\n".encode(encoding))
    assert decoded.text == f"{text}\n"
    assert decoded.text.encode(decoded.byte_encoding) == f"{text}\n".encode(encoding)


def test_a_close_guess_is_a_warning(tmp_path):
    (tmp_path / "p").write_bytes(b"one\n \xe4 \n")
    (warning,) = read_file(tmp_path / "p").doubt(tmp_path / "p")
    assert "p:2: warning" in warning and "`encoding`" in warning
    assert read_file(tmp_path / "p", "cp850").doubt(tmp_path / "p") == []


def test_a_mark_counts_for_more_than_a_named_encoding():
    assert decode_text("Привет".encode("cp1251"), "windows-1251") == "Привет"
    assert decode_text("Привет".encode("utf-16"), "cp1251") == "Привет"
    assert decode_text("abc".encode("utf-16-be"), "utf-16") == "abc"


def test_only_a_final_end_mark_goes():
    assert decode_text(b"a\x1ab\n\x1a\r\n\x1a\0\0") == "a\x1ab\n"
    assert decode_text("a\n".encode("utf-16") + b"\x1a") == "a\n"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        ("Größe\n".encode() + b"\xeb", None, "line 2: the byte 0xeb is not valid utf-8"),
        (b"a", "klingon", "unknown encoding 'klingon'"),
        (b"a", "zlib", "unknown encoding"),
        (b"PK\x03\x04...", None, "workbook"),
        (b"one line of ordinary text\nand another\0with a NUL in it", None, "line 2: is not text"),
        pytest.param(b" " * (LARGEST_FILE + 1), None, "limit of 4 MiB", id="large"),
    ],
)
def test_refusals(data, encoding, message):
    with pytest.raises(TextFileError, match=message):
        decode_text(data, encoding)


def test_names_in_any_case_and_with_either_slash(tmp_path):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "KÜCHE.CSV").write_text("x")
    assert read_text(tmp_path / "data\\ku\u0308che.csv") == "x"
    with pytest.raises(TextFileError, match=r"no such file; did you mean 'KÜCHE\.CSV'"):
        find_file(tmp_path / "data" / "kuche.csv")
    with pytest.raises(TextFileError, match="is a folder"):
        find_file(tmp_path / "data")


def test_an_exact_name_wins_and_two_near_ones_are_ambiguous(tmp_path):
    (tmp_path / "p.bas").write_text("lower")
    if (tmp_path / "P.BAS").exists():
        pytest.skip("this file system ignores letter case")
    (tmp_path / "P.BAS").write_text("upper")
    assert read_text(tmp_path / "P.BAS") == "upper"
    with pytest.raises(TextFileError, match="spell it exactly"):
        find_file(tmp_path / "P.bas")


@seeded
@given(st.binary(max_size=60), st.sampled_from([None, None, "utf-8", "utf-16", "shift_jis"]))
def test_any_bytes_give_text_or_a_refusal(data, encoding):
    try:
        text = decode_text(data, encoding)
    except TextFileError as error:
        assert error.reason
    else:
        assert "\r" not in text and "\0" not in text


@seeded
@given(st.text(st.characters(exclude_categories=["Cc", "Cs", "Cf"])), st.sampled_from(["utf-8", *WIDE]))
def test_marked_text_comes_back(text, encoding):
    assert decode_text(f"\ufeff{text}".encode(encoding)) == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("一号楼 总有功功率", "gbk"),
        ("사무실 냉방 전력", "cp949"),
        ("一號樓 總用電量", "cp950"),
        ("Счётчик кухни", "cp1251"),
    ],
)
def test_other_scripts_are_recognised(text, encoding):
    assert decode(f"name: {text}\n".encode(encoding)).text == f"name: {text}\n"


@pytest.mark.parametrize(("text", "encoding"), [("车间", "gbk"), ("Kuchyně", "cp1250"), ("Κουζίνα", "cp1253")])
def test_a_guess_that_may_be_wrong_is_in_doubt(text, encoding):
    assert decode(f"name: {text}\n".encode(encoding)).rival
