"""Labels are kept as typed. These notes point at those that were probably not meant so."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from katzrank.base.labels import Labels, Texts
from katzrank.formats.faults import shown
from katzrank.formats.text.dialects import INTEGER

_MOST_COMPARED = 20_000  # one by one, in Python
# How R, pandas, spreadsheets and databases write a value that is missing.
_GAPS = "NA", "NaN", "nan", "<NA>", "N/A", "#N/A", "None", "NULL", "null", "\\N"
_UNSEEN = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\u200b\ufeff]|(?<=[0-9])\.0+$")


def doubts_about(labels: Labels, strangers: list[str]) -> Iterator[str]:
    """`strangers` are the few texts among labels that are otherwise integers."""
    if not isinstance(labels, Texts):
        return
    if words := [label for label in strangers if not INTEGER.fullmatch(label)]:
        yield (
            f"All labels are integers but {', '.join(map(shown, words))}. "
            "Check that no header, total or missing value was read as a node."
        )
    elif gaps := [word for word in _GAPS if _has(labels, word)]:
        yield f"{shown(gaps[0])} is ranked as a node. If it marks a missing value, remove its rows."
    marked = np.isin(labels.data[labels.offsets[:-1]], list(b"#%"), kind="table")
    if marked.any():
        yield (
            f"Labels like {shown(labels[int(marked.argmax())])} were read as nodes. "
            "To make a line a comment, put a space after its # or %."
        )
    if twins := _lookalikes(labels):
        yield f"The labels {twins[0]!a} and {twins[1]!a} look alike, but are different nodes."


def _has(labels: Texts, word: str) -> bool:
    at = bisect_left(labels, word)  # words are in node order by their bytes
    return at < len(labels) and labels[at] == word


def _lookalikes(labels: Texts) -> tuple[str, str] | None:
    """Two labels that differ only in blanks, in how accents are stored, or as 7 and 7.0 do."""
    if len(labels) > _MOST_COMPARED:
        return None
    data, bounds = labels.data.tobytes(), labels.offsets.tolist()
    looks: dict[str, str] = {}
    for start, end in pairwise(bounds):
        label = data[start:end].decode(errors="replace")
        look = " ".join(unicodedata.normalize("NFKC", _UNSEEN.sub("", label)).split())
        if (first := looks.setdefault(look, label)) != label:
            return first[:60], label[:60]
    return None
