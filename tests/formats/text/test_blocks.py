import pytest

from katzrank.base.errors import InputError
from katzrank.formats.containers.decoding import open_text
from katzrank.formats.faults import LONGEST_LABEL
from katzrank.formats.text import blocks


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_line_of_a_fault_counts_comments_blanks_and_quoted_breaks(
    end, threads, parse, small_blocks
):
    lines = ["# top", "source,target"] + (["1,2"] * 30 + ["", "# c", '"a', "", 'b",c']) * 20
    with pytest.raises(InputError, match=f"line {len(lines) + 1}: the source is missing"):
        parse(end.join([*lines, ",7", "1,2"]), threads=threads)


def test_line_of_a_fault_among_plain_pairs(parse, small_blocks):
    with pytest.raises(InputError, match="line 501: the id 999999999 asks for"):
        parse("1 2\n" * 500 + "999999999 1\n" + "1 2\n" * 50, ids="index", memory=1 << 30)


def test_quoted_cell_longer_than_a_block(parse, small_blocks):
    label = 'x,"y"\n' * 50 + "z"
    quoted = label.replace('"', '""')
    assert parse(f'source,target\n"{quoted}",a\na,b\n').arcs == [(label, "a"), ("a", "b")]


def test_line_limit(parse, small_blocks, monkeypatch):
    monkeypatch.setattr(blocks, "LONGEST_LINE", 1000)
    assert len(parse("a b\na " + "x" * 997 + "\n").arcs) == 2
    with pytest.raises(InputError, match="line 2: the line is longer than the limit"):
        parse("a b\na " + "x" * 5000 + "\n")


def test_parsers_are_given_whole_lines_only(saved, small_blocks, monkeypatch):
    """The kernels stop at a line end, and at nothing else."""
    monkeypatch.setattr(blocks, "LONGEST_LINE", 1000)
    with open_text(saved("1 2\r" * 50 + "x" * 5000)) as stream:
        last_bytes = [block.text[block.size - 1] for block in blocks._cut(stream, 61)]
    assert set(last_bytes) == set(b"\r\n")


def test_label_limit(parse):
    assert len(parse("a b\na " + "x" * LONGEST_LABEL).labels[-1]) == LONGEST_LABEL
    with pytest.raises(InputError, match="line 2: the target is longer than the limit"):
        parse("a b\na " + "x" * (LONGEST_LABEL + 1))
