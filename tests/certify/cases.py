"""Tiny systems built by hand, and their exact arithmetic. No solver and no reader takes part."""

import random
from fractions import Fraction
from itertools import accumulate

import numpy as np

from katzrank.base.arrays import frozen
from katzrank.base.exchange import OneProcess
from katzrank.base.threads import Team
from katzrank.certify.system import Matrix, Rows


def generators(count):
    return map(random.Random, range(count))


def doubles(rng, count, scale=1.0, signed=True):
    """With all 53 bits in use, and up to 2^8 apart."""
    signs = (1, -1) if signed else (1,)
    sizes = (rng.uniform(1, 2) * 2.0 ** -rng.randint(1, 8) for _ in range(count))
    return np.array([rng.choice(signs) * size * scale for size in sizes])


def fractions(values):
    return [Fraction(float(value)) for value in values]


def matrix_of(table, divisors=None, error=0, stochastic=False):
    """M from a dense table. A table of bools is an unweighted graph."""
    table = np.array(table)
    size, weighted = len(table), table.dtype != bool
    arcs = (table != 0) & ~np.eye(size, dtype=bool)
    rows = Rows(
        frozen(np.array([0, *accumulate(arcs.sum(axis=1))], np.int64)),
        frozen(np.nonzero(arcs)[1].astype(np.uint32)),
        frozen(table[arcs].astype(float)) if weighted else None,
        frozen(table.diagonal().astype(float if weighted else np.uint8)),
        frozen(np.ones(size) if divisors is None else np.array(divisors, float)),
    )
    chunks = ((0, size // 2), (size // 2, size)) if size > 1 else ((0, 1),)
    return Matrix(rows, size, Fraction(error), stochastic, chunks, Team(1), OneProcess(size))


def some_table(rng, size, scale=1.0):
    """Unweighted if there is no scale."""
    present = np.array([[rng.random() < 0.7 for _ in range(size)] for _ in range(size)])
    if scale is None:
        return present
    return present * doubles(rng, size * size, scale, signed=False).reshape(size, size)


def times(table, vector):
    return [sum(m * v for m, v in zip(fractions(row), vector, strict=True)) for row in table]
