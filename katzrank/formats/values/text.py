"""Vectors as text: a value a line, `node value` lines, or CSV with a header."""

import csv
import re
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from katzrank.base.errors import InputError
from katzrank.base.labels import Labels, Texts
from katzrank.formats.rankings.escapes import unescape
from katzrank.formats.streams import Origin, Stream
from katzrank.formats.text.dialects import JSON
from katzrank.formats.values.lines import NUMBER, Lines, parse_numbers
from katzrank.formats.values.market import is_banner, read_market
from katzrank.formats.values.vector import VectorFile, choose_columns, labels_of, names_both

_SAMPLE = 200
_MOST_TITLES = 10
_WORD = re.compile(r"(?!(?:nan|inf|infinity|na|n/a|null|none|true|false)$)[^\W\d]", re.IGNORECASE)


def read_text(stream: Stream, nodes: int | None, allow_tiny: bool) -> VectorFile:
    lines = Lines.read(stream)
    lines = lines.without(pc.equal(pc.ascii_ltrim(lines.texts, " \t\v\f,;"), "\n"))
    if len(lines) and is_banner(lines[0]):
        return read_market(lines, nodes, allow_tiny)
    if len(lines) and re.fullmatch("sep=.", lines[0]):
        lines = lines.after_first()
    lines, delimiter = _without_comments(_without_titles(lines))
    if not len(lines):
        raise InputError(f"{lines.name} holds no values.")
    _refuse_other_contents(lines)
    first = _fields(lines[0], delimiter)
    filled = first[:-1] if len(first) > 2 and not first[-1] else first  # a trailing delimiter
    if _is_header(filled):
        label, value = choose_columns(filled, lines.name)
        lines = lines.after_first()
        indexed = (label, value, len(first)) == (0, 2, 3) and not first[0]
        if indexed and _numbers_the_rows(lines, delimiter):
            label = 1
    elif len(first) > 2 and delimiter == " " and not re.fullmatch(NUMBER, first[1]):
        raise InputError(
            f"{lines.place(0)}: expected a node and a value, in {lines[0][:60]!r}. "
            "Quote a name that has spaces, or put a tab after it."
        )
    else:
        label, value = choose_columns(["?"] * len(filled), lines.name)
    wanted = [value] if label is None else [value, label]
    numbers, *cells = lines.split(delimiter, len(first), wanted)
    if delimiter == ";":
        numbers = pc.replace_substring(numbers, ",", ".")
    labels = labels_of(unescape(cells[0], csv=delimiter in ",;")) if cells else None
    return parse_numbers(numbers, labels, lines.place, allow_tiny)


def read_label_columns(path: Path) -> list[Labels]:
    """What `write_labels` wrote. Every line counts: a label may be empty or begin with #."""
    with Origin(path) as stream:
        lines = Lines.read(stream, "utf-8")
    if not len(lines):
        return [Texts.of([])]
    width = lines[0].count("\t") + 1
    columns = lines.split("\t", width, list(range(width)))
    return [labels_of(unescape(cells, csv=False)) for cells in columns]


def _without_titles(lines: Lines) -> Lines:
    """Lines of one cell above a header that names the nodes and their values."""
    for row in range(1, min(len(lines), _MOST_TITLES)):
        delimiter = _delimiter(lines[row])
        if delimiter != " " and names_both(_fields(lines[row], delimiter)):
            if all(sum(map(bool, _fields(lines[at], delimiter))) == 1 for at in range(row)):
                return lines.without(np.arange(len(lines)) < row)
            break
    return lines


def _refuse_other_contents(lines: Lines) -> None:
    if JSON.match("".join(lines[row][:200] for row in range(min(len(lines), 2))).lstrip()):
        raise InputError(f"{lines.name} is JSON. Write a node and its value on each line.")
    sample = [lines[row] for row in range(min(len(lines), _SAMPLE))]
    if len(sample) > 1 and not any(re.search(r"[0-9]|(?i:\b(nan|inf))", line) for line in sample):
        raise InputError(
            f"{lines.name} holds no numbers. Put a value after each node, as in "
            f"{sample[-1][:60] + ',1'!r}, or name a preference's nodes with --seed."
        )


def _numbers_the_rows(lines: Lines, delimiter: str) -> bool:
    """Whether a first column with no name holds row numbers, and the second the nodes.

    The first holds the nodes if the second is another measure, which repeats or has fractions.
    """
    indices, others = lines.split(delimiter, 3, [0, 1])
    integers = pc.all(pc.ascii_is_decimal(indices)).as_py()
    fractions = pc.all(pc.match_substring_regex(others, f"^{NUMBER}$")).as_py()
    fractions = fractions and not pc.all(pc.ascii_is_decimal(others)).as_py()
    return bool(integers and not fractions and len(others.unique()) == len(others))


def _without_comments(lines: Lines) -> tuple[Lines, str]:
    """Also the delimiter. A line that begins with # or % is a row if it has the form of one."""
    marked = np.array(pc.or_(pc.starts_with(lines.texts, "#"), pc.starts_with(lines.texts, "%")))
    delimiter = _delimiter(lines[-1 if marked.all() else int(marked.argmin())] if lines else "")
    label = r"\S+ *" if delimiter == " " else f"[^{delimiter}]*"
    row = f"^[#%]{label}{delimiter}{NUMBER}(?:[,;].*)?\n"
    marked[marked] = ~np.asarray(pc.match_substring_regex(lines.texts.filter(marked), row))
    return lines.without(marked), delimiter


def _delimiter(line: str) -> str:
    """The first that leaves a value in the last field, else the first that splits the line."""
    splitting = [mark for mark in "\t;, " if len(_fields(line, mark)) > 1]
    fitting = [
        mark
        for mark in splitting
        if re.fullmatch(rf"{NUMBER}|\w+|[-+]?\d+,\d+([eE][-+]?\d+)?", _fields(line, mark)[-1])
    ]
    return (fitting or splitting or [" "])[0]


def _fields(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"[ \t]+", " ", line).strip(" ")
    try:
        return [field.strip(" ") for field in next(csv.reader([line], delimiter=delimiter), [""])]
    except csv.Error:  # a field too long for that module
        return line.split(delimiter)


def _is_header(fields: list[str]) -> bool:
    if fields in (["", "0"], ["", "0", "1"]):
        return True  # pandas, for columns with no names
    # A first row whose value is missing or mistyped must be refused, not skipped.
    has_number = any(re.fullmatch(NUMBER, field) for field in fields)
    return not has_number and _WORD.match(fields[-1]) is not None
