"""Searches for Perron vectors, inside components, and finds which component is dominant."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.system import Matrix
from katzrank.solver.approximation import Approximation
from katzrank.solver.candidate import Candidate, Search
from katzrank.solver.effort import Effort
from katzrank.solver.layout import Layout
from katzrank.solver.operator import Operator
from katzrank.solver.perron import PATIENCE, Watch, approximations
from katzrank.solver.reach import shared_sources

_UNFADED = 1e-6  # a component with such an entry in the converged vector has nearly the radius
_START_FLOOR = 1e-8  # a start must not be blind to any component
_MOST_ATTEMPTS = 3
_KEPT, _KEPT_BYTES = 10, 2**27  # Lanczos vectors: so many, or as many as this holds


class Spectrum:
    """Of the layout's matrix, or of its product with its transpose."""

    def __init__(
        self, layout: Layout, transpose: Matrix | None, effort: Effort, tick: Callable[[], None]
    ) -> None:
        if transpose is None:
            operator = Operator.in_blocks(layout.matrix, blocks := layout.blocks())
        else:
            operator = Operator.of_product(layout.matrix, transpose)
            blocks = shared_sources(transpose)
        self.search = Search(layout, replace(operator, tick=tick), blocks, effort)

    @property
    def is_zero(self) -> bool:
        return not self.search.operator.roles.any()

    def candidates(self, start: Floats | None, watch: Watch) -> Iterator[Candidate]:
        """Each is sought with more care than the last. Vectors come and go in node order."""
        layout, operator = self.search.layout, self.search.operator

        def watch_inside(error: float, vector: Callable[[], Floats]) -> None:
            watch(error, lambda: layout.outward(vector()))

        if start is not None and 0 < (largest := np.abs(start).max()) < np.inf:
            start = (np.abs(layout.inward(start)) / largest + _START_FLOOR) * operator.ones()
            started = self._candidates(replace(operator, start=start), watch_inside)
            yield from itertools.islice(started, 1)
        yield from itertools.islice(self._candidates(operator, watch_inside), _MOST_ATTEMPTS)

    def _candidates(self, operator: Operator, watch: Watch) -> Iterator[Candidate]:
        keep, attempts = max(_KEPT_BYTES // (8 * operator.matrix.size), _KEPT), itertools.count()
        limits = self.search.effort.memory, PATIENCE, watch, keep
        for found in approximations(operator, lambda _: False, *limits):
            x, symmetric = found.vector(), found.symmetric
            peaks, x = self._peaks(found, np.abs(x)), found.operator.unscaled(x)
            del found
            yield Candidate(self.search, x, peaks, symmetric, next(attempts))
            if symmetric:  # what limits it is not the search
                return

    def _peaks(self, found: Approximation, x: Floats) -> dict[int, float]:
        """A row of each component that may be dominant, with its radius. The best is first."""
        rows, heights = np.flatnonzero(x > _UNFADED), np.zeros(len(x))
        blocks = self.search.blocks
        np.maximum.at(heights, blocks[rows], x[rows])
        rows = rows[x[rows] == heights[blocks[rows]]]
        rows = rows[np.unique(blocks[rows], return_index=True)[1]]
        if len(rows) == 1:
            return {int(rows[0]): found.value}
        radii = found.operator.times(x)[rows] / x[rows]
        order = np.argsort(-radii, kind="stable")
        return dict(zip(rows[order].tolist(), radii[order].tolist(), strict=True))
