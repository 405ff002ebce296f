"""Ever better approximations to the Perron root ρ of an operator, and to its vector.

Lanczos or Arnoldi comes first. Both are slow where eigenvalues crowd round ρ, and Arnoldi is misled
where the vector spans more than doubles resolve. If the crowd comes from many components, most are
soon shown to have less than ρ, and are left out. If it comes from long cycles, sweeps remove it, or
at least give a scale under which Arnoldi does well. Inverse iteration takes what remains.
"""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.bounds import FINEST, Bounds, Enough
from katzrank.solver import tuning
from katzrank.solver.linear.methods import Block, sweeps_to_go
from katzrank.solver.operator import Operator
from katzrank.solver.spectral.approximation import LEAST, Approximation, ratios
from katzrank.solver.spectral.arnoldi import Arnoldi, Process
from katzrank.solver.spectral.gauss_seidel import sweeps
from katzrank.solver.spectral.inverse_iteration import inverse_iteration
from katzrank.solver.spectral.lanczos import Lanczos

_ROUNDING = 2.0**-47  # a smaller residual is noise
_GHOST = 1e-11  # below this, a residual that grows means that Lanczos is finding ρ a second time
_RULED_OUT = 1e-9  # a converged Ritz value is taken once nothing can lie further beyond it
_ASTRAY = 0.1  # a width of Arnoldi's bounds that lacks a first digit
_CAUTION = 2  # times the residual of a Ritz value that has to be enough


