import gzip
import random
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest

from katzrank.base.errors import InputError
from katzrank.formats.cells.cells import Cells, Keys
from katzrank.formats.nodes.table import LabelTable


def cycle(labels):
    return "".join(f"{a}\t{b}\n" for a, b in zip(labels, labels[1:] + labels[:1], strict=True))


@pytest.mark.parametrize(
    "ordered",
    [
        ["0", "1", "2"],
        ["-5", "3", "10", "99999999", "100000000", "4294967296", "9223372036854775807"],
        [str(-(2**70)), str(-(2**63)), "-10", "-09", "-9", "-0", "0", "+7", "007", "7", str(2**64)],
        ["10", "9", "NaN", "Z", "a", "a b", "é", "\uff5e", "😀"],
    ],
)
def test_node_order(ordered, parse):
    labels = random.Random(1).sample(ordered, len(ordered))
    seen = parse(cycle(labels), header=False)
    assert seen.labels == ordered
    assert [source for source, _ in seen.arcs] == labels


@pytest.mark.parametrize("spell", [str, "{:040}".format, "n{}".format])
def test_many_labels_through_a_growing_table(spell, parse):
    rng = random.Random(2)
    labels = [spell(value) for value in {rng.randint(-(2**62), 2**62) for _ in range(9000)}]
    seen = parse(cycle(labels) * 2, memory=1 << 20)
    assert seen.labels == sorted(labels, key=str if labels[0][0] == "n" else int)
    assert [source for source, _ in seen.arcs] == labels * 2


def test_many_labels_that_begin_alike(parse):
    rng = random.Random(3)
    tails = {"".join(rng.choices("ab\0é", [30, 9, 1, 1], k=rng.randrange(24))) for _ in range(9000)}
    labels = ["https://" + tail for tail in sorted(tails, key=lambda tail: tail[::-1])]
    assert parse(cycle(labels)).labels == sorted(labels, key=str.encode)


def test_labels_with_one_hash_stay_apart():
    labels = ["ab", "ba", "abcdefgh1", "abcdefgh2", "ab\0", "ba", "abcdefgh2"]
    keys = Keys(np.full(7, 5), np.ones(7, bool), Cells.from_arrow(pa.array(labels)))
    table, seen = LabelTable(0), np.zeros(0, bool)
    assert table.number(keys, seen).tolist() == [0, 1, 2, 3, 4, 1, 3]
    assert table.number(Keys(np.array([5])), seen).tolist() == [5]


def test_sparse_ids_cost_no_memory_by_their_size(parse):
    text = "1 999999999\n4000000000 1\n"
    parse(text)
    tracemalloc.start()
    labels = parse(text).labels
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert labels == ["1", "999999999", "4000000000"]
    assert peak < 16 << 20


def test_index_ids(parse):
    seen = parse("003 1\n1.0 4e0\n", ids="index")
    assert (seen.arcs, seen.labels) == ([("3", "1"), ("1", "4")], ["0", "1", "2", "3", "4"])


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("-1", "'-1' is no index"),
        ("1.5", "'1.5' is no index"),
        ("x", "'x' is no index"),
        ("4000000000", "the id 4000000000 asks for 4,000,000,001 nodes.* GiB of memory"),
    ],
)
def test_what_is_no_index(label, message, parse):
    with pytest.raises(InputError, match=f"line 2: {message}"):
        parse(f"0 1\n1 {label}\n", ids="index", memory=1 << 30)


@pytest.mark.parametrize("twin", ["Zoe\u0308 A", "Zoë\xa0A", "Zoë A\0"])
def test_labels_that_look_alike_are_pointed_out(twin, parse):
    seen = parse(f"Zoë A,b\nb,{twin}\n")
    assert len(seen.labels) == 3
    assert "look alike" in seen.doubts


@pytest.mark.parametrize(
    "nodes",
    ["9\n1\n", "# more\r\n9", "id\n9\n", "Id,Label\n9,Nine\n", "9\tNine\n", "9 Nine\n1 One\n"],
)
def test_extra_nodes(nodes, parse, saved):
    assert parse("1 2\n", nodes=saved(nodes, "nodes")).labels == ["1", "2", "9"]


@pytest.mark.parametrize(
    "nodes",
    [",0\n0,9\n", '"","x"\n"1",9\n', ",name\n9,Nine\n", ",age\n9,31\n", "name,id\nNine,9\n"],
)
def test_extra_numbers_beside_row_numbers_or_names(nodes, parse, saved):
    assert parse("1 2\n", nodes=saved(nodes, "nodes")).labels == ["1", "2", "9"]


@pytest.mark.parametrize(
    "nodes",
    [
        ",name\n0,a\n1,c d\n",
        ",age,name\n0,3,a\n1,4,c d\n",
        ",age\na,3\nc d,4\n",
        '"","x"\n"1","a"\n"2","c d"\n',
        '"x"\n"a"\n"c d"\n',
        "name\na\nc d\n",
        "0\na\nc d\n",
        "Staff,\n,\nid,age\nc d,4\n",
        "sep=;\nId;Age\nc d;4\n",
    ],
)
def test_extra_names_as_pandas_and_r_write_them(nodes, parse, saved):
    seen = parse("a,b\n", nodes=saved(nodes, "nodes"))
    assert seen.labels == ["a", "b", "c d"]
    assert "for a header" in seen.notes


def test_a_table_of_extra_nodes_with_an_unknown_header_is_pointed_out(parse, saved):
    assert "was taken for a node" in parse("a,b\n", nodes=saved("who,age\nc,4\n", "nodes")).doubts


@pytest.mark.parametrize("gap", ["NA", "nan", "NULL", "\\N"])
def test_a_missing_value_among_names_is_pointed_out(gap, parse):
    seen = parse(f"a,b\nb,{gap}\nZ,é\n")
    assert gap in seen.labels
    assert "missing value" in seen.doubts


def test_extra_nodes_are_whole_lines(parse, saved):
    seen = parse("a,b\n", nodes=saved("Lee, Ann\n#tag\n", "nodes"))
    assert seen.labels == ["#tag", "Lee, Ann", "a", "b"]


@pytest.mark.parametrize(
    "parts",
    [
        ("1\tcom.a\n", "", "9\torg.b\n"),
        ("name,id\n", "name,id\nOne,1\n", "Nine,9\n"),
    ],
)
def test_extra_nodes_in_parts(parts, parse, saved, tmp_path):
    for number, text in enumerate(parts):
        saved(gzip.compress(text.encode()), f"vertices/part-{number}.txt.gz")
    assert parse("1 2\n", nodes=tmp_path / "vertices").labels == ["1", "2", "9"]
