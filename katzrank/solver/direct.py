"""Sparse LU, for systems that are small or thin but on which sweeps crawl."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.chunks import ROW_COST, arcs_of
from katzrank.certify.system import Matrix
from katzrank.solver.span import Span

Solve = Callable[[Floats], Floats]

_MOST_ENTRIES = 8_000_000
_BYTES_AN_ENTRY = 120  # scipy's copies and SuperLU's work space
_CHEAP = 3e10  # operations: a few seconds at worst
_OPERATIONS_AN_ARC = 300  # the estimate is pessimistic, and dense arithmetic is quick
# Ordering by minimum degree takes the square of each degree. Past this mean degree of an entry's
# row, the banded order is kept instead.
_HUBS = 1_000


def room_for(memory: int) -> int:
    """The entries of the largest matrix that is handed to scipy."""
    return min(_MOST_ENTRIES, memory // _BYTES_AN_ENTRY)


def as_sparse(matrix: Matrix, rows: Ints | None, memory: int) -> tuple[Any, Floats] | None:
    """M and D's diagonal on these rows and the same columns, or None if they are too large."""
    offsets, predecessors, weights, loops, divisors = matrix.rows
    room = room_for(memory)
    if not matrix.exchange.whole or (matrix.size if rows is None else len(rows)) > room:
        return None
    rows = np.arange(matrix.size) if rows is None else rows
    lengths = offsets[rows + 1] - offsets[rows]
    if lengths.sum() + len(rows) > room:
        return None
    from scipy import sparse

    starts, (arcs, _) = np.append(0, lengths.cumsum()), arcs_of(offsets, rows)
    values = np.ones(len(arcs)) if weights is None else weights[arcs]
    wide = sparse.csr_array((values, predecessors[arcs], starts), shape=(len(rows), matrix.size))
    diagonal, own_divisors = (np.broadcast_to(v, matrix.size)[rows] for v in (loops, divisors))
    return wide[:, rows] + sparse.diags_array(diagonal.astype(float)), own_divisors


def operations_for(entries: Any, memory: int) -> float:
    """What a banded ordering would cost, or ∞ if it would not fit. Ours does better, as a rule."""
    pattern = _pattern(entries)
    position = np.argsort(_banded_order(pattern))
    widths = position - np.minimum.reduceat(position[pattern.indices], pattern.indptr[:-1])
    fill, operations = 2.0 * widths.sum(), np.square(widths, dtype=float).sum()
    return float(operations) if 12 * fill < memory / 2 else math.inf


def is_due(operations: float, matrix: Matrix, passes: float) -> bool:
    """Whether to factorise, after so many passes over the graph have led nowhere."""
    work = len(matrix.rows.predecessors) + ROW_COST * matrix.size
    return _is_cheap(operations, passes * work)


def factorise(entries: Any, divisors: Floats, alpha: float) -> Solve | None:
    """A solver for D − αM, or None if that is singular in doubles."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    whole = sparse.csc_matrix(sparse.diags_array(divisors) - alpha * entries)
    pattern = _pattern(entries)
    has_hubs = np.square(np.diff(pattern.indptr), dtype=float).sum() > _HUBS * pattern.nnz
    order: Ints | slice = slice(None)
    way = "MMD_AT_PLUS_A"
    try:
        if has_hubs:
            order, way = _banded_order(pattern), "NATURAL"
            whole = whole[order][:, order]
        # An M-matrix needs no pivoting. Without it no terms cancel, and zeros stay exact.
        # Relaxed supernodes are padded with zeros, in some orders of a mesh for minutes.
        factors = splu(whole, way, 0.0, relax=1, options={"SymmetricMode": True})
    except (RuntimeError, MemoryError):
        return None

    def solve(rhs: Floats) -> Floats:
        solution = np.empty(len(divisors))
        solution[order] = factors.solve(np.array(np.broadcast_to(rhs, len(divisors))[order]))
        return solution

    return solve


def _pattern(entries: Any) -> Any:
    from scipy import sparse

    return sparse.csr_matrix(entries + entries.T + sparse.eye_array(entries.shape[0]))


def _banded_order(pattern: Any) -> Ints:
    """scipy sorts each node's neighbours by insertion, so it gets them sorted already."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    by_degree = np.diff(pattern.indptr).argsort(kind="stable")
    renumbered = pattern[by_degree][:, by_degree].sorted_indices()
    order: Ints = by_degree[reverse_cuthill_mckee(renumbered, symmetric_mode=True)]
    return order


class Factors:
    """Those of one block of D − αM, made when they are first worth it."""

    def __init__(self, span: Span, alpha: float, memory: int) -> None:
        self._span, self._alpha, self._memory = span, alpha, memory
        self._operations: float | None = None
        self.solve: Solve | None = None
        self.diverge = False  # the block is no nonsingular M-matrix, as far as doubles can tell

    def prepare(self, spent: float) -> None:
        """`spent` is the work of the sweeps so far, in arcs."""
        matrix, rows = self._span.matrix, self._span.rows
        if self.solve or not (self._operations is None or _is_cheap(self._operations, spent)):
            return
        parts = as_sparse(matrix, np.arange(rows.start, rows.stop), self._memory)
        self._operations = math.inf if parts is None else operations_for(parts[0], self._memory)
        if parts is not None and _is_cheap(self._operations, spent):
            self.solve, self._operations = factorise(*parts, self._alpha), math.inf
            self.diverge = bool(self.solve and self.solve(parts[1]).min() < 0)


def _is_cheap(operations: float, spent: float) -> bool:
    """Whether to factorise, after sweeps over so many arcs have led nowhere."""
    return operations < max(_CHEAP, _OPERATIONS_AN_ARC * spent)
