"""A fault found by code that sees a batch of rows, and not the file that they came from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from katzrank.base.arrays import Mask
from katzrank.base.errors import InputError


class RowFault(Exception):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def refuse_first(wrong: Mask, cause: Callable[[int], str]) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise RowFault(row, cause(row))


@contextmanager
def located(place: Callable[[int], str]) -> Iterator[None]:
    """Turn a RowFault into an InputError that begins with the place of its row."""
    try:
        yield
    except RowFault as fault:
        raise InputError(f"{place(fault.row)}: {fault}") from None


def shown(text: str) -> str:
    """Text from a file, short and safe enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str], most: int = 8) -> str:
    """A few names, safe to print."""
    first = (name if name.isprintable() else ascii(name) for name in names[:most])
    return ", ".join(first) + f" and {len(names) - most:,} more" * (len(names) > most)


def quoted(names: Iterable[str], most: int = 8) -> str:
    return listed([*map(shown, names)], most)
