"""Which numbers may be weights, whether they come as text or as an array."""

import re
import sys
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats
from katzrank.formats.faults import RowFault, refuse_first, shown
from katzrank.formats.text.cells import Cells
from katzrank.formats.text.dialects import THOUSANDS_OR_DECIMALS
from katzrank.formats.text.numbers import parse_numbers

_LEAST = sys.float_info.min
_WAY_OUT = "Mend it, choose another column with --weight, or give --unweighted."
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([,. '’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")


def typed_weights(cells: Cells, decimal_mark: str, signed: bool) -> tuple[Floats, bool]:
    """The nearest doubles, and whether it is certain that none was rounded."""
    weights, exact = parse_numbers(cells, decimal_mark)
    for row in np.flatnonzero(np.isnan(weights)).tolist():
        weights[row] = _unusual_weight(cells[row], decimal_mark, row)
    _check(weights, signed)
    return weights, bool(exact.all())


def binary_weights(values: NDArray[Any], signed: bool) -> tuple[Floats, bool]:
    """The same for an array of any real type."""
    with np.errstate(all="ignore"):
        weights = np.array(values, np.float64)
    _check(weights, signed)
    if values.dtype.kind != "f":
        return weights, bool(np.abs(weights).max(initial=0) < 2**53)
    if values.dtype.itemsize <= 8:
        return weights, True
    refuse_first((weights == 0) & (values != 0), lambda row: _out_of_range(str(values[row])))
    return weights, bool((weights == values).all())


def _check(weights: Floats, signed: bool) -> None:
    sizes = np.abs(weights) if signed else weights
    if sizes.min(initial=1) >= _LEAST and sizes.max(initial=1) < np.inf:
        return
    refuse_first(
        ~np.isfinite(weights), lambda row: f"the weight {weights[row]} is not finite. {_WAY_OUT}"
    )
    refuse_first(sizes < 0, lambda row: f"the weight {weights[row]:g} is negative. {_WAY_OUT}")
    refuse_first((sizes > 0) & (sizes < _LEAST), lambda row: _out_of_range(str(weights[row])))


def _unusual_weight(typed: str, decimal_mark: str, row: int) -> float:
    if not typed:
        raise RowFault(row, f"the weight is missing. {_WAY_OUT}")
    text = typed.strip().replace("−", "-").replace("．", ".")
    if not text.isascii():  # full-width digits and narrow spaces, but not ² or ½
        text = "".join(str(unicodedata.decimal(c, " " if c.isspace() else c)) for c in text)
    if (doubt := THOUSANDS_OR_DECIMALS.fullmatch(text)) and doubt[1] != decimal_mark:
        raise RowFault(
            row,
            f"in the weight {shown(typed)}, {doubt[1]!r} could mark decimals or thousands. "
            "Save the weights without thousands separators and with decimal points.",
        )
    if not doubt and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped[1], "")
    text = re.sub(r"(?<=[0-9.])[dD](?=[+-][0-9])", "e", text.replace(",", "."))  # Fortran's 1D+00
    if not (decimal := _DECIMAL.fullmatch(text)):
        raise RowFault(row, f"the weight {shown(typed)} is not a finite number. {_WAY_OUT}")
    weight = float(text)
    if decimal[1].strip("0.") and not _LEAST <= abs(weight) < np.inf:
        raise RowFault(row, _out_of_range(shown(typed)))
    return weight


def _out_of_range(weight: str) -> str:
    return f"the weight {weight} is outside 2.3e-308 to 1.7e308, where doubles end. Rescale it."
