"""When an iteration may stop, and why it did."""

from enum import Enum, auto
from typing import NamedTuple

FLOOR = 2.0**-48  # steps this small, relative to the values, are rounding


class Goal(NamedTuple):
    """A component stops when its step is within `change`, or within `share` of its values."""

    change: float
    share: float = FLOOR
    final: float | None = None  # the change that will be asked for in the end, if that is less
    patience: float = float("inf")  # sweeps of one large component
    confirmed: bool = False  # only a sweep may say that it is reached, and no forecast


class Ending(Enum):
    REACHED = auto()
    ROUNDING = auto()
    OUT_OF_SWEEPS = auto()
    TOO_SLOW = auto()
    OVERFLOW = auto()
