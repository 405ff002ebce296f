import pytest

from katzrank.base.errors import InputError, UsageError

TEXT = "source,target\nZoë,José\nJosé,Ann\n"
ARCS = [("Zoë", "José"), ("José", "Ann")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_byte_order_mark(encoding, parse):
    seen = parse(("\ufeff" + TEXT).encode(encoding))
    assert (seen.arcs, seen.facts["encoding"], seen.notes) == (ARCS, encoding, "")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_without_a_mark(encoding, parse):
    assert parse(TEXT.encode(encoding)).arcs == ARCS


@pytest.mark.parametrize("filler", [0, 40_000])
def test_western_code_page_is_guessed_aloud_however_late(filler, parse):
    seen = parse((TEXT[:14] + "ann,bob\n" * filler + TEXT[14:]).encode("cp1252"))
    assert seen.arcs[filler:] == ARCS
    assert seen.facts["encoding"] == "cp1252"
    assert "'Zoë'" in seen.doubts


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Москва"), ("shift_jis", "東京都")])
def test_other_code_pages_must_be_named(encoding, name, parse):
    content = f"a,b\nb,{name}\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 2: .*--encoding"):
        parse(content)
    assert parse(content, encoding=encoding).arcs == [("a", "b"), ("b", name)]


def test_stray_byte_in_utf8_names_its_line(parse):
    with pytest.raises(InputError, match="line 4: the text is not valid UTF-8"):
        parse(TEXT.encode() + b"Ann,Zo\xeb\n")


def test_utf16_cut_within_a_character(parse):
    with pytest.raises(InputError, match="line 3: the text is not valid UTF-16"):
        parse(TEXT.encode("utf-16")[:-3])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_characters_that_straddle_reads(encoding, parse):
    seen = parse(("語語,😀\n" * 50_000).encode(encoding), memory=1 << 20)
    assert (len(seen.arcs), seen.labels) == (50_000, ["語語", "😀"])


@pytest.mark.parametrize("encoding", ["klingon", "zlib"])
def test_unknown_encoding(encoding, parse):
    with pytest.raises(UsageError, match="--encoding"):
        parse(TEXT, encoding=encoding)
