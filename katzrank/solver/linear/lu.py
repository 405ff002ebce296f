"""Sparse LU, for blocks that are small or thin but on which sweeps crawl."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.chunks import arcs_of
from katzrank.certify.system import Matrix
from katzrank.solver import tuning
from katzrank.solver.operator import Operator

Solve = Callable[[Floats], Floats]

_BYTES_AN_ENTRY = 120  # scipy's copies and SuperLU's work space
_BYTES_A_FILLED_ENTRY = 12


@dataclass(frozen=True)
class Factorable:
    """An operator's live rows and columns, as scipy holds them."""

    rows: Ints  # in the order of the entries
    entries: Any  # of M
    divisors: Floats
    ordering: str  # SuperLU's
    work: float  # of a factorisation, roughly, in arcs

    def factorise(self, alpha: float) -> Solve | None:
        """A solver for D − αM, or None if doubles show that it is no nonsingular M-matrix."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        whole = sparse.csc_matrix(sparse.diags_array(self.divisors) - alpha * self.entries)
        # An M-matrix needs no pivoting. Without it no terms cancel, and zeros stay exact. Relaxed
        # supernodes are padded with zeros, in some orders of a mesh for minutes.
        how = {"relax": 1, "panel_size": 2, "options": {"SymmetricMode": True}}
        try:
            solve: Solve = splu(whole, self.ordering, 0.0, **how).solve
        except RuntimeError:
            return None
        return None if solve(self.divisors).min() < 0 else solve


def factorable(operator: Operator, memory: int) -> Factorable | None:
    """None if the operator or its factors would not fit."""
    matrix, rows = operator.matrix, np.flatnonzero(operator.live())
    room = min(tuning.LU_ENTRIES, memory // _BYTES_AN_ENTRY)
    if not matrix.exchange.whole or (entries := _entries(operator, rows, room)) is None:
        return None
    from scipy import sparse

    pattern = sparse.csr_matrix(entries + entries.T + sparse.eye_array(len(rows)))
    order = _banded_order(pattern)
    position = np.argsort(order)
    widths = position - np.minimum.reduceat(position[pattern.indices], pattern.indptr[:-1])
    if 2 * _BYTES_A_FILLED_ENTRY * float(widths.sum()) > memory / 2:
        return None
    # Minimum degree does better than the band: on a mesh, by this power of its operations.
    work = 40 * math.pow(np.square(widths, dtype=float).sum(), 0.75)
    ordering = "MMD_AT_PLUS_A"
    if np.square(np.diff(pattern.indptr), dtype=float).sum() > tuning.LU_HUBS * pattern.nnz:
        rows, entries, ordering = rows[order], entries[order][:, order], "NATURAL"
    divisors = np.broadcast_to(matrix.rows.divisors, matrix.size)[rows]
    return Factorable(rows, sparse.csc_array(entries), divisors, ordering, work)


def _entries(operator: Operator, rows: Ints, room: int) -> Any:
    if (wide := _rows_of(operator.matrix, rows, room)) is None:
        return None
    if operator.transpose:
        # A source that d rows share makes d² entries.
        shared = np.square(np.bincount(wide.indices), dtype=float).sum()
        return (wide @ wide.T).tocsr() if shared <= room else None
    entries, blocks = wide[:, rows].tocoo(), operator.blocks_of(rows)
    entries.data *= blocks[entries.row] == blocks[entries.col]
    entries.eliminate_zeros()
    return entries.tocsr()


def _rows_of(matrix: Matrix, rows: Ints, room: int) -> Any:
    offsets, predecessors, weights, loops, _ = matrix.rows
    lengths = offsets[rows + 1] - offsets[rows]
    if lengths.sum() + len(rows) > room:
        return None
    from scipy import sparse

    arcs, shape = arcs_of(offsets, rows)[0], (len(rows), matrix.size)
    values = np.ones(len(arcs)) if weights is None else weights[arcs]
    others = values, predecessors[arcs], np.append(0, lengths.cumsum())
    own = np.broadcast_to(loops, matrix.size)[rows].astype(float), rows, np.arange(len(rows) + 1)
    return sparse.csr_array(others, shape=shape) + sparse.csr_array(own, shape=shape)


def _banded_order(pattern: Any) -> Ints:
    """scipy sorts each node's neighbours by insertion, so it gets them sorted already."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    by_degree = np.diff(pattern.indptr).argsort(kind="stable")
    renumbered = pattern[by_degree][:, by_degree].sorted_indices()
    order: Ints = by_degree[reverse_cuthill_mckee(renumbered, symmetric_mode=True)]
    return order
