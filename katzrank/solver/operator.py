"""The one operator that every method takes: some rows of D − α·M, or of B = D⁻¹·M.

It has products, steps and inner products, on all threads and ranks. The rows are cut into pieces
by the graph alone, so no count of threads sways a result.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from katzrank.base.arrays import Bytes, Floats, Ids, Ints, Mask, frozen
from katzrank.base.chunks import balanced_cuts
from katzrank.certify.system import AHEAD, ONES, ZEROS, Matrix, Rows, entry, look_ahead, span
from katzrank.kernels import inlined, kernel
from katzrank.kernels.intrinsics import load_either, prefetch
from katzrank.solver import tuning
from katzrank.solver.effort import Effort
from katzrank.solver.layout import Layout

Outcome = TypeVar("Outcome")
Pieces = list[tuple[int, int]]

# A row's role. Only a row that another live block feeds has to look at its sources' blocks.
_DEAD, _PLAIN, _FED = 0, 1, 2
_ASYMMETRY = 1e-12  # what rounding may leave
_MASKS = np.tri(5, 4, -1)  # row k is k ones, then zeros
_ONE, _FOUR = np.uint64(1), np.uint64(4)


class Restriction(NamedTuple):
    """Leaves out the dead rows, and the arcs between blocks."""

    roles: Bytes
    blocks: Ids


_EVERYTHING = Restriction(frozen(np.full(1, _PLAIN, np.uint8)), frozen(np.zeros(1, np.uint32)))


@dataclass(frozen=True, eq=False)
class Operator:
    """Vectors have all rows. What one holds outside the live rows flows in, and is not changed."""

    layout: Layout
    effort: Effort
    first: int
    last: int
    alpha: float = 1.0
    restriction: Restriction = _EVERYTHING
    transpose: "Operator | None" = None  # M then stands for the layout's matrix times this
    learnt: dict[int, Any] = field(default_factory=dict)  # by `solve`, of each block

    @classmethod
    def whole(cls, layout: Layout, effort: Effort, alpha: float = 1.0) -> "Operator":
        return cls(layout, effort, 0, layout.matrix.size, alpha)

    @classmethod
    def in_blocks(cls, layout: Layout, effort: Effort) -> "Operator":
        """This has the same spectral radius. A row is live if an arc of its block reaches it."""
        matrix, blocks = layout.matrix, frozen(layout.blocks())
        roles = np.zeros(matrix.exchange.width, np.uint8)
        matrix.over_rows(_mark_live, matrix.rows, blocks, roles)
        matrix.exchange.share(roles)
        matrix.over_rows(_mark_fed, matrix.rows, blocks, roles)
        return cls.whole(layout, effort).restricted(roles[: matrix.size], blocks)

    @classmethod
    def of_product(
        cls, matrix: Matrix, transpose: Matrix, blocks: Ids, effort: Effort
    ) -> "Operator":
        """No arc of the product may lead from one of these blocks to another."""
        live = (np.diff(matrix.rows.offsets) > 0) | (matrix.rows.loops != 0)
        inner, outer = (cls.whole(Layout(factor), effort) for factor in (transpose, matrix))
        return replace(outer, transpose=inner).restricted(live.view(np.uint8), frozen(blocks))

    def at(self, alpha: float) -> "Operator":
        return replace(self, alpha=alpha)

    def between(self, first: int, last: int) -> "Operator":
        """A range of whole components."""
        return replace(self, first=first, last=last)

    def on(self, rows: Mask) -> "Operator":
        roles = self.restriction.roles * rows[: self.matrix.size]
        return self.restricted(roles, self.restriction.blocks)

    def restricted(self, roles: Bytes, blocks: Ids) -> "Operator":
        live = roles[self.first : self.last] != _DEAD
        first = last = self.first
        if live.any():
            first, last = first + int(live.argmax()), self.last - int(live[::-1].argmax())
        restriction = Restriction(frozen(roles), blocks)
        return replace(self, first=first, last=last, restriction=restriction, learnt={})

    # What it is

    @property
    def matrix(self) -> Matrix:
        return self.layout.matrix

    @property
    def is_restricted(self) -> bool:
        return self.restriction is not _EVERYTHING

    @property
    def rows(self) -> slice:
        return slice(self.first, self.last)

    def live(self) -> Mask:
        mask = np.zeros(self.matrix.exchange.width, bool)
        mask[self.rows] = span(self.restriction.roles, self.first, self.last) != _DEAD
        return mask

    def ones(self) -> Floats:
        return self.live().astype(float)

    def blocks_of(self, rows: Ints) -> Ids:
        return np.broadcast_to(self.restriction.blocks, self.matrix.exchange.width)[rows]

    @cached_property
    def work(self) -> int:
        """Of one product, over all processes."""
        return int(self.matrix.total(self.layout.work(self.first, self.last)))

    @property
    def share(self) -> float:
        """Of a pass over the graph."""
        return self.work / self.layout.total_work

    @property
    def passes(self) -> float:
        """That one product or step counts for."""
        return self.share + (self.transpose.share if self.transpose else 0)

    def fits(self, bytes_a_row: int) -> bool:
        """In the memory to spare, on every process."""
        exchange = self.matrix.exchange
        rows = self.last - self.first + exchange.width - self.matrix.size
        return all(exchange.gather(bytes_a_row * rows <= self.effort.memory))

    def is_symmetric(self) -> bool:
        """Whether uᵀ·M·v = vᵀ·M·u for two random vectors."""
        if self.transpose:
            return True
        rng, divisors = np.random.default_rng(self.matrix.exchange.first), self.matrix.rows.divisors
        u, v = (self.ones() * (rng.random(self.matrix.exchange.width) - 0.5) for _ in range(2))
        images = self.times(v), self.times(u)
        for image in images:
            image[: self.matrix.size] *= divisors
        unit = self.largest(images[0]) or 1.0
        excess = self.dot(u, images[0] / unit) - self.dot(v, images[1] / unit)
        return bool(abs(excess) <= _ASYMMETRY * math.sqrt(self.matrix.nodes))

    # Products

    def multiply(
        self,
        v: Floats,
        out: Floats,
        factor: float = 1.0,
        kept: tuple[float, Floats] | None = None,
        b: Floats = ZEROS,
    ) -> float:
        """out = D⁻¹·b + factor·B·v + c·u, for kept = (c, u). Returns vᵀ·D·out."""
        read, rows = self.transpose.times(v) if self.transpose else v, self.matrix.rows
        self.effort.spend(self.share)
        self.matrix.exchange.share(read)
        fixed = rows, self.restriction, frozen(b), read, factor, *(kept or (0.0, v)), out

        def multiply(first: int, last: int) -> float:
            _multiply(*fixed, first, last)
            return _inner(v, out, rows.divisors, first, last)

        return sum(self.each(multiply))

    def times(self, v: Floats, factor: float = 1.0) -> Floats:
        self.multiply(v, product := self.matrix.vector(), factor)
        return product

    def residual(self, b: Floats, y: Floats) -> Floats:
        """D⁻¹·(b + α·M·y) − y."""
        self.multiply(y, residual := self.matrix.vector(), self.alpha, (-1.0, y), b)
        return residual

    def step(
        self, b: Floats, y: Floats, out: Floats, omega: float = 1.0, kept: float = 0.0
    ) -> None:
        """out = y after a sweep, + kept·y. Each piece reads the others' old values.

        A product of two matrices has no rows to sweep, and takes Jacobi's step.
        """
        if self.transpose:
            self.multiply(y, out, self.alpha, (kept, y), b)
            return
        self.effort.spend(self.share)
        self.matrix.exchange.share(y)
        fixed = self.matrix.rows, self.restriction, frozen(b), self.alpha, omega, y, kept, out
        self.matrix.team.map(lambda piece: _step(*fixed, *piece), self._step_pieces)

    # Vectors

    def each(
        self, work: Callable[..., Outcome], *arguments: Any, pieces: Pieces | None = None
    ) -> list[Outcome]:
        """work(*arguments, first, last) on every piece of every process."""
        own = self.matrix.team.map(lambda piece: work(*arguments, *piece), pieces or self.pieces)
        return [outcome for outcomes in self.matrix.exchange.gather(own) for outcome in outcomes]

    def in_parts(self, work: Callable[..., Outcome], *vectors: Any) -> list[Outcome]:
        """work(*parts of the vectors) on every piece: numpy's arithmetic, on all threads."""
        return self.each(lambda first, last: work(*(span(v, first, last) for v in vectors)))

    def dot(self, u: Floats, v: Floats, metric: Floats = ONES) -> float:
        return sum(self.each(_inner, u, v, metric))

    def combine(
        self, x: Floats, kept: float, share: float, y: Floats, metric: Floats | None = None
    ) -> float:
        """x = kept·x + share·y. Given a metric, returns the new x's squared length in it."""

        def combine(first: int, last: int) -> float:
            _combine(x, kept, share, y, first, last)
            return 0.0 if metric is None else _inner(x, x, metric, first, last)

        return sum(self.each(combine))

    def largest(self, v: Floats) -> float:
        """The largest magnitude, or NaN if there is one."""
        return float(np.max(self.in_parts(lambda x: max(x.max(initial=0), -x.min(initial=0)), v)))

    def least(self, v: Floats) -> float:
        """Of the live rows, or NaN if there is one."""

        def least(part: Floats, roles: Bytes) -> float:
            return float(part.min(where=roles != _DEAD, initial=np.inf))

        return float(np.min(self.in_parts(least, v, self.restriction.roles)))

    @cached_property
    def pieces(self) -> Pieces:
        return self._cut(tuning.PIECE)

    @cached_property
    def _step_pieces(self) -> Pieces:
        return self._cut(tuning.STEP_PIECE)

    def _cut(self, least: int) -> Pieces:
        work = self.layout.work(self.first, self.last)
        count = max(min(work // least, tuning.MOST_PIECES), 4 * work // tuning.WORK_A_CALL, 1)
        cuts = balanced_cuts(self.matrix.rows.offsets[self.first : self.last + 1], count)[1:-1]
        inner = sorted({self.first + cut for cut in cuts} - {self.first, self.last})
        return list(pairwise([self.first, *inner, self.last]))


def _inner(u: Floats, v: Floats, metric: Floats, first: int, last: int) -> float:
    """As a numpy number, so that a breakdown gives NaN and no exception.

    BLAS would start threads of its own, and add in an order that depends on them.
    """
    at = slice(first, last)
    if len(metric) == 1:
        return cast(float, metric[0] * np.einsum("i,i", u[at], v[at]))
    return cast(float, np.einsum("i,i,i", u[at], metric[at], v[at]))


@inlined
def read(y: Floats, stale: Floats | None, source: int, first: int, last: int) -> float:
    if stale is None:
        return y[source]  # type: ignore[no-any-return]
    inside = np.uint64(source - first) < np.uint64(last - first)
    return load_either(inside, y, stale, source)  # type: ignore[no-any-return]


@inlined
def _foresee(y: Floats, stale: Floats | None, source: int) -> None:
    if stale is None:
        prefetch(y, source)
    else:
        prefetch(stale, source)  # it is the far values that memory is slow to give


@inlined
def weigh(weights: Floats | None, arc: int | np.uint64, value: float) -> float:
    if weights is None:
        return value
    return weights[arc] * value  # type: ignore[no-any-return]


@inlined
def _term(
    rows: Rows, y: Floats, stale: Floats | None, arc: np.uint64, first: int, last: int
) -> float:
    """One arc's mᵢⱼ·yⱼ. Memory is asked for a later arc's value meanwhile."""
    _foresee(y, stale, rows.predecessors[arc + np.uint64(AHEAD)])
    return weigh(rows.weights, arc, read(y, stale, rows.predecessors[arc], first, last))


@inlined
def inflow_of(
    rows: Rows, y: Floats, stale: Floats | None, row: int | np.uint64, first: int, last: int
) -> float:
    """Σ mᵢⱼ·yⱼ over the predecessors of a row."""
    offsets, sources, weights, _, _ = rows
    arc, end = np.uint64(offsets[row]), np.uint64(offsets[row + _ONE])
    total = 0.0
    if end + np.uint64(AHEAD + 4) > np.uint64(len(sources)):
        for rest in range(arc, end):
            total += weigh(weights, rest, read(y, stale, sources[rest], first, last))
        return total
    if end - arc == _ONE:  # half the rows of a crawl
        return _term(rows, y, stale, arc, first, last)
    while end - arc > _FOUR:
        four = -0.0  # adding to this costs no instruction
        for lane in range(4):
            four += _term(rows, y, stale, arc + np.uint64(lane), first, last)
        total += four
        arc += _FOUR
    # Masking the arcs past the row's end spares a branch that depends on its length.
    four = -0.0
    for lane in range(4):
        four += _term(rows, y, stale, arc + np.uint64(lane), first, last) * _MASKS[end - arc, lane]
    return total + four


@inlined
def _restricted_inflow(
    rows: Rows,
    restriction: Restriction,
    y: Floats,
    stale: Floats | None,
    row: int | np.uint64,
    first: int,
    last: int,
) -> float:
    roles, blocks = restriction
    if entry(roles, row) == _PLAIN:
        return inflow_of(rows, y, stale, row, first, last)
    total = 0.0
    for arc in range(np.uint64(rows.offsets[row]), np.uint64(rows.offsets[row + _ONE])):
        look_ahead(rows.predecessors, arc, y)
        look_ahead(rows.predecessors, arc, blocks)
        source = rows.predecessors[arc]
        term = weigh(rows.weights, arc, read(y, stale, source, first, last))
        total += term if blocks[source] == blocks[row] else 0.0
    return total


@kernel
def _multiply(
    rows: Rows,
    restriction: Restriction,
    b: Floats,
    v: Floats,
    factor: float,
    kept: float,
    other: Floats,
    out: Floats,
    first: int,
    last: int,
) -> None:
    divided = len(rows.divisors) > 1 or rows.divisors[0] != 1
    for row in range(np.uint64(first), np.uint64(last)):
        total = 0.0
        if entry(restriction.roles, row) != _DEAD:
            inflow = _restricted_inflow(rows, restriction, v, None, row, 0, 0)
            total = entry(b, row) + factor * (entry(rows.loops, row) * v[row] + inflow)
            if divided:
                total /= entry(rows.divisors, row)
            if kept:
                total += kept * other[row]
        out[row] = total


@kernel
def _step(
    rows: Rows,
    restriction: Restriction,
    b: Floats,
    alpha: float,
    omega: float,
    y: Floats,
    kept: float,
    out: Floats,
    first: int,
    last: int,
) -> None:
    for row in range(np.uint64(first), np.uint64(last)):
        value = y[row]
        if entry(restriction.roles, row) != _DEAD:
            inflow = _restricted_inflow(rows, restriction, out, y, row, first, row)
            inverse = 1.0 / (entry(rows.divisors, row) - alpha * entry(rows.loops, row))
            solved = (entry(b, row) + alpha * inflow) * inverse
            value = solved if omega == 1 else value + omega * (solved - value)
        out[row] = value
    if kept:
        _combine(out, 1.0, kept, y, first, last)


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
            roles[row] = _PLAIN


@kernel
def _mark_fed(rows: Rows, blocks: Ids, roles: Bytes, first: int, last: int) -> None:
    for row in range(first, last):
        if roles[row] != _DEAD:
            for arc in range(np.uint64(rows.offsets[row]), np.uint64(rows.offsets[row + 1])):
                look_ahead(rows.predecessors, arc, blocks)
                source = rows.predecessors[arc]
                if blocks[source] != blocks[row] and roles[source] != _DEAD:
                    roles[row] = _FED
                    break
