from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from katzrank.base.errors import UsageError
from katzrank.base.quantities import exact, readable_size, size


@pytest.mark.parametrize(
    "tenth",
    ["0.1", ".1", "1e-1", "+1E-001", "1/10", " 0.2 / 2 ", 0.1, np.float64(0.1), Decimal("0.1")],
)
def test_a_number_means_what_was_typed(tenth):
    assert exact(tenth) == Fraction(1, 10)


@pytest.mark.parametrize(
    "number",
    [
        *["", "nan", "inf", "0,5", "1/0", "1/2/3", "0x1p-3", "1_0", "١", "1" * 5000],
        *["1e999999999", "0e999999999", "1e-999999999", "1e309", "1e-320", "1e200/1e-200"],
        *[float("nan"), float("inf"), Decimal("1e999999999"), Fraction(1, 10**400), True, [1]],
    ],
    ids=lambda number: repr(number)[:20],
)
def test_what_is_no_number_in_range_is_refused(number):
    with pytest.raises(UsageError):
        exact(number)


def test_sizes():
    assert [size(text) for text in ("1G", "1.5 GiB", "512mb", "100", 7)] == [
        *(2**30, 3 * 2**29, 2**29, 100, 7)
    ]
    assert [readable_size(count) for count in (0, 1023, 1536)] == ["0 B", "1023 B", "1.5 KiB"]
    for text in ("0", "-1G", "G", "1X", "1e9", "99999999999T"):
        with pytest.raises(UsageError):
            size(text)
