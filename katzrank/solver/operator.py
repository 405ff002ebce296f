"""A nonnegative matrix as Krylov methods see it: a product, and sums that no thread count sways."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from katzrank.base.arrays import Bytes, Floats, Ids, Mask, frozen
from katzrank.base.bounds import FINEST, Bounds
from katzrank.base.chunks import ROW_COST, chunks_for
from katzrank.certify.system import ONES, Matrix, Rows, entry, look_ahead
from katzrank.kernels import inlined, kernel
from katzrank.solver.direct import as_sparse, room_for
from katzrank.solver.sweep import inflow_of, weigh

Outcome = TypeVar("Outcome")

# A row's role. Only a row that another live block feeds has to look at its sources' blocks.
DEAD, PLAIN, FED = 0, 1, 2
ONE_BLOCK = frozen(np.zeros(1, np.uint32))
LEAST = 2.0**-900  # of the largest entry: keeps every entry of a scaling positive

_LEAST_WORK = 2**19  # of a chunk, in arcs
_ASYMMETRY = 1e-12


@dataclass(frozen=True)
class Operator:
    """B = S⁻¹·D⁻¹·M·S on the live rows, without arcs between blocks. Vectors are 0 elsewhere."""

    matrix: Matrix
    roles: Bytes
    blocks: Ids
    scale: Floats | None = None  # the diagonal of S
    through: "Operator | None" = None  # B is then M times this
    start: Floats | None = None  # for a Krylov method, in place of all ones
    tick: Callable[[], None] = lambda: None  # hears of each product

    @classmethod
    def whole(cls, matrix: Matrix) -> "Operator":
        return cls(
            _in_fixed_chunks(matrix), frozen(np.full(matrix.size, PLAIN, np.uint8)), ONE_BLOCK
        )

    @classmethod
    def in_blocks(cls, matrix: Matrix, blocks: Ids) -> "Operator":
        """This has the same spectral radius. A row is live if an arc of its block reaches it."""
        roles, blocks = np.zeros(matrix.exchange.width, np.uint8), frozen(blocks)
        matrix.over_rows(_mark_live, matrix.rows, blocks, roles)
        matrix.exchange.share(roles)
        matrix.over_rows(_mark_fed, matrix.rows, blocks, roles)
        return cls(_in_fixed_chunks(matrix), frozen(roles[: matrix.size]), blocks)

    @classmethod
    def of_product(cls, matrix: Matrix, transpose: Matrix) -> "Operator":
        live = (np.diff(matrix.rows.offsets) > 0) | (matrix.rows.loops != 0)
        return replace(cls.whole(matrix).on(live), through=cls.whole(transpose))

    def on(self, rows: Mask) -> "Operator":
        return replace(self, roles=frozen(self.roles * rows[: self.matrix.size]))

    def ones(self) -> Floats:
        vector = self.matrix.vector()
        vector[: self.matrix.size] = self.roles != DEAD
        return vector

    def unscaled(self, vector: Floats) -> Floats:
        """S·vector, in place: an eigenvector of B becomes one of D⁻¹·M."""
        if self.scale is not None:
            vector *= self.scale
        return vector

    def multiply(self, v: Floats, out: Floats, factor: float = 1.0, kept: float = 0.0) -> float:
        """out = factor·B·v + kept·out. Returns vᵀ·out, which is cheap while both are at hand."""
        matrix, scale = self.matrix, self.scale
        read = v if scale is None else v * scale
        if self.through:
            read = self.through.times(read)
        matrix.exchange.share(read)
        rows = matrix.rows, self.roles, self.blocks, ONES if scale is None else frozen(scale)

        def multiply(at: slice) -> float:
            _multiply(*rows, read, factor, kept, out, at.start, at.stop)
            return inner(v[at], out[at])

        self.tick()
        return sum(self.each(multiply))

    def relax(self, v: Floats, factor: float, kept: float) -> None:
        """v = factor·D⁻¹·M·v + kept·v, in place, row after row on one thread."""
        self.tick()
        self.matrix.exchange.share(v)
        for at in self._pieces:
            _relax(self.matrix.rows, self.roles, self.blocks, v, factor, kept, at.start, at.stop)

    def times(self, v: Floats, factor: float = 1.0) -> Floats:
        self.multiply(v, product := self.matrix.vector(), factor)
        return product

    def row_sums(self) -> Bounds:
        """The least and the largest of the live rows."""
        sums, live = self.times(self.ones()), self.roles != DEAD
        least = min(self.each(lambda at: sums[at].min(where=live[at], initial=np.inf)))
        largest = self.largest(sums)
        return Bounds(min(float(least), largest) * (1 - FINEST / 8), largest)  # weights are rounded

    def is_symmetric(self, unit: float) -> bool:
        """Whether uᵀ·B·v = vᵀ·B·u for two random vectors. `unit` bounds the row sums."""
        if self.through:
            return True
        rng = np.random.default_rng(self.matrix.exchange.first)
        u, v = (self.ones() * (rng.random(self.matrix.exchange.width) - 0.5) for _ in range(2))
        one, other = self.times(v, 1 / unit), self.times(u, 1 / unit)
        return abs(self.dot(u, one) - self.dot(v, other)) <= _ASYMMETRY * math.sqrt(
            self.dot(one, one)
        )

    def as_sparse(self, memory: int) -> Any:
        """D⁻¹·M on the live rows and columns, as scipy holds it, or None if that is too large."""
        live = np.flatnonzero(self.roles)
        if self.through:
            # A source that d rows share makes d² entries.
            entries = np.square(np.diff(self.through.matrix.rows.offsets) + 1.0).sum()
            if entries > room_for(memory) or not (parts := as_sparse(self.matrix, None, memory)):
                return None
            return (parts[0][live] @ parts[0][live].T).tocoo()
        if (parts := as_sparse(self.matrix, live, memory)) is None:
            return None
        entries, blocks = parts[0].tocoo(), np.broadcast_to(self.blocks, self.matrix.size)[live]
        entries.data *= blocks[entries.row] == blocks[entries.col]
        entries.data /= parts[1][entries.row]
        entries.eliminate_zeros()
        return entries

    def each(self, work: Callable[[slice], Outcome]) -> list[Outcome]:
        """work(piece) for every piece of the live rows of every process."""
        own = self.matrix.team.map(work, self._pieces)
        return [outcome for outcomes in self.matrix.exchange.gather(own) for outcome in outcomes]

    @cached_property
    def _pieces(self) -> list[slice]:
        """The chunks, without the dead rows at their ends."""
        pieces = [slice(0, 0)]
        for first, last in self.matrix.chunks:
            if (live := self.roles[first:last] != DEAD).any():
                pieces.append(slice(first + int(live.argmax()), last - int(live[::-1].argmax())))
        return pieces[1:] or pieces

    def dot(self, u: Floats, v: Floats) -> float:
        return sum(self.each(lambda at: inner(u[at], v[at])))

    def combine(self, x: Floats, kept: float, share: float, y: Floats, onto: Floats) -> float:
        """x = kept·x + share·y. Returns the new x's inner product with `onto`."""

        def combine(at: slice) -> float:
            _combine(x, kept, share, y, at.start, at.stop)
            return inner(x[at], onto[at])

        return sum(self.each(combine))

    def largest(self, v: Floats) -> float:
        """The largest magnitude, or NaN if there is one."""
        return float(np.max(self.each(lambda at: max(v[at].max(initial=0), -v[at].min(initial=0)))))


