"""The tests of the certificate can fail: each goes red once the product is broken on purpose."""

import inspect
import math
import operator
import textwrap
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import katzrank
from katzrank.certify import (
    bounds,
    collatz,
    compensated,
    digits,
    distance,
    enclosure,
    exact,
    lanes,
    perron,
    product,
    rayleigh,
    residual,
    verdict,
)
from katzrank.certify.enclosure import Enclosure
from katzrank.kernels.lanes import LANES
from tests import shapes, test_certificates
from tests.certify import (
    test_bounds,
    test_collatz,
    test_enclosure,
    test_lanes,
    test_perron,
    test_rayleigh,
    test_residual,
    test_scalars,
)

# For each file of tests: a function, and the pieces that it cannot do without. A term that
# the slack of another one covers is not listed, since no input could show its absence.
TERMS = {
    test_residual: {
        residual._residual: ["leeway[row] + ", " * MARGIN", "bound += abs(r)", "bound *= MARGIN"],
        residual.residual_of_row: [
            "UNIT * abs(r) + ",
            " + arithmetic",
            "arc_error * magnitude + ",
            " + rhs_error * abs(b)",
            " + underflow",
            " * (1.0 + alpha_high)",
            " + term_lost",
            " + alpha_low * total",
        ],
        residual.constants: [" + rest"],
    },
    test_collatz: {
        collatz._product: ["abs(lost) + ", " + (TINY if may_underflow else 0.0)"],
        collatz._enclose_ratio: [
            " * (1 - 8 * UNIT)",
            " * (1 + 8 * UNIT)",
            " - TINY",
            " + TINY",
            " and denominator_lost == 0",
            " and back_lost == 0",
            "_SAFE <= ",
        ],
        collatz._extreme_ratios: ["products_lost + ", " + lost_leeway"],
        collatz._above: [" * (1 + matrix.weight_error)"],
        collatz.radius_below: [" * (1 - matrix.weight_error)"],
        collatz.measure_suitable: [" * (1 + Fraction(3, 2**53))"],
    },
    test_enclosure: {
        enclosure._multiply: [
            "3 * UNIT * (abs(lost) + abs(left) + abs(right)) + ",
            " + abs(low[i] * b)",
            " + TINY",
            " + abs(b)",
            " + leeway",
            " + (abs(high[i]) + abs(low[i])) * leeway",
            " * MARGIN",
        ],
        enclosure._add: [
            "2 * UNIT * (abs(lost) + abs(low[i]) + abs(b)) + ",
            " + leeway",
            " * MARGIN",
        ],
        enclosure._sum: ["(last - first + 1) * "],
        enclosure._constant: [" + rest"],
        enclosure._total: ["rounding + "],
        Enclosure._maximum: ["radius + ", " + 4 * UNIT * (np.abs(gap) + np.abs(low))"],
        Enclosure.extent: [" + np.abs(low)", " * MARGIN"],
        Enclosure.rounded: ["radius *= MARGIN"],
        distance.distance: [
            "4 * UNIT * (np.abs(gap) + np.abs(low)) + ",
            " + rounding * np.abs(scores)",
            " + TINY",
            "leeway *= MARGIN",
        ],
    },
    test_bounds: {
        bounds.enclose: ["total_error += _sum_above(system, enclosure.radius)"],
        bounds._by_suitable: [" / room"],
        bounds._weighted_norm: [" + TINY", " / entry(divisors, i)"],
        bounds._by_column_sums: [" / (1 - system.alpha)"],
        bounds._by_majorant: ["surplus += leeway", " + TINY", " and np.all(own > 0)"],
        bounds._sum_above: [" * Fraction(MARGIN)"],
    },
    test_lanes: {
        lanes._tally: ["abs(r) + ", " + leeway", " * _POWERS[exponents[row]]"],
        lanes._score: ["absolute[exponents[row]] + ", " + abs(x) * relative"],
        lanes._by_suitable: [" / room"],
        lanes._Scaled.__init__: [" / (1 - system.alpha)", " + lost"],
        lanes._Scaled.proof: [
            "self._factor.radius + ",
            "size + ",
            " + leeway",
            " + 2 * Fraction(UNIT) * size",
            " + TINY",
            " + self._largest * exactly(relative)",
        ],
        lanes._Scaled._exact_sum: [" + Interval.around(Fraction(0), error)"],
        lanes._Scaled._exact_maximum: ["self._worst + "],
    },
    test_rayleigh: {
        rayleigh.rayleigh_bracket: [" * (1 - matrix.weight_error)", "3 * Fraction(UNIT) + "],
        rayleigh._mutual_weight: [" and rows.predecessors[low] == row"],
    },
    test_perron: {
        perron.enclose_perron: [
            "ceiling += np.abs(residual, out=residual)",
            "np.maximum(z, 0.0, out=z)[pin] = 0",
            "surplus -= inflow",
            "exactly(ceiling[pin]) + ",
            " + lifted",
            " * Interval.around(Fraction(1), product.error)",
            "product.error * value + ",
            " + radius.high - value",
        ],
        product.Product.error.func: [" / (1 - arithmetic)", " + factor.weight_error"],
        product.Product.underflow.func: [" * Fraction(heaviest)"],
        product._term: [" + weights[arc] * low"],
        product._product: ["lost += loop * entry(low, row)", " + term_lost"],
    },
    test_scalars: {digits.printed_bound: [" + half_unit + read_back", " + read_back"]},
}


