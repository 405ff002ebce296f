"""Numbers and sizes as people type them."""

import re
import sys
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from katzrank.base.errors import UsageError

Number: TypeAlias = int | float | str | Fraction | Decimal

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_NUMBER = re.compile(rf"[+-]?{_DECIMAL}(?:e[+-]?([0-9]+))?", re.IGNORECASE)
_SIZE = re.compile(rf"({_DECIMAL}) ?(?:([kmgt])i?)?b?", re.IGNORECASE)
_LONGEST = 1000  # characters
_EXPONENT_DIGITS = 4  # Fraction("1e999999999") would write out all its zeros


def exact(number: Number) -> Fraction:
    """The value of a decimal or of a quotient such as 1/3. A float means the decimal it prints."""
    value = number if isinstance(number, Fraction) else _quotient(str(number))
    if value and not sys.float_info.min <= abs(value) <= sys.float_info.max:
        raise _out_of_range()
    return value


def size(amount: int | str) -> int:
    """The bytes in a size such as 512M or 1.5GiB. Every unit is a power of 1024."""
    match = _SIZE.fullmatch(str(amount).strip()[:_LONGEST])
    if match:
        power = " kmgt".index((match[2] or " ").lower())
        if 0 < (count := int(Fraction(match[1]) * 1024**power)) < 2**63:
            return count
    raise UsageError(f"{amount!r} is not a size. Write it like 512M or 8G.")


def readable_size(count: int) -> str:
    power = min(max(count.bit_length() - 1, 0) // 10, 4)
    return f"{count / 1024**power:.1f} {' KMGT'[power]}iB" if power else f"{count} B"


def _quotient(text: str) -> Fraction:
    if len(text) > _LONGEST:
        raise UsageError(f"a number may have at most {_LONGEST} characters.")
    terms = [term.strip() for term in text.split("/", 1)]
    for term in terms:
        if not (match := _NUMBER.fullmatch(term)):
            raise UsageError(f"{text!r} is not a finite number. Write it like 0.85, 1e-9 or 1/3.")
        if len((match[1] or "").lstrip("0")) > _EXPONENT_DIGITS:
            raise _out_of_range()
    try:
        return Fraction(terms[0]) / Fraction(terms[1] if terms[1:] else 1)
    except ZeroDivisionError:
        raise UsageError(f"{text!r} divides by zero.") from None


def _out_of_range() -> UsageError:
    return UsageError("the number is outside the range of doubles, about 1e-307 to 1e308.")
