"""A value for each node, from any file: our rankings, other tools' scores, preferences."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from katzrank.base.errors import InputError
from katzrank.base.labels import MISSING, Labels
from katzrank.base.machine import memory_budget
from katzrank.base.options import Resources
from katzrank.base.progress import ignore
from katzrank.formats.containers.streams import Origin, Stream, open_bytes
from katzrank.formats.rankings.kinds import nodes_path
from katzrank.formats.vectors.vector import (
    VectorFile,
    first_repeat,
    read_doubles,
    read_npy,
    read_parquet,
)

__all__ = ["VectorFile", "read_vector"]

_HEAD = 1 << 12
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")
_WIDE_TEXT = re.compile(rb"\xff\xfe|\xfe\xff|(?:[\t-~]\0){8}|(?:\0[\t-~]){8}")


def read_vector(
    path: str | Path,
    *,
    nodes: int | None = None,
    allow_tiny: bool = False,
    resources: Resources | None = None,
) -> VectorFile:
    """Read a vector, which must have `nodes` entries if it has no labels.

    Every value is exact or within 2^−53 of itself. With `allow_tiny`, a number below the normal
    doubles is rounded too, and not refused.
    """
    # Whoever watches a run would take this reading for the graph's.
    resources = replace(resources or Resources(), observer=ignore)
    raw = str(path).lower().endswith(".ranks")  # whose first bytes could look like anything
    with Origin(path) if raw else open_bytes(path) as stream:
        if raw:
            vector = read_doubles(stream, memory_budget(resources))
        else:
            vector = _read_detected(stream, nodes, allow_tiny, resources)
    if not len(vector.values):
        raise InputError(f"{stream.name} holds no values.")
    if (beside := nodes_path(Path(path))).is_file():
        vector = _with_labels(vector, beside, resources)
    if vector.labels is None:
        if nodes is not None and len(vector.values) != nodes:
            raise InputError(
                f"{stream.name} holds {len(vector.values):,} values in node order, but the graph "
                f"has {nodes:,} nodes. Check `--ids`, or give `node value` lines."
            )
    elif (row := first_repeat(vector.labels)) is not None:
        raise InputError(
            f"{vector.place(row)}: node {vector.labels[row]!r} is listed again. "
            "Give each node one value."
        )
    return vector


def _read_detected(
    stream: Stream, nodes: int | None, allow_tiny: bool, resources: Resources
) -> VectorFile:
    head = stream.peek(_HEAD)
    if head.startswith(np.lib.format.MAGIC_PREFIX):
        return read_npy(stream)
    if head.startswith(b"PAR1") and _CONTROL.search(head):
        return read_parquet(stream)
    if stream.container:
        raise InputError(f"{stream.name} is an {stream.container} file. Try CSV or .npy.")
    if _is_binary(head):
        return read_doubles(stream, memory_budget(resources))
    from katzrank.formats.vectors.text import read_text

    return read_text(stream, nodes, allow_tiny, resources)


def _is_binary(head: bytes) -> bool:
    if _WIDE_TEXT.match(head):
        return False
    # A few doubles can lack control bytes, as 0.1 does; but those lack line ends too.
    one_odd_line = not head.isascii() and not re.search(rb"[\r\n]|[\t ,;][-+.0-9e]+\Z", head)
    return bool(_CONTROL.search(head)) or one_odd_line


def _with_labels(vector: VectorFile, beside: Path, resources: Resources) -> VectorFile:
    """Beside an array lie its labels. Beside text that shows names lie `label<TAB>name` lines."""
    from katzrank.formats.vectors.text import read_label_columns

    columns = read_label_columns(beside, resources)
    if vector.labels is not None:
        found = _labels_of_names(vector.labels, *columns) if len(columns) == 2 else None
        return vector if found is None else replace(vector, labels=found)
    if len(columns[0]) != len(vector.values):
        raise InputError(
            f"{beside} holds {len(columns[0]):,} labels for {len(vector.values):,} values. "
            "Remove it if it is left from another run."
        )
    return replace(vector, labels=columns[0])


def _labels_of_names(shown: Labels, labels: Labels, names: Labels) -> Labels | None:
    if shown.to_arrow().equals(names.to_arrow()):
        return labels  # row for row, so that nodes may share a name
    rows = names.find(shown)
    if (rows == MISSING).any() or first_repeat(names) is not None:
        return None
    return labels.take(rows)
