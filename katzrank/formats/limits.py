"""How large an input may be. Past these it is refused before it costs anything."""

from katzrank.base.errors import InputError

MOST_NODES = 2**32 - 1  # ids are uint32
LONGEST_LINE = 64 << 20
LONGEST_LABEL = 1 << 20

_BYTES_A_NODE = 24  # the least that any run holds


def check_node_count(nodes: int, budget: int, claim: str, advice: str = "") -> None:
    """`claim` says where the count comes from: "x.mtx, line 2: the header"."""
    needed = nodes * _BYTES_A_NODE
    if nodes <= MOST_NODES and needed <= max(budget, 1 << 20):
        return
    if nodes > MOST_NODES:
        obstacle = f"the limit is {MOST_NODES:,} nodes"
    else:
        obstacle = f"{_size(budget)} is allowed (--memory)"
    raise InputError(
        f"{claim} asks for {nodes:,} nodes, which would take at least {_size(needed)} of memory; "
        f"{obstacle}. {advice}".rstrip()
    )


def _size(size: int) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:.1f} MiB"
