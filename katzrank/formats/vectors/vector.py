"""What the readers of vectors return, and what they share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.errors import InputError
from katzrank.base.labels import Integers, Labels, Texts
from katzrank.formats.cells.cells import stretches
from katzrank.formats.cells.keys import unchecked_keys


@dataclass(frozen=True, eq=False)
class VectorFile:
    values: Floats
    labels: Labels | None  # None if the values are in node order
    place: Callable[[int], str] = field(repr=False)  # of a row, for messages: "x.tsv, line 7"
    exact: bool  # it is certain that no value was rounded on its way to a double


def check_room(size: int, budget: int, place: str) -> None:
    """Refuse a vector of this many bytes, which is held twice while its pieces are joined."""
    if 2 * size > max(budget, 1 << 24):
        raise InputError(
            f"{place}: the values so far take {2 * size >> 20:,} MiB, more than is allowed. "
            "Raise --memory."
        )


def labels_of_strings(strings: Any) -> Labels:
    """Labels from a pyarrow array: integers, which join faster, if that loses nothing."""
    import pyarrow as pa

    try:
        numbers = strings.cast(pa.int64())
    except pa.ArrowInvalid:
        return Texts.from_arrow(strings)
    if numbers.cast(strings.type).equals(strings):
        return Integers(np.asarray(numbers))
    return Texts.from_arrow(strings)


def first_repeat(labels: Labels) -> int | None:
    """The first row whose label an earlier row has."""
    if isinstance(labels, Integers):
        if np.diff(np.sort(labels.values)).all():
            return None
    elif isinstance(labels, Texts):
        keys = np.empty(len(labels), np.int64)
        for first, cells in stretches(labels):
            keys[first : first + len(cells)] = unchecked_keys(cells).values
        keys.sort()
        if (keys[1:] != keys[:-1]).all():
            return None
    firsts = np.asarray(labels.to_arrow().dictionary_encode().indices)
    repeats = firsts != np.arange(len(labels))
    return int(repeats.argmax()) if repeats.any() else None
