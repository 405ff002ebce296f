"""Labels are kept as typed. These doubts point at those that were probably not meant so."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from katzrank.base.arrays import Ints
from katzrank.base.labels import Integers, Labels, Texts
from katzrank.formats.cells.cells import Cells, Keys, stretches, unchecked_keys
from katzrank.formats.cells.meaning import GAPS
from katzrank.formats.cells.numbers import INTEGER, parse_numbers
from katzrank.formats.cells.words import SPACE
from katzrank.formats.faults import shown

# #N/A, #REF!, #DIV/0! and #NAME?, in any language, and LibreOffice's Err:502.
SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[^\W\d_a-z]{2,}(/0)?[!?]|#[NН][/.]?[ABDVД]\b|Err:[57]\d\d")

_MOST_READ = 20_000  # labels of one sort, one by one in Python
_EXPONENT = re.compile(r"[0-9](?:[.,]([0-9]+))?[eE]\+([0-9]{2})")
_DATE = re.compile(r"[0-9]{1,2}-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)")
_SPREADSHEET_DIGITS = 15
_CLOSERS = {"(": ")", "[": "]", "{": "}", '"': '"', "'": "'"}
_IF_MEANT = "If the labels are meant so, give `--verbatim`."
_MOST_FOLDED = 20_000
_LOWER = np.frombuffer(bytes(range(256)).lower(), np.uint8)
_EDGES = np.isin(np.arange(256), list(b" \"'"))
_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\u200b\ufeff]")
_NUMERAL = re.compile(r"[+-]?[0-9]{1,30}(\.[0-9]{1,30})?([eE][+-][0-9]{1,2})?")


def doubts_about(labels: Labels, quotes_settled: bool = False) -> Iterator[str]:
    if isinstance(labels, Integers):
        causes = list(_cut_short(labels.values))
    elif isinstance(labels, Texts) and len(labels.data):
        causes = list(_causes(labels, quotes_settled))
    else:
        return
    yield from (f"{cause} {_IF_MEANT}" for cause in causes)


def _causes(labels: Texts, quotes_settled: bool) -> Iterator[str]:
    words, twins = _survey(labels, quotes_settled)
    numerals = _some(labels, _numerals(words, labels))
    errors = filter(SPREADSHEET_ERROR.fullmatch, _from(labels, "#") + _from(labels, "Err:"))
    integers = len(labels) - len(words)
    if error := next(errors, None):
        yield f"The spreadsheet error {shown(error)} is ranked as a node. Mend its rows."
    elif rounded := next(filter(_is_rounded, numerals), None):
        yield (
            f"The label {shown(rounded)} looks like a long id that was rounded, which merges "
            "nodes. Export the ids again as text."
        )
    elif gap := next((word for word in GAPS if word in _from(labels, word, 1)), None):
        yield (
            f"{shown(gap)} is ranked as a node. If it marks a missing value, leave its rows out "
            "with `--where`."
        )
    elif len(words) <= min(max(4, integers // 1000), integers // 2):
        strangers = [word for word in _some(labels, words) if not _is_numeral(word)]
        if strangers:
            listed = ", ".join(map(shown, strangers[:4])) + ", …" * (len(strangers) > 4)
            yield f"All labels are integers but {listed}. Is that a header, a total or a gap?"
    if 0 < len(dates := list(filter(_DATE.fullmatch, numerals))) <= len(labels) // 2:
        yield f"The label {shown(dates[0])} looks like a name that a spreadsheet took for a date."
    if piece := _piece(labels, "([{" if quotes_settled else "".join(_CLOSERS)):
        yield (
            f"{shown(piece)} looks like a piece of a label that holds the delimiter. "
            "Give `--delimiter` or `--quote`, or save the file with tabs."
        )
    if twins:
        numeric = " To make them one, give `--ids integer`." * all(map(_is_numeral, twins))
        one, other = (ascii(twin[:60]) for twin in twins)
        yield f"The labels {one} and {other} look alike, but are different nodes.{numeric}"


def _cut_short(ids: Ints) -> Iterator[str]:
    """A spreadsheet keeps 15 digits, and writes zeros for the rest."""
    if not len(ids) or ids.max() < 10**_SPREADSHEET_DIGITS:
        return
    zeros = 0  # each has one chance in ten
    for lost in range(1, 5):
        least = 10 ** (_SPREADSHEET_DIGITS + lost - 1)
        long = ids[(ids >= least) & (ids // 10 < least)]
        if (long % 10**lost).any():
            return
        zeros += lost * int(np.count_nonzero(long % 10 ** (lost + 3)))  # but not a round number
    if zeros >= 3:
        yield (
            f"Every id of over 15 digits ends in zeros, as in {ids.max()}: a spreadsheet rounds "
            "so, which merges nodes. Export the ids again as text."
        )


def _is_numeral(label: str) -> bool:
    return bool(INTEGER.fullmatch(label)) or _integer_spelt(label) is not None


def _is_rounded(label: str) -> bool:
    """As 1.23457E+18. R's 1e+05 and numpy's 1.000000000000000000e+00 have lost nothing."""
    found = _EXPONENT.fullmatch(label)
    return found is not None and int(found[2]) > min(max(len(found[1] or ""), 7), 15)


def _piece(labels: Texts, openers: str) -> str | None:
    """A label that opens a bracket or a quote, if many do and other labels close them."""
    for opener in openers:
        closer = _CLOSERS[opener]
        opened = [label for label in _from(labels, opener) if closer not in label[1:]]
        if not opened or len(opened) < min(len(labels) // 100, _MOST_READ // 2):
            continue
        places = np.flatnonzero(labels.data == ord(closer))[:_MOST_READ]
        holders = _some(labels, np.searchsorted(labels.offsets, places, "right") - 1)
        for before, _, after in (label.partition(closer) for label in holders):
            is_apostrophe = opener == closer and after
            if before and opener not in before and not is_apostrophe:
                return opened[0]
    return None


def _numerals(nodes: Ints, labels: Texts) -> Ints:
    """The nodes whose labels begin with a digit."""
    first_bytes = labels.data.take(labels.offsets[nodes], mode="clip")
    return nodes[(first_bytes >= ord("0")) & (first_bytes <= ord("9"))]


def _from(labels: Texts, prefix: str, most: int = _MOST_READ) -> list[str]:
    """The labels with this prefix. Unless all are integers, node order is that of their bytes."""
    first, end = (bisect_left(labels, prefix + last) for last in ("", "\U0010ffff"))
    found = (labels[node] for node in range(first, min(end, first + most)))
    return [label for label in found if label.startswith(prefix)]


def _some(labels: Texts, nodes: Ints) -> list[str]:
    """The labels of these nodes, or of an even sample of them."""
    return [labels[node] for node in nodes[:: len(nodes) // _MOST_READ + 1].tolist()]


def _survey(labels: Texts, quotes_settled: bool) -> tuple[Ints, tuple[str, str] | None]:
    """The nodes whose labels are no plain integers, and two labels that look alike.

    Each label gets a key for how it looks. For most that takes a table of lower case; the few that
    hold anything unusual are folded one by one.
    """
    looks, is_word = np.empty(len(labels), np.int64), np.zeros(len(labels), np.bool_)
    room = _MOST_FOLDED
    for first, cells in stretches(labels):
        keys = unchecked_keys(Cells(_LOWER[cells.text], cells.starts, cells.ends))
        looks[first : first + len(cells)] = keys.values
        if keys.is_text is None:
            continue
        is_word[first : first + len(cells)] = keys.is_text
        if room and len(unusual := _unusual(cells, keys)[:room]):
            room -= len(unusual)
            folded = Texts.of(_look(cells[row], quotes_settled) for row in unusual.tolist())
            looks[first + unusual] = unchecked_keys(Cells.from_texts(folded)).values
    return np.flatnonzero(is_word), _twins(labels, looks, quotes_settled)


def _integer_spelt(label: str) -> int | None:
    """The value of a label such as 007, 7.0 or 7E+00."""
    if _NUMERAL.fullmatch(label) and (value := Decimal(label)) == int(value):
        return int(value)
    return None


def _unusual(cells: Cells, keys: Keys) -> Ints:
    text = cells.text[: cells.ends[-1]]
    odd = (text < SPACE) | (text > 0x7E)
    odd[1:] |= (text[1:] == SPACE) & (text[:-1] == SPACE)
    unusual = _EDGES[cells.text[cells.starts]] | _EDGES[cells.text[cells.ends - 1]]
    unusual[np.searchsorted(cells.ends, np.flatnonzero(odd), "right")] = True
    values = parse_numbers(cells)[0]
    return np.flatnonzero((unusual | (values == np.floor(values))) & keys.is_text)


def _look(label: str, quotes_settled: bool) -> str:
    look = " ".join(unicodedata.normalize("NFKC", _UNSEEN.sub("", label)).split()).lower()
    if not quotes_settled and len(look) > 2 and look[0] == look[-1] in "\"'":
        look = look[1:-1]
    return look if (value := _integer_spelt(look)) is None else str(value)


def _twins(labels: Texts, looks: Ints, quotes_settled: bool) -> tuple[str, str] | None:
    in_order = np.sort(looks)
    for look in in_order[1:][in_order[1:] == in_order[:-1]][:10]:  # keys can also meet by chance
        one, other = (labels[node] for node in np.flatnonzero(looks == look)[:2].tolist())
        if _look(one, quotes_settled) == _look(other, quotes_settled):
            return one, other
    return None
