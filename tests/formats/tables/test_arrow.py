"""What holds for every kind of table."""

import random
import uuid

import pyarrow as pa
import pytest

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.intake import Intake
from katzrank.formats.objects.tables import TableArcs
from katzrank.formats.tables.arrow import Table
from tests.formats.reading import drain, pipe_of, read
from tests.formats.writing import arrow, json_lines, parquet, workbook


def rows_of(table):
    return [list(row.values()) for row in table.to_pylist()]


WRITERS = {
    "parquet": parquet,
    "feather": lambda table: arrow(table, compression="lz4"),
    "stream": lambda table: arrow(table, pa.ipc.new_stream, rows=3, compression="zstd"),
    "objects": lambda table: json_lines(table.to_pylist()),
    "arrays": lambda table: json_lines([table.column_names, *rows_of(table)], ensure_ascii=False),
    "xlsx": lambda table: workbook(arcs=[table.column_names, *rows_of(table)]),
}
WORDS = ["a b", "é", 'say "x"', "back\\", "#tag", "007", "null", "2020-01-01", "{1: [2]}", "日本"]
SHOP = pa.table(
    {"kind": ["buy", "see", "buy"], "user": [1, 2, 2], "item": [2, 1, 1], "stars": [5, 1, 3]}
)


@pytest.fixture(params=WRITERS)
def write(request):
    return WRITERS[request.param]


@pytest.mark.parametrize("labels", [WORDS, range(-5, 10**14, 10**12)], ids=["text", "integers"])
def test_random_graphs_go_round(labels, write, parse, monkeypatch):
    monkeypatch.setattr("katzrank.formats.tables.arrow.BATCH_ROWS", 16)
    draw = random.Random(5)
    sources, targets = draw.choices(labels, k=60), draw.choices(labels, k=60)
    weights = [draw.randrange(1, 10**6) / 1000 for _ in sources]
    seen = parse(write(pa.table({"weight": weights, "target": targets, "source": sources})))
    assert seen.arcs == list(zip(map(str, sources), map(str, targets), weights, strict=True))


def test_columns_filters_and_sides(write, parse):
    content = write(SHOP.rename_columns(["kind", "from", "to", "stars"]))
    seen = parse(content, where=["kind=buy"], weight="stars", bipartite=True)
    assert seen.arcs == [("L1", "R2", 5), ("L2", "R1", 3)]
    assert parse(content, source="3", target="2", where=["stars!=1"]).arcs == [
        ("2", "1"),
        ("1", "2"),
    ]
    with pytest.raises(InputError, match="keeps none of 3 rows"):
        parse(content, where=["kind=sell"])


def test_a_fault_names_its_row_also_behind_a_filter(write, parse):
    table = pa.table({"src": [1, 2, 3], "dst": [2, 3, 1], "weight": [-1, 1, -2]})
    with pytest.raises(InputError, match=r"(row|line) [34]: the weight -2 is negative"):
        parse(write(table), where=["src!=1"])


def test_gephi_s_type(write, parse):
    table = pa.table({"Source": [1, 2], "Target": [2, 3], "Type": ["Directed", "Undirected"]})
    assert parse(write(table)).arcs == [("1", "2"), ("2", "3"), ("3", "2")]
    assert parse(write(table.slice(1))).undirected


def test_from_a_pipe(write, tmp_path):
    content = write(pa.table({"src": [1], "dst": [2]}))
    content = content.encode() if isinstance(content, str) else content
    assert read(pipe_of(tmp_path, content)).arcs == [("1", "2")]


def test_any_iterator_of_batches_will_do():
    batches = iter([*SHOP.to_batches(1), SHOP.to_batches()[0].slice(0, 0)])
    options = ReadOptions(source="user", target="item", where=["kind=buy"])
    source = TableArcs(
        Table.of("the table", SHOP.schema, batches), {}, (), Intake(options, Resources())
    )
    assert drain(source).arcs == [("1", "2"), ("2", "1")]


IDS = [uuid.UUID(int=2**127 + 5), uuid.UUID(int=7)]


@pytest.mark.parametrize(
    ("column", "labels"),
    [
        (pa.array([it.bytes for it in IDS], pa.binary(16)), [*map(str, IDS)]),
        (pa.array([b"\xff\0", b"ab"], pa.binary(2)), ["ff00", "ab"]),
        (pa.array(["a", "b" * 20], pa.string_view()), ["a", "b" * 20]),
        (pa.array(["a", "b"], pa.large_string()).dictionary_encode(), ["a", "b"]),
        (
            pa.DictionaryArray.from_arrays([1, 0], pa.array(["a", "b" * 20], pa.string_view())),
            ["b" * 20, "a"],
        ),
        (pa.RunEndEncodedArray.from_arrays([2], ["a"]), ["a", "a"]),
    ],
    ids=["uuid", "digest", "view", "dictionary", "polars", "runs"],
)
def test_labels_of_arrow_s_types(column, labels, parse):
    seen = parse(arrow(pa.table({"src": column, "dst": column}), rows=1))
    assert seen.arcs == [(label, label) for label in labels]


def test_arrow_streams_that_were_joined_are_all_read(parse):
    first, second = (arrow(pa.table({"a": [n], "b": [9]}), pa.ipc.new_stream) for n in (1, 2))
    assert parse(first + second).arcs == [("1", "9"), ("2", "9")]
    with pytest.raises(InputError, match="cannot be read as an Arrow table"):
        parse(first + second[:-20])


@pytest.mark.parametrize("kind", ["parquet", "feather"])
def test_files_that_were_joined_are_refused(kind, parse, saved):
    first, second = (WRITERS[kind](pa.table({"a": [n], "b": [9]})) for n in (1, 2))
    with pytest.raises(InputError, match="joined"):
        parse(first + second)
    saved(first, "folder/a")
    assert read(saved(second, "folder/b").parent).arcs == [("1", "9"), ("2", "9")]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_first_feather_is_refused_with_a_way_out(tmp_path):
    pd = pytest.importorskip("pandas")
    pd.DataFrame({"a": [1], "b": [2]}).to_feather(path := tmp_path / "old", version=1)
    with pytest.raises(InputError, match=r"pandas\.read_feather.*to_feather"):
        read(path)
    pd.read_feather(path).to_feather(tmp_path / "new")
    assert read(tmp_path / "new").arcs == [("1", "2")]


def test_damage_is_never_a_traceback(write, parse):
    content = write(pa.table({"src": ["a", "b", "c"], "dst": [1, 2, 3], "weight": [0.5, 1, 2]}))
    content = content.encode() if isinstance(content, str) else content
    draw, refused = random.Random(7).randrange, 0
    for _ in range(100):
        damaged = bytearray(content)
        damaged[draw(len(content))] ^= 1 << draw(8)
        try:
            parse(bytes(damaged), threads=1)
        except InputError:
            refused += 1
    assert refused > 10
