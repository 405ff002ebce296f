"""Ever better approximations to the Perron root ρ of an operator, and to its vector.

Lanczos or Arnoldi comes first. Both are slow where eigenvalues crowd round ρ, as on long paths and
rings, and Arnoldi is misled where the vector spans more than doubles resolve. So if the matrix can
be factorised, inverse iteration follows. If not, steps of the power method, which are accurate in
every entry, give a diagonal scaling under which Arnoldi tries again, for twice as long.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.bounds import FINEST, Bounds, Enough
from katzrank.solver.approximation import Approximation
from katzrank.solver.arnoldi import Arnoldi, Lanczos, Process
from katzrank.solver.direct import is_due, operations_for
from katzrank.solver.inverse import inverse_iteration
from katzrank.solver.operator import LEAST, Operator

# Is told a residual, relative to its eigenvalue, and the means to make its vector.
Watch = Callable[[float, Callable[[], Floats]], None]

FIRST_ROUND = 150  # products
PATIENCE = 10_000  # products in the last round

_ROUNDING = 2.0**-47  # a smaller residual is noise
_GHOST = 1e-11  # below this, a residual that grows means that Lanczos is finding ρ a second time
_RULED_OUT = 1e-9  # a converged Ritz value is taken once nothing can lie further beyond it
_CAUTION = 2  # times the doubt of a Ritz value that has to be enough
_FEWEST_VECTORS, _FEW_VECTORS, _MOST_VECTORS = 5, 9, 25  # of Arnoldi's basis
_QUICK_BASIS = 2**24  # bytes: orthogonalising against more costs more than it saves
_SHIFT = 0.125  # the old vector's share in a step of the power method, for periodic graphs
_FOLLOWING = 0.2  # how far ρ̃ moves to the mean ratio; more overshoots on long cycles
_ASTRAY = 36  # steps after which an unscaled Arnoldi that lacks a first digit is given up


def approximations(
    operator: Operator,
    enough: Enough,
    memory: int,
    patience: float,
    watch: Watch = lambda *_: None,
    keep: int = 1,
) -> Iterator[Approximation]:
    """Each is enough, as fine as doubles allow, or the best that `patience` products give.

    Lanczos keeps up to `keep` vectors, each of which saves a product if the Ritz vector is wanted.
    """
    sums = operator.row_sums()
    if sums.width < FINEST / 4 or enough(sums) or not sums.upper < math.inf:
        yield Approximation(
            operator, bool(operator.through), sums.upper, sums, operator.ones, 0, exact=True
        )
        if sums.width < FINEST / 4 or not sums.upper < math.inf:
            return
    symmetric, matrix, products = operator.is_symmetric(sums.upper), operator.matrix, FIRST_ROUND
    process = _process(operator, symmetric, sums.upper, memory, keep)
    operations = None
    while True:
        found = _by_krylov(process, operator, sums, enough, products, watch)
        if enough(found.bounds) or found.converged or products >= patience:
            yield found
        likely = Bounds(sums.lower, found.bounds.upper)
        del found
        if products >= patience:
            return
        if operations is None:
            entries = operator.as_sparse(memory)
            operations = math.inf if entries is None else operations_for(entries, memory)
            del entries
        if is_due(operations, matrix, products):
            del process
            yield from inverse_iteration(operator, symmetric, memory, likely, enough)
            return
        if not symmetric:
            del process
            relaxed = products == FIRST_ROUND and _relaxed(operator, sums, products // 2)
            operator = _balanced(relaxed or operator, products // 10 if relaxed else products)
            sums = Bounds(sums.lower, operator.row_sums().upper)
            process = _process(operator, symmetric, sums.upper, memory, keep)
        elif process.ended:
            return
        products *= 2


def _process(operator: Operator, symmetric: bool, unit: float, memory: int, keep: int) -> Process:
    exchange = operator.matrix.exchange
    size = 8 * max(exchange.gather(exchange.width))
    room = _FEWEST_VECTORS + min(exchange.gather(memory)) // size
    if symmetric:
        return Lanczos(operator, unit, min(keep, room - 3))
    return Arnoldi(
        operator, unit, min(max(_QUICK_BASIS // size, _FEW_VECTORS), _MOST_VECTORS, room)
    )


def _by_krylov(
    process: Process,
    operator: Operator,
    sums: Bounds,
    enough: Enough,
    products: int,
    watch: Watch,
) -> Approximation:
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
        watch(residual / (value or 1.0), lambda: operator.unscaled(process.vector()))
        doubt = max(
            min(ceiling, sums.upper) - value,
            0.0 if symmetric else _CAUTION * residual,
            FINEST / 8 * value,
        )
        # A Rayleigh quotient is never above ρ.
        lower = value * (1 - FINEST / 8) if symmetric else value - doubt
        bounds = Bounds(max(lower, sums.lower), min(value + doubt, sums.upper))
        spent = residual <= _ROUNDING * value or (symmetric and earlier < residual < _GHOST * value)
        converged = process.ended or (spent and bounds.width < _RULED_OUT)
        astray = not symmetric and operator.scale is None and process.steps > _ASTRAY
        if last or converged or enough(bounds) or (astray and bounds.width > 0.1):
            break
    if converged:
        bounds = Bounds(value * (1 - FINEST / 8), value * (1 + FINEST / 8))

    def vector() -> Floats:
        x = process.vector()
        sign = sum(operator.each(lambda at: x[at].sum()))
        return np.divide(x, math.copysign(operator.largest(x), sign), out=x)

    return Approximation(operator, symmetric, value, bounds, vector, products, converged)


def _relaxed(operator: Operator, sums: Bounds, sweeps: int) -> Operator | None:
    """Scaled by Gauss–Seidel sweeps on ρ̃·v = A·v, or None if they do not even out the row sums.

    Long cycles put eigenvalues all round the circle of radius ρ, where no polynomial parts them
    from ρ. A sweep goes round such a cycle at once. ρ̃ follows the mean ratio.
    """
    v, live, value = operator.ones(), operator.ones(), 0.0
    for sweep in range(sweeps):
        mean = operator.dot(operator.times(v), live) / operator.dot(v, live)
        value = mean if sweep < 5 else value * (mean / value) ** _FOLLOWING
        operator.relax(v, (1 - _SHIFT) / value, _SHIFT)
        if not 0 < (largest := operator.largest(v)) < math.inf:
            return None
        operator.combine(v, 1 / largest, LEAST, live, v)
    scaled = replace(operator, scale=np.maximum(v, LEAST, out=v))
    return scaled if scaled.row_sums().upper < min(2 * value, sums.upper) else None


def _balanced(operator: Operator, steps: int) -> Operator:
    """Scaled by an iterate of the power method, so that no row sums to much more than ρ."""
    plain = replace(operator, scale=None)
    v, product = operator.unscaled(operator.ones()), operator.matrix.vector()
    live = operator.roles != 0
    for _ in range(steps):
        plain.multiply(v, product)
        growth = plain.largest(product)

        def blend(at: slice, growth: float = growth) -> None:
            v[at] = (1 - _SHIFT) * (product[at] / growth) + _SHIFT * v[at] + LEAST * live[at]

        plain.each(blend)
    return replace(operator, scale=np.maximum(v, LEAST, out=v))
