"""A column as labels, as weights or as text, whether a file types it or spells it out.

Faults are RowFaults. A list is neither a label nor a weight.
"""

import sys
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats
from katzrank.base.errors import InputError
from katzrank.base.labels import Texts
from katzrank.base.options import ReadOptions
from katzrank.formats.cells.cells import Cells, Keys, keys_of
from katzrank.formats.cells.numbers import is_zero, parse_numbers, plain_decimal, unclear_mark
from katzrank.formats.faults import RowFault, refuse_first, shown

if TYPE_CHECKING:
    from katzrank.formats.cells.typed import ArrowColumn

Column: TypeAlias = "Cells | ArrowColumn"

# How R, pandas, spreadsheets and databases write a value that is missing.
GAPS = "NA", "NaN", "nan", "<NA>", "N/A", "n/a", "None", "NULL", "null", "\\N", "undefined"
TRUTHS = {"true": 1, "false": 0}  # in any case
LIST = "[…]"  # stands for a cell of several values
_LEAST = sys.float_info.min


@dataclass(frozen=True)
class Notation:
    """How the numbers of a column are written, and which are allowed."""

    mark: str = "."  # of decimals
    stated: bool = False  # by the user, so that the other mark separates thousands
    signed: bool = False
    only_zeros: bool = False  # matter, as in a matrix without its weights: all else will do
    missing: float | None = None  # what an empty cell weighs
    way_out: str = "Mend it, choose another column with `--weight`, or give `--unweighted`."

    @classmethod
    def stated_in(cls, options: ReadOptions) -> "Notation":
        return cls(options.decimal or ".", options.decimal is not None, options.matrix is not None)


def text_of(column: Column) -> Cells:
    return column if isinstance(column, Cells) else column.text()


def labels_of(column: Column, role: str) -> Keys:
    return keys_of(column, role) if isinstance(column, Cells) else column.labels(role)


def weights_of(column: Column, notation: Notation) -> tuple[Floats, bool]:
    """The nearest doubles, and whether it is certain that none was rounded."""
    if not isinstance(column, Cells) and (numbers := column.numbers()) is not None:
        return binary_weights(numbers, notation)
    cells = text_of(column)
    weights, exact = parse_numbers(cells, notation.mark)
    if np.isnan(weights).any():
        for word, weight in (TRUTHS | {"": notation.missing}).items():
            found = cells.equal_to(word, any_case=True) & (weight is not None)
            weights[found], exact[found] = weight, True
        for row in () if notation.only_zeros else np.flatnonzero(np.isnan(weights)).tolist():
            weights[row] = _unusual_weight(cells[row], notation, row)
    _check(weights, notation)
    return weights, bool(exact.all())


def values_of(cells: Cells, decimal_mark: str, allow_tiny: bool) -> tuple[Floats, bool]:
    """The same for a vector, whose numbers may have any sign."""
    values, exact = parse_numbers(cells, decimal_mark)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        typed = cells[row]
        if mark := unclear_mark(typed, decimal_mark):
            cause = f"has a {mark!r} that could mark decimals or thousands. Write decimal points"
        elif (plain := plain_decimal(typed, decimal_mark)) is None:
            cause = "is not a number"
        elif np.isinf(value := float(plain)):
            cause = "is not a number that a double can hold"
        elif abs(value) < _LEAST and not (allow_tiny or is_zero(plain)):
            cause = "is too close to zero for a double. Write 0, or scale the values up"
        else:
            values[row], exact[row] = value, is_zero(plain)
            continue
        raise RowFault(row, f"{shown(typed)} {cause}.")
    return values, bool(exact.all())


def as_csv(value: Any, mark: str = ".") -> str:
    """A value of a sheet or of JSON as its CSV would have it, with this decimal mark."""
    if isinstance(value, str):
        return value.replace(".", mark) if isinstance(value, Numeral) else value
    if isinstance(value, float):
        in_full = 1e15 <= abs(value) < 1e40  # as a long id is
        digits = format(Decimal(repr(value)), "f") if in_full else repr(value + 0.0)
        return digits.removesuffix(".0").replace(".", mark)
    if isinstance(value, list | dict):
        return LIST
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def whole_texts(texts: Collection[str], name: str) -> Texts:
    """JSON can escape half of a character, which no label may hold."""
    try:
        "".join(texts).encode()
    except UnicodeError as error:
        raise InputError(f"{name} has an escape that is half a character.") from error
    return Texts.of(texts)


def several_values(title: str) -> str:
    return f"{shown(title)} holds several values. Give each arc a row of its own."


class Numeral(str):
    """A number of JSON, as it was typed."""

    __slots__ = ()


def binary_weights(values: NDArray[Any], notation: Notation) -> tuple[Floats, bool]:
    """The same for an array of any real type."""
    with np.errstate(all="ignore"):
        weights = np.array(values, np.float64)
    _check(weights, notation)
    if values.dtype.kind != "f":
        return weights, bool(np.abs(weights).max(initial=0) < 2**53)
    if values.dtype.itemsize <= 8:
        return weights, True
    refuse_first((weights == 0) & (values != 0), lambda row: _out_of_range(str(values[row])))
    return weights, bool((weights == values).all())


def _check(weights: Floats, notation: Notation) -> None:
    sizes = np.abs(weights) if notation.signed else weights
    if notation.only_zeros or (sizes.min(initial=1) >= _LEAST and sizes.max(initial=1) < np.inf):
        return
    for wrong, cause in (~np.isfinite(weights), "is not finite"), (sizes < 0, "is negative"):
        if wrong.any():
            at = int(wrong.argmax())
            raise RowFault(at, f"the weight {weights[at]:g} {cause}. {notation.way_out}")
    refuse_first((sizes > 0) & (sizes < _LEAST), lambda row: _out_of_range(str(weights[row])))


def _out_of_range(weight: str) -> str:
    return f"the weight {weight} is outside 2.3e-308 to 1.7e308, where doubles end. Rescale it."


def _unusual_weight(typed: str, notation: Notation, row: int) -> float:
    if not typed:
        raise RowFault(row, f"the weight is missing. {notation.way_out}")
    if not notation.stated and (mark := unclear_mark(typed, notation.mark)):
        raise RowFault(
            row,
            f"in the weight {shown(typed)}, {mark!r} could mark decimals or thousands. Give "
            f"`--decimal {mark!r}` for decimals, or `--decimal {notation.mark!r}` for thousands.",
        )
    if (plain := plain_decimal(typed, notation.mark)) is None:
        raise RowFault(row, f"the weight {shown(typed)} is not a finite number. {notation.way_out}")
    weight = float(plain)
    if not is_zero(plain) and not _LEAST <= abs(weight) < np.inf:
        raise RowFault(row, _out_of_range(shown(typed)))
    return weight
