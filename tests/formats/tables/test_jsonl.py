import gzip
import json
import random

import pytest

from katzrank.base.errors import InputError
from katzrank.formats.faults import RowFault
from katzrank.formats.tables import jsonl
from tests.formats.reading import read
from tests.formats.writing import json_lines


def test_numbers_stay_as_typed(parse):
    seen = parse(
        '{"src": 12345678901234567891, "dst": 7, "weight": 0.1}\n'
        '{"weight": 2, "dst": "7", "src": "a"}'
    )
    assert seen.arcs == [("12345678901234567891", "7", 0.1), ("a", "7", 2)]
    assert not seen.exact


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_blank_lines_line_ends_and_encodings(encoding, parse, small_blocks):
    text = '\r\n["é", "b"]\r\n' + "\r\n" * 60 + '["b", "' + "c" * 200 + '"]\r\n\r\n'
    assert parse(gzip.compress(text.encode(encoding))).arcs == [("é", "b"), ("b", "c" * 200)]


def test_nested_keys_as_neo4j_exports_them(parse):
    arc = {"type": "relationship", "start": {"id": "1"}, "end": {"id": "2"}, "of": {"cost": 3}}
    text = json_lines([{"type": "node", "id": "1", "labels": ["A"]}, arc])
    with pytest.raises(InputError, match=r"line 1: the source is missing.*--where"):
        parse(text)
    assert parse(text, where=["start.id!="], weight="of.cost").arcs == [("1", "2", 3)]


def test_triples_as_networkx_lists_them(parse):
    assert parse(json_lines([[1, 2, {"weight": 3}], [2, 1, {"weight": 4}]])).arcs == [
        ("1", "2", 3),
        ("2", "1", 4),
    ]


def test_parts_of_one_line_and_of_none(saved, tmp_path):
    for at, text in enumerate(['{"src":1,"dst":2,"tags":[]}\n', "", '{"dst":3,"src":2}']):
        saved(text, f"out/part-{at}.json")
    assert read(tmp_path / "out").arcs == [("1", "2"), ("2", "3")]


def test_keys_that_name_no_ends_are_a_doubt(parse):
    text = json_lines([{"at": 5, "u": 1, "v": 2}] * 2)
    assert "Give --source and --target" in parse(text).doubts
    seen = parse(text, source="u", target="v")
    assert (seen.arcs[0], seen.doubts) == (("1", "2"), "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"src": 1, "dst": 2', "is not one JSON value"),
        ('{"src": 1, "dst": b}', "is not one JSON value"),
        ('{"src": 1, "dst": 2x}', "is not one JSON value"),
        ('{"src": 1, "dst": 2} {"src": 1, "dst": 2}', "is not one JSON value"),
        ('{"src": 1}', "the target is missing"),
        ('{"src": 1, "dst": [2, 3]}', "several values"),
        ('{"src": 1, "dst": "\\ud800"}', "half of a character"),
        ("[1, 2]", "the first lines are objects"),
        ("null", "neither an object nor an array"),
        ('{"src": 1, "dst": 2, "weight": 3}', "give --unweighted"),
    ],
)
def test_a_fault_names_its_line(line, message, parse):
    good = '{"src": 1, "dst": 2}\n'
    text = good * 2005 + "\n" + line + "\n" + good
    with pytest.raises(InputError, match=f"line 2007: .*{message}"):
        parse(text)
    if "--unweighted" in message:
        assert len(parse(text, unweighted=True).arcs) == 2007


def test_weight_too_small_for_a_double_is_not_zero(parse):
    with pytest.raises(InputError, match="outside"):
        parse('{"src": 1, "dst": 2, "weight": 1e-400}\n')


@pytest.mark.parametrize("as_arrays", [False, True])
def test_garbled_lines_are_read_as_python_reads_them(as_arrays):
    draw = random.Random(11)
    cells = [0, -12, 1.5e-7, None, True, "", "a", 'q"', "\\", "null", "1, 2", "é"]
    routes, width = ([(0,), (1,)], 2) if as_arrays else ([("a",), ("b",)], None)
    for _ in range(500):
        rows = [draw.choices(cells, k=2) for _ in range(2)]
        text = list(json_lines(rows if as_arrays else [{"a": a, "b": b} for a, b in rows]))
        text[draw.randrange(len(text) - 1)] = draw.choice([*'"\\{}[],: \n0-.ex', ""])
        block = "".join(text).encode()
        try:
            found = [column.to_pylist() for column in jsonl.columns_of(block, routes, width)]
        except RowFault:
            continue
        values = [
            json.loads(it, parse_int=str, parse_float=str)
            for it in block.split(b"\n")
            if it.strip()
        ]
        pairs = [it if as_arrays else [it.get("a"), it.get("b")] for it in values]
        assert found == [["true" if it[at] is True else it[at] for it in pairs] for at in (0, 1)]


@pytest.mark.parametrize(
    ("block", "routes", "width"),
    [
        (
            b'{"a": 1.50, "b": {"c": "x"}}\n{"a": null, "d": [1]}\n',
            [("a",), ("b", "c")],
            None,
        ),
        (b'[1.50, "x"]\n[null, null]\n', [(0,), (1,)], 2),
    ],
)
def test_usual_lines_are_not_parsed_one_by_one(block, routes, width, monkeypatch):
    monkeypatch.delattr(jsonl, "_parse_line")
    columns = jsonl.columns_of(block, routes, width)
    assert [column.to_pylist() for column in columns] == [["1.50", None], ["x", None]]
