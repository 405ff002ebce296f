"""What is wrong with an input: a fault in some row, or a size past the limits."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from katzrank.base.arrays import Mask
from katzrank.base.errors import InputError

MOST_NODES = 2**32 - 1  # ids are uint32
LONGEST_LINE = 64 << 20
LONGEST_LABEL = 1 << 20

_BYTES_A_NODE = 24  # the least that any run holds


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


def check_node_count(nodes: int, budget: int, claim: str, advice: str = "") -> None:
    """`claim` says where the count comes from: "x.mtx, line 2: the header"."""
    needed = nodes * _BYTES_A_NODE
    if nodes <= MOST_NODES and needed <= max(budget, 1 << 20):
        return
    if nodes > MOST_NODES:
        obstacle = f"the limit is {MOST_NODES:,} nodes"
    else:
        obstacle = f"{_size(budget)} is allowed (`--memory`)"
    raise InputError(
        f"{claim} asks for {nodes:,} nodes, which would take at least {_size(needed)} of memory; "
        f"{obstacle}. {advice}".rstrip()
    )


def check_loaded_size(what: str, needed: int, budget: int, advice: str) -> None:
    """For a format that cannot be read a piece at a time."""
    if needed > max(budget, 64 << 20):
        raise InputError(
            f"{what} is loaded whole, which would take about {_size(needed)} of memory; "
            f"{_size(budget)} is allowed. {advice}, or raise `--memory`."
        )


def _size(size: int) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:.1f} MiB"


def check_count(place: str, announced: int, found: int, what: str = "entries") -> None:
    if found != announced:
        advice = "Is it truncated?" if found < announced else "Mend the count."
        raise InputError(
            f"{place}: the file announces {announced:,} {what} but lists {found:,}. "
            f"{advice} If it is a plain edge list, give `--format edges`."
        )
