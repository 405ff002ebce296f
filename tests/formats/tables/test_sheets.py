import datetime
import io

import openpyxl
import pytest

from katzrank.base.errors import InputError, UsageError
from tests.formats.writing import workbook, zipped

HEADER = ["Source", "Target"]
ARCS = [("a", "b"), ("b", "c")]


def test_titles_margins_and_blank_rows(parse):
    rows = [[], [None, "Who wrote to whom"], [], [None, *HEADER], [None, "a", "b"], []]
    seen = parse(workbook(mail=[*rows, [None, " b ", "c"]]))
    assert (seen.arcs, seen.doubts, seen.facts["sheet"]) == (ARCS, "", "mail")


def test_columns_are_counted_and_lettered_from_a(parse):
    content = workbook(s=[[None, 1, 2, 7], [None, 2, 3, 8]])
    assert parse(content).arcs == [("1", "2"), ("2", "3")]
    for source, target in "42", "DB":
        assert parse(content, source=source, target=target).arcs == [("7", "1"), ("8", "2")]


def test_columns_of_one_name(parse):
    assert parse(workbook(s=[["ID", "ID"], [1, 2], [2, 3]])).arcs == [("1", "2"), ("2", "3")]


@pytest.mark.parametrize("row", [["#N/A", "c"], ["#REF!", "#REF!"], ["=A2", "=B2"], ["c"]])
def test_rows_without_an_end_are_a_doubt(row, parse):
    content = workbook(s=[HEADER, ARCS[0], row, ARCS[1]])
    seen = parse(content)
    assert seen.arcs == ARCS
    assert "left out: 1, from row 3 on. Mend them, or give --where 'Source!='" in seen.doubts
    seen = parse(content, where=["Source!=", "Target!="])
    assert (seen.arcs, seen.doubts) == (ARCS, "")


def test_errors_in_the_first_row_are_counted_too(parse):
    seen = parse(workbook(s=[["#N/A", "#N/A"], [1, 2], [2, 3]]))
    assert "left out: 1, from row 1 on" in seen.doubts


def test_an_error_is_no_weight(parse):
    with pytest.raises(InputError, match="row 2: the weight is missing"):
        parse(workbook(s=[[*HEADER, "Weight"], ["a", "b", "#DIV/0!"]]))


@pytest.mark.parametrize(
    ("cell", "text", "doubt"),
    [
        (1234567890123456789, "1234567890123456789", "only 15 digits"),
        (datetime.date(2024, 9, 2), "SEPT2", "a date"),
    ],
)
def test_labels_that_a_spreadsheet_changed(cell, text, doubt, parse):
    assert doubt in parse(workbook(s=[HEADER, ["a", cell]])).doubts
    seen = parse(workbook(s=[HEADER, ["a", text]]))
    assert (seen.arcs, seen.doubts) == ([("a", text)], "")


def test_choice_of_a_sheet(parse):
    content = workbook(spring=[HEADER, ARCS[0]], empty=[], autumn=[HEADER, ARCS[1]])
    with pytest.raises(InputError, match=r"'spring', 'autumn'\. Choose one with --sheet"):
        parse(content)
    for sheet in "autumn", "AUTUMN", "3":
        assert parse(content, sheet=sheet).arcs == ARCS[1:]
    with pytest.raises(InputError, match="no such sheet"):
        parse(content, sheet="winter")
    with pytest.raises(UsageError, match="Drop --sheet"):
        parse("1 2\n", sheet="spring")


def test_sheet_of_nodes_is_a_doubt(parse):
    content = workbook(Nodes=[["Id"], ["z"]], Edges=[HEADER, *ARCS])
    seen = parse(content)
    assert seen.arcs == ARCS
    assert "'Nodes' may list nodes" in seen.doubts
    assert parse(content, sheet="Edges").doubts == ""


def test_dense_matrix(parse):
    rows = [[None, "a", "b", "c"], ["a", 0, 2, 0], ["b", 0, 0, 0.5], ["c", 0, 0, 0]]
    for title in [], [["Who asks whom"], []]:
        assert parse(workbook(s=title + rows)).arcs == [("a", "b", 2), ("b", "c", 0.5)]


def test_nodexl_s_two_rows_of_headings(parse):
    headings = [[None, None, "Visual Properties"], ["Vertex 1", "Vertex 2", "Color"]]
    assert parse(workbook(Edges=[*headings, *ARCS])).arcs == ARCS


def test_a_stray_cell_far_away_is_refused_before_it_is_loaded(parse):
    book = openpyxl.load_workbook(io.BytesIO(workbook(s=[HEADER, *ARCS])))
    book["s"]["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match=r"XFD1048576.*loaded whole"):
        parse(file.getvalue(), memory=1 << 30)


def test_size_limit(parse):
    content = zipped({"[Content_Types].xml": "", "xl/worksheets/sheet1.xml": bytes(20 << 20)})
    with pytest.raises(InputError, match=r"loaded whole.*raise --memory"):
        parse(content, memory=80 << 20)


@pytest.mark.parametrize("content", [zipped({"[Content_Types].xml": ""}), b"\xd0\xcf\x11\xe0 a"])
def test_other_documents_of_the_same_packing(content, parse):
    with pytest.raises(InputError, match="no workbook"):
        parse(content)
