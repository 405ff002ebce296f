"""What the core tells whoever is watching."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Progress:
    """How far a phase has come. A phase ends when another begins."""

    phase: str
    done: int = 0
    total: int | None = None
    unit: str = ""
    bound: float | None = None  # the error that the sweeps have reached, not yet proven


@dataclass(frozen=True)
class Note:
    """Something that the user should know, as a sentence."""

    text: str
    kind: str = field(default="", compare=False, repr=False)  # alike for all that say the same


@dataclass(frozen=True)
class Doubt(Note):
    """A guess that may have changed the graph."""


Observer = Callable[[Progress | Note], None]


def ignore(event: Progress | Note) -> None:
    """The observer of a run that nobody watches."""