def fma(a, b, c):
    if np.ndim(b):
        return np.array([fma(a, *lane) for lane in zip(b, c, strict=True)])
    if not b:
        return a * b + c
    if not math.isfinite(a * b + c):
        return a * b + c
    return np.float64(Fraction(a) * Fraction(b) + Fraction(c))


@pytest.fixture
def _interpreted(monkeypatch):
    """certify/ as plain Python, which can be changed without compiling it."""
    for module in (bounds, collatz, compensated, enclosure, lanes, product, rayleigh, residual):
        for name, value in list(vars(module).items()):
            if hasattr(value, "py_func"):
                monkeypatch.setattr(module, name, value.py_func)
    monkeypatch.setattr(compensated, "fma", fma)
    monkeypatch.setattr(residual, "load", operator.getitem)
    steps = {"load": operator.getitem, "store": operator.setitem, "larger": np.fmax}
    for name, step in (steps | {"spread": partial(np.full, LANES)}).items():
        monkeypatch.setattr(lanes, name, step)
    for module in (collatz, product, residual):
        monkeypatch.setattr(module, "look_ahead", lambda *_: None)


def take_out(function, term, monkeypatch):
    function = getattr(function, "py_func", function)
    source = textwrap.dedent(inspect.getsource(function))
    assert term in source
    constants = compile(source.replace(term, ""), "<sabotaged>", "exec").co_consts
    monkeypatch.setattr(function, "__code__", next(filter(inspect.iscode, constants)))


@np.errstate(all="ignore")
def run(tests):
    for name, test in vars(tests).items():
        if name.startswith("test_") and not inspect.signature(test).parameters:
            test()


@pytest.mark.usefixtures("_interpreted")
@pytest.mark.parametrize("tests", TERMS, ids=lambda tests: tests.__name__)
def test_all_is_green_until_a_term_is_taken_out(tests):
    run(tests)


@pytest.mark.usefixtures("_interpreted")
@pytest.mark.parametrize(
    ("tests", "function", "term"),
    [
        pytest.param(tests, function, term, id=f"{function.__name__}: {term.strip()}")
        for tests, functions in TERMS.items()
        for function, terms in functions.items()
        for term in terms
    ],
)
def test_without_one_term(tests, function, term, monkeypatch):
    take_out(function, term, monkeypatch)
    with pytest.raises(AssertionError):
        run(tests)


def test_whole_runs_without_the_residuals_rounding(monkeypatch, tmp_path):
    whole_runs = partial(test_certificates.test_katz, shapes.ragged, 2, tmp_path)
    whole_runs()
    sound = residual.residual

    def careless(system, y, leeway):
        leeway += exact.TINY
        return sound(system, y, np.zeros_like(leeway))

    for module in (residual, verdict):
        monkeypatch.setattr(module, "residual", careless)
    with pytest.raises(AssertionError):
        whole_runs()


@pytest.mark.parametrize("test", ["test_katz", "test_pagerank"])
def test_whole_runs_on_an_untransposed_graph(test, monkeypatch, tmp_path):
    whole_runs = partial(getattr(test_certificates, test), shapes.ragged, 1, tmp_path)
    whole_runs()
    # Reversing the arcs as they are read undoes the store's transposition.
    monkeypatch.setattr(katzrank, "open_graph", partial(katzrank.open_graph, transposed=True))
    with pytest.raises(AssertionError):
        whole_runs()