class Transposed(Operator):
    """Of an operator that is live on one block. Rows scatter, so this has one thread."""

    @classmethod
    def of(cls, operator: Operator) -> "Transposed":
        return cls(operator.matrix, operator.roles, operator.blocks, tick=operator.tick)

    def multiply(self, v: Floats, out: Floats, factor: float = 1.0, kept: float = 0.0) -> float:
        read, product = v if self.scale is None else v * self.scale, np.zeros_like(v)
        for first, last in self.matrix.chunks:
            _scatter(self.matrix.rows, read, product, first, last)
        product *= self.roles != DEAD
        if self.scale is not None:
            product /= self.scale
        self.tick()
        return self.combine(out, kept, factor, product, v)

    def relax(self, v: Floats, factor: float, kept: float) -> None:
        self.combine(v, kept, 1.0, self.times(v, factor), v)

    def as_sparse(self, memory: int) -> Any:
        return None if (entries := super().as_sparse(memory)) is None else entries.T


def _in_fixed_chunks(matrix: Matrix) -> Matrix:
    """Each chunk costs several calls a step, so those of a small graph are merged."""
    chunks, work = chunks_for(matrix.rows.offsets, None), len(matrix.rows.predecessors)
    merged = math.ceil(_LEAST_WORK * len(chunks) / (work + ROW_COST * matrix.size + 1))
    firsts = [first for first, _ in chunks[::merged]]
    return replace(matrix, chunks=tuple(pairwise([*firsts, matrix.size])))