@dataclass(frozen=True)
class RootSearch:
    enough: Enough
    patient: bool = True  # if not, it ends after one round of products
    converges: bool = False  # Lanczos and Arnoldi go on until only rounding is left
    keep: int = 1  # Lanczos vectors, each of which saves a product if the Ritz vector is wanted
    # Is told the means to make a vector, after each look.
    watch: Callable[[Callable[[], Floats]], None] = lambda _: None

    def approximations(
        self, operator: Operator, start: Floats | None = None
    ) -> Iterator[Approximation]:
        """Each is enough, as fine as doubles allow, or the best that a long search gives."""
        sums = ratios(operator, operator.ones())
        is_final = sums.width < FINEST / 4 or not sums.upper < math.inf
        if is_final or self._will_do(sums):
            symmetric = bool(operator.transpose)
            yield Approximation(operator, symmetric, sums.upper, sums, operator.ones, 0, exact=True)
            if is_final:
                return
        symmetric = operator.is_symmetric()
        process = self._process(operator, symmetric, sums.upper, start)
        found = self._by_krylov(process, operator, sums, tuning.FIRST_PRODUCTS)
        yield from self._if_any_good(found)
        if pruning := _pruned(operator):
            del process, found
            for found in self.approximations(pruning[0]):
                yield replace(found, pruned=found.pruned + pruning[1])
            return
        found = yield from self._go_on(process, sums, found)
        del process
        v, guess = operator.ones(), min(found.bounds.upper, found.value * (1 + _ASTRAY))
        if self.patient and not symmetric:
            v, guess = yield from self._by_sweeps(operator, sums, found.value)
        if self.patient:
            del found
            yield from inverse_iteration(operator, symmetric, v, guess, self.enough)
        else:
            yield found

    def _go_on(
        self, process: Process, sums: Bounds, found: Approximation
    ) -> Generator[Approximation, None, Approximation]:
        """For twice as long again and again, unless another method is likely to be quicker."""
        operator, products, earlier = found.operator, found.products, math.inf
        while not found.converged and (found.symmetric or found.bounds.width < _ASTRAY):
            to_go = sweeps_to_go(products, earlier, process.residual, _ROUNDING)
            if products >= tuning.LONG_SEARCH and self._gives_up(found, to_go):
                break
            earlier, products = process.residual, 2 * products
            yield from self._if_any_good(
                found := self._by_krylov(process, operator, sums, products)
            )
        return found

    def _gives_up(self, found: Approximation, to_go: float) -> bool:
        if not self.patient or found.products >= tuning.PATIENCE:
            return True
        if not found.symmetric:
            return to_go > tuning.ARNOLDI_TO_GO
        # An eigenvector's own systems will take several times as long as this.
        times, block = tuning.PINNED_COST if self.converges else 1, Block.of(found.operator)
        block.spent = times * found.products * found.operator.work
        return block.is_worth_factorising(times * to_go)

    def _by_sweeps(
        self, operator: Operator, sums: Bounds, guess: float
    ) -> Generator[Approximation, None, tuple[Floats, float]]:
        """And then by Arnoldi, scaled by their vector. Returns that, and a shift to try."""
        earlier = math.inf
        iterates = enumerate(sweeps(operator, guess or sums.upper, sums), 1)
        for count, (v, value) in iterates:
            if count % tuning.SWEEPS_A_LOOK:
                continue
            operator.effort.report((known := ratios(operator, v)).width)
            if (is_final := known.width < FINEST / 4) or self._will_do(known):
                middle, state = (known.lower + known.upper) / 2, (known, v.copy, count, is_final)
                yield Approximation(operator, False, middle, *state, scale=v.copy())
            is_quick, earlier = known.width < min(earlier / 4, _ASTRAY), known.width
            is_even = known.upper < 2 * value and count >= tuning.FIRST_PRODUCTS
            if is_final or (not is_quick and (is_even or count >= tuning.LONG_SEARCH)):
                break
        if not known.upper < 2 * value:
            return operator.ones(), guess * (1 + _ASTRAY)
        process = self._process(operator, False, known.upper, None, v)
        found = self._by_krylov(process, operator, known, 2 * tuning.FIRST_PRODUCTS)
        yield from self._if_any_good(found)
        found = yield from self._go_on(process, known, found)
        return v, found.bounds.upper

    def _if_any_good(self, found: Approximation) -> Iterator[Approximation]:
        if found.converged or self._will_do(found.bounds):
            yield found

    def _will_do(self, bounds: Bounds) -> bool:
        return not self.converges and self.enough(bounds)

    def _process(
        self,
        operator: Operator,
        symmetric: bool,
        unit: float,
        start: Floats | None,
        scale: Floats | None = None,
    ) -> Process:
        exchange, (fewest, few, most) = operator.matrix.exchange, tuning.ARNOLDI_VECTORS
        size = 8 * max(exchange.gather(exchange.width))
        room = fewest + min(exchange.gather(operator.effort.memory)) // size
        if symmetric:
            return Lanczos(operator, unit, min(self.keep, room - 3), start)
        few *= 1 if scale is None else 2  # what the sweeps leave is a crowd round the circle
        room = min(max(tuning.ARNOLDI_BYTES // size, few), most, room)
        return Arnoldi(operator, unit, room, start, scale)

    def _by_krylov(
        self, process: Process, operator: Operator, sums: Bounds, products: int
    ) -> Approximation:
        def vector() -> Floats:
            x = process.vector()
            sign = sum(operator.in_parts(np.sum, x))
            x /= math.copysign(operator.largest(x), sign)
            return x if process.scale is None else x * process.scale

        symmetric, look_at, residual = isinstance(process, Lanczos), 0, math.inf
        while True:
            if not process.ended:
                process.step()
            last = process.steps >= products
            if process.steps < look_at and not (last or process.ended):
                continue
            look_at = process.steps + 1 + process.steps // 24
            earlier, (value, residual, ceiling) = residual, process.look()
            value = min(max(value, sums.lower), sums.upper)
            operator.effort.report(process.residual)
            self.watch(vector)
            error = max(
                min(ceiling, sums.upper) - value,
                0.0 if symmetric else _CAUTION * residual,
                FINEST / 8 * value,
            )
            # A Rayleigh quotient is never above ρ.
            lower = value * (1 - FINEST / 8) if symmetric else value - error
            bounds = Bounds(max(lower, sums.lower), min(value + error, sums.upper))
            spent = residual <= _ROUNDING * value or (
                symmetric and earlier < residual < _GHOST * value
            )
            converged = process.ended or (spent and bounds.width < _RULED_OUT)
            if last or converged or self._will_do(bounds):
                break
        if converged:
            bounds = Bounds(value * (1 - FINEST / 8), value * (1 + FINEST / 8))

        return Approximation(
            operator, symmetric, value, bounds, vector, products, converged, scale=process.scale
        )


def _pruned(operator: Operator) -> tuple[Operator, Floats] | None:
    """Without the blocks that have less than ρ, and a vector that shows it; if they are many.

    The least and the largest ratio in a block bound its radius. v ← √(v·Bv) brings them together,
    whatever the block's scale or period.
    """
    if not operator.matrix.exchange.whole:
        return None
    rows = np.flatnonzero(operator.live())
    blocks = operator.blocks_of(rows)
    before, count = len(rows), int(blocks.max()) + 1
    if 2 * np.bincount(blocks).max() > before:
        return None
    v, pruned, lower = operator.ones(), operator.matrix.vector(), 0.0

    def by_block(combine: np.ufunc, values: Floats, initial: float) -> Floats:
        combined = np.full(count, initial)
        combine.at(combined, blocks, values)
        return combined

    for _ in range(tuning.PRUNING_STEPS):
        if (blocks == blocks[0]).all():
            break
        own = v[rows]
        quotients = operator.times(v)[rows] / own
        least = by_block(np.minimum, quotients, math.inf)
        lower = max(lower, least[blocks].max() * (1 - tuning.TWINS))
        stays = ~(by_block(np.maximum, quotients, 0.0)[blocks] < lower)
        pruned[rows[~stays]], v[rows] = own[~stays], 0.0
        rows, blocks, own = rows[stays], blocks[stays], own[stays] * np.sqrt(quotients[stays])
        v[rows] = np.maximum(own / by_block(np.maximum, own, LEAST)[blocks], LEAST)
        operator = operator.on(v > 0)
    return (operator, pruned) if 2 * len(rows) <= before else None
