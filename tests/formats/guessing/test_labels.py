import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from katzrank.base.labels import Texts
from katzrank.formats.guessing.labels import doubts_about
from tests.formats.reading import read


def write_text(path, sources, targets):
    rows = zip(sources, targets, strict=True)
    path.write_text("source\ttarget\n" + "".join(f"{one}\t{other}\n" for one, other in rows))


def write_parquet(path, sources, targets):
    pq.write_table(pa.table({"source": sources, "target": targets}), path)


def write_graphml(path, sources, targets):
    nx.write_graphml(nx.DiGraph(zip(sources, targets, strict=True)), path)


@pytest.fixture(params=[write_text, write_parquet, write_graphml])
def doubts(request, tmp_path):
    """The doubts about a star with these labels, in each of several formats."""

    def doubts(labels, **options):
        request.param(path := tmp_path / "graph", labels[:1] * len(labels[1:]), labels[1:])
        return read(path, **options).doubts

    return doubts


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (["a", "#N/A"], "spreadsheet error"),
        (["a", "#DIV/0!"], "spreadsheet error"),
        (["1", "#¡VALOR!"], "spreadsheet error"),
        (["a", "Err:502"], "spreadsheet error"),
        (["42", "1.23457E+18"], "rounded"),
        (["42", "1,23457E+11"], "rounded"),
        (["42", "1.2345678901234568e+18"], "rounded"),
        (["42", "1234567890123450000"], "ends in zeros"),
        (["TP53", "BRCA1", "1-Mar"], "for a date"),
        (["1", "1.0"], "--ids integer"),
        (["1", "1E+00"], "--ids integer"),
        (["100000", "1e+05"], "--ids integer"),
        (["7", "007"], "--ids integer"),
        (["Ann", "ann"], "look alike"),
        (["Émile", "émile"], "look alike"),
        (["Ann", "'Ann'"], "look alike"),
        (["Ann Lee", "Ann  Lee"], "look alike"),
        (["(0,", "1)"], "piece"),
        (["(0", "0) (1"], "piece"),
        (["'New", "York'"], "piece"),
        (["a", "NULL"], "missing value"),
        (["1", "2", "3", "Total"], "integers but 'Total'"),
    ],
)
def test_labels_that_were_probably_not_meant(labels, cause, doubts):
    assert cause in doubts(labels)
    assert doubts(labels, verbatim=True) == ""


@pytest.mark.parametrize(
    "labels",
    [
        ["1.1", "1.10", "1.2"],
        ["007", "008", "12"],
        ["1.000000000000000000e+00", "1.200000000000000000e+11"],
        ["12e45678", "1e3", "1000", "ab12"],
        ["1234567890123456789", "1234567890123450000"],
        ["1", "1000000000000000000"],
        ["(0, 0)", "(0, 1)", "f(x)", ":)"],
        ["'t Hooft", "O'Neil", "'Til Tuesday"],
        ["NAN", "#yes!", "C#", "#1"],
    ],
)
def test_labels_that_are_only_unusual(labels, doubts):
    assert doubts(labels) == ""


def test_twins_are_found_among_many_labels():
    labels = [f"page {number:06}" for number in range(200_000)]
    assert not list(doubts_about(Texts.of(labels)))
    (doubt,) = doubts_about(Texts.of(["Page 199999", *labels]))
    assert "'Page 199999' and 'page 199999'" in doubt


def test_a_few_words_taken_for_an_end_of_a_parquet_table(tmp_path):
    table = pa.table({"head": list("abcd"), "relation": ["likes"] * 4, "tail": list("bcda")})
    pq.write_table(table, path := tmp_path / "graph")
    assert "repeats a few words such as 'likes'" in read(path).doubts
    assert read(path, source="head", target="tail").doubts == ""