def inner(u: Floats, v: Floats) -> np.float64:
    """BLAS would start threads of its own, and add in an order that depends on them."""
    return np.einsum("i,i", u, v)  # type: ignore[no-any-return]


@inlined
def _inflow(rows: Rows, roles: Bytes, blocks: Ids, v: Floats, row: int | np.uint64) -> float:
    if roles[row] == DEAD:
        return 0.0
    total: float = entry(rows.loops, row) * v[row]
    if roles[row] == PLAIN:
        return total + inflow_of(rows, v, None, row, 0, 0)
    for arc in range(np.uint64(rows.offsets[row]), np.uint64(rows.offsets[row + np.uint64(1)])):
        look_ahead(rows.predecessors, arc, v)
        look_ahead(rows.predecessors, arc, blocks)
        source = rows.predecessors[arc]
        total += weigh(rows.weights, arc, v[source]) if blocks[source] == blocks[row] else 0.0
    return total


@kernel
def _multiply(
    rows: Rows,
    roles: Bytes,
    blocks: Ids,
    scale: Floats,
    v: Floats,
    factor: float,
    kept: float,
    out: Floats,
    first: int,
    last: int,
) -> None:
    divided = len(rows.divisors) > 1 or len(scale) > 1 or rows.divisors[0] * scale[0] != 1
    for row in range(np.uint64(first), np.uint64(last)):
        total = _inflow(rows, roles, blocks, v, row)
        if divided:
            total /= entry(rows.divisors, row) * entry(scale, row)
        out[row] = factor * total + (kept * out[row] if kept else 0.0)


@kernel
def _relax(
    rows: Rows,
    roles: Bytes,
    blocks: Ids,
    v: Floats,
    factor: float,
    kept: float,
    first: int,
    last: int,
) -> None:
    for row in range(np.uint64(first), np.uint64(last)):
        total = _inflow(rows, roles, blocks, v, row) / entry(rows.divisors, row)
        v[row] = factor * total + kept * v[row]


@kernel
def _scatter(rows: Rows, v: Floats, out: Floats, first: int, last: int) -> None:
    for row in range(first, last):
        value = v[row]
        if value != 0:
            out[row] += entry(rows.loops, row) * value
            for arc in range(np.uint64(rows.offsets[row]), np.uint64(rows.offsets[row + 1])):
                look_ahead(rows.predecessors, arc, out)
                out[rows.predecessors[arc]] += weigh(rows.weights, arc, value)


@kernel
def _combine(x: Floats, kept: float, share: float, y: Floats, first: int, last: int) -> None:
    for row in range(np.uint64(first), np.uint64(last)):
        x[row] = kept * x[row] + share * y[row]


@kernel
def _mark_live(rows: Rows, blocks: Ids, roles: Bytes, first: int, last: int) -> None:
    for row in range(first, last):
        arc, end = rows.offsets[row], rows.offsets[row + 1]
        while arc < end and blocks[rows.predecessors[arc]] != blocks[row]:
            arc += 1
        if arc < end or entry(rows.loops, row) != 0:
            roles[row] = PLAIN


@kernel
def _mark_fed(rows: Rows, blocks: Ids, roles: Bytes, first: int, last: int) -> None:
    for row in range(first, last):
        if roles[row] != DEAD:
            for arc in range(np.uint64(rows.offsets[row]), np.uint64(rows.offsets[row + 1])):
                look_ahead(rows.predecessors, arc, blocks)
                source = rows.predecessors[arc]
                if blocks[source] != blocks[row] and roles[source] != DEAD:
                    roles[row] = FED
                    break
