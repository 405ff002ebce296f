"""Proposes a Perron vector: finds the dominant component, pins a node, and refines."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.bounds import FINEST, Bounds
from katzrank.base.progress import Progress
from katzrank.certify.exact import UnboundedError
from katzrank.certify.perron import Eigenpair, Eigenproblem, eigen_residual, prove_perron
from katzrank.certify.system import ZEROS
from katzrank.certify.verdict import Proof
from katzrank.solver import tuning
from katzrank.solver.effort import Effort, Ending, OutOfSweepsError
from katzrank.solver.layout import Layout
from katzrank.solver.loop import AfterSweep
from katzrank.solver.operator import Operator
from katzrank.solver.spectral.approximation import Approximation, with_headroom
from katzrank.solver.spectral.pinned import Dominant, PinnedVector
from katzrank.solver.spectral.root import RootSearch
from katzrank.solver.traversal import reached_from, shared_sources

_UNFADED = 1e-6  # a component with such an entry in the converged vector has nearly the radius
_START_FLOOR = 1e-8  # a start must not be blind to any component
_BLIND_STEPS = 2  # of Newton's method, on a vector that has no bound at all
_LEAST_SHARE = 1e-10  # of the residual, that one step is asked to leave
_LAST_STAGE = np.uint32(2**32 - 1)


class Rivalry(Enum):
    COMPONENTS = auto()  # they have the same radius, as far as doubles can tell
    HUBS = auto()  # the same for HITS, whose components are joined by shared neighbours
    SIDES = auto()  # of an undirected bipartite component, for HITS
    PLACES = auto()  # in one component: the vector is unique, but too sensitive to be proven


@dataclass
class RivalsError(Exception):
    kind: Rivalry
    nodes: list[int]


class PerronProposer:
    def __init__(
        self,
        problem: Eigenproblem,
        layout: Callable[[], Layout],
        effort: Effort,
        start: Floats | None,
        after_sweep: AfterSweep,
    ) -> None:
        """The `layout` is that of a matrix which is not a product. Vectors are in node order."""
        self._problem, self._effort, self._after_sweep = problem, effort, after_sweep
        matrix, *transposes = problem.product.factors
        if transposes:
            blocks = shared_sources(transposes[0])
            self.operator = Operator.of_product(matrix, transposes[0], blocks, effort)
        else:
            self.operator = Operator.in_blocks(layout(), effort)
        self._attempts = self._ever_stronger(start)
        self._vector: PinnedVector | None = None
        self._best: tuple[Proof, PinnedVector] | None = None
        self._bound: float | None = None  # of the last look at this vector; None before the first
        self._blind, self._ran_out = 0, False
        self._is_gaining = False  # so that this vector deserves another step
        self.reached = 0  # nodes whose score is not 0

    def improve(self, error: float) -> Ending:
        if self._vector is None:
            self.strengthen()
        if self._vector is None:
            return Ending.OUT_OF_SWEEPS if self._is_spent else Ending.ROUNDING
        if not self._bound:
            return Ending.REACHED
        share = min(max(error / self._bound / 8, _LEAST_SHARE), 1 / 64)
        try:
            residual = eigen_residual(self._problem.product, self._vector.offer())
            refined = self._vector.refine(residual, share)
        except (OutOfSweepsError, UnboundedError):
            refined = False
        if not refined:
            self._bound = 0.0  # which no look improves on
        if self._is_spent:
            return Ending.OUT_OF_SWEEPS
        return Ending.REACHED if refined else Ending.ROUNDING

    def prove(self) -> Proof | None:
        """The best so far: a stronger attempt may begin worse."""
        if (vector := self._vector) is None:
            return self._best and self._best[0]

        def majorant(ceiling: Floats) -> Floats:
            try:
                return vector.majorant(ceiling)
            except OutOfSweepsError:
                return ZEROS
            finally:
                self._effort.observer(Progress("proving"))

        proof = prove_perron(self._problem, vector.offer(), majorant)
        earlier, self._bound = self._bound, proof.radius if proof else math.inf
        self._blind += proof is None
        if proof:
            self._is_gaining = earlier is None or proof.radius < earlier / 2
        else:
            self._is_gaining = (
                self._blind <= _BLIND_STEPS and earlier != 0 and not vector.is_singular
            )
        if proof and (self._best is None or proof.radius < self._best[0].radius):
            self._best = proof, vector
            self._effort.report(proof.bound)
        return self._best and self._best[0]

    def strengthen(self) -> bool:
        """Raises RivalsError if there is no proof because two parts of the graph vie for ρ."""
        if self._is_gaining:
            return True
        if self._is_as_good_as_the_data():
            return False
        self._bound, self._blind, self._is_gaining = None, 0, False
        try:
            self._vector = next(self._attempts, None)
        except OutOfSweepsError:
            self._vector, self._ran_out = None, True
        except RivalsError:
            if self._best is None:
                raise
            self._vector = None
        return self._vector is not None or self._is_spent

    def offer(self) -> tuple[Eigenpair, Floats]:
        """The vector of the best proof, and its majorant."""
        assert self._best
        pair = self._best[1].offer()
        return pair, self._best[1].majorant(np.abs(pair.x))

    @property
    def _is_spent(self) -> bool:
        return self._ran_out or not self._effort.allows(3 * self.operator.passes)

    def _is_as_good_as_the_data(self) -> bool:
        """The rounding of the weights costs its own size over the pin's share, about 1/n."""
        matrix = self._problem.product.factors[0]
        if self._best is None or not matrix.weight_error:
            return False
        share = max(1e-10, 1e3 * float(matrix.weight_error) * matrix.nodes)
        return self._best[0].radius <= share * self._best[0].largest

    def _ever_stronger(self, start: Floats | None) -> Iterator[PinnedVector]:
        """For each approximation, up to two pins, and for each pin ever finer majorants."""
        self._refuse_sides(np.flatnonzero(self.operator.live()))
        for found in self._approximations(start):
            x = found.vector()
            if not _is_borne_out(found, x):
                continue
            try:
                peak, value = self._peak(found, x)
                dominant = self._dominant(found, peak, value)
            except RivalsError:
                if found.converged:
                    raise
                continue
            if dominant is None:
                continue
            self.reached, near, pins = int(np.count_nonzero(dominant.reached)), None, list[int]()
            while len(pins) < 2:
                vector = PinnedVector(dominant, x, value, near)
                pins.append(vector.pin)
                is_scaled = found.scale is not None and not found.symmetric
                for entrywise in (True, True) if is_scaled else (False, True, True):
                    vector.renew_majorant(entrywise)
                    yield vector
                    if vector.is_singular and (entrywise or found.symmetric):
                        break
                if (near := _twin(vector.unpinned, value)) is None:
                    break
            else:
                raise self._rivals(Rivalry.PLACES, np.array(pins))
            if found.symmetric and found.converged:  # what limits it is not the search
                return

    def _approximations(self, start: Floats | None) -> Iterator[Approximation]:
        operator, layout = self.operator, self.operator.layout
        keep = max(tuning.LANCZOS_BYTES // (8 * operator.matrix.size), tuning.LANCZOS_VECTORS)

        def watch(vector: Callable[[], Floats]) -> None:
            self._after_sweep(lambda: [layout.outward(vector())])

        search = RootSearch(
            lambda it: it.width < tuning.TWINS, converges=True, keep=keep, watch=watch
        )
        if start is not None and 0 < (largest := np.abs(start).max()) < np.inf:
            start = (np.abs(layout.inward(start)) / largest + _START_FLOOR) * operator.ones()
            yield from itertools.islice(search.approximations(operator, start), 1)
        yield from search.approximations(operator)

    def _refuse_sides(self, rows: Ints) -> None:
        """In an undirected bipartite component, each side has the other's radius."""
        operator, (offsets, predecessors, *_) = self.operator, self.operator.matrix.rows
        if not operator.transpose or (offsets[rows] == offsets[rows + 1]).any():
            return
        across = predecessors[offsets[rows]].astype(np.int64)
        apart = (operator.blocks_of(rows) != operator.blocks_of(across)).all()
        if apart and operator.transpose.is_symmetric():
            raise self._rivals(Rivalry.SIDES, np.array([rows[0], across[0]]))

    def _peak(self, found: Approximation, x: Floats) -> tuple[int, float]:
        """A row of the dominant component, and its radius."""
        rows, radii = _peaks(found, x)
        if len(rivals := rows[radii >= radii.max() * (1 - FINEST / 8)]) > 1:
            raise self._equals(rivals)
        return int(rivals[0]), float(radii.max())

    def _dominant(self, found: Approximation, peak: int, value: float) -> Dominant | None:
        operator = self.operator
        layout, blocks = operator.layout, operator.restriction.blocks
        reached = inside = blocks == blocks[peak]
        stages = downstream = None
        if not operator.transpose:
            reached = reached_from(operator.matrix, blocks, int(blocks[peak]))
            stages = None if reached.all() else np.where(reached, _LAST_STAGE, blocks)
        if (below := reached & ~inside).any():
            whole = Operator.whole(layout, self._effort)
            end = layout.component_of(peak)[1] if layout.ordering else 0
            downstream = whole.between(end, whole.last) if layout.ordering else whole.on(below)
        least = value * (1 - max(found.bounds.width, FINEST / 4))
        if (lesser := self._lesser(found.operator.on(~inside), peak, least, value)) is None:
            return None
        lesser = np.where(found.pruned > 0, found.pruned, lesser) * ~reached
        return Dominant(operator.on(inside), downstream, reached, stages, lesser, found.symmetric)

    def _lesser(self, others: Operator, peak: int, least: float, value: float) -> Floats | None:
        """A positive vector whose ratios in the other components are below the radius."""

        def decides(bounds: Bounds) -> bool:
            return bounds.upper < least or bounds.lower > value * (1 + FINEST)

        for found in RootSearch(decides).approximations(others):
            x, upper = found.vector(), found.bounds.upper
            if upper < least:
                target = upper if found.exact else (upper + least) / 2
                return with_headroom(found.from_above(x, target), others, value)
            if _is_borne_out(found, x):
                if decides(found.bounds):
                    return None
                raise self._equals(np.append(peak, _peaks(found, x)[0]))
        return None

    def _equals(self, rows: Ints) -> RivalsError:
        self._refuse_sides(rows)
        return self._rivals(Rivalry.HUBS if self.operator.transpose else Rivalry.COMPONENTS, rows)

    def _rivals(self, kind: Rivalry, rows: Ints) -> RivalsError:
        return RivalsError(kind, sorted(map(self.operator.layout.node, rows.tolist())))


def _is_borne_out(found: Approximation, x: Floats) -> bool:
    """A Ritz value of a matrix that is not symmetric may be far from every eigenvalue."""
    target = min(found.bounds.lower, found.value * (1 - tuning.TWINS))
    return found.exact or found.symmetric or found.from_below(x, target, found.products) is not None


def _peaks(found: Approximation, x: Floats) -> tuple[Ints, Floats]:
    """The highest row of each component that is left in the vector, and its ratio."""
    heights = found.heights(x)
    rows = np.flatnonzero(heights > _UNFADED)
    blocks, tallest = found.operator.blocks_of(rows), np.zeros(len(x))
    np.maximum.at(tallest, blocks, x[rows])
    rows = rows[x[rows] == tallest[blocks]]
    rows = rows[np.unique(found.operator.blocks_of(rows), return_index=True)[1]]
    if len(rows) <= 1:
        return rows, np.array([found.value])
    return rows, found.operator.times(x)[rows] / x[rows]


def _twin(unpinned: Operator, value: float) -> Floats | None:
    """The Perron vector without the pin, if that has almost the whole radius."""
    least = value * (1 - tuning.TWINS)
    search = RootSearch(lambda bounds: not bounds.lower < least <= bounds.upper)
    for found in search.approximations(unpinned):
        if found.bounds.upper < least:
            break
        if found.bounds.lower >= least and _is_borne_out(found, x := found.vector()):
            return x
    return None
