"""A large graph's scores in extended precision. Nothing here imports katzrank."""

import gzip

import numpy as np
import pytest
from scipy.sparse import csr_array

WIDE = np.longdouble


def read_lists(path):
    """The transposed adjacency matrix of a gzipped .graph-txt file."""
    if np.finfo(WIDE).eps > 1e-18:
        pytest.skip("this machine's long double is no wider than a double")
    with gzip.open(path, "rt") as lines:
        size = int(next(lines))
        successors = [line.split() for line in lines]
    sources = np.repeat(np.arange(size), list(map(len, successors)))
    targets = np.array([target for row in successors for target in row], dtype=np.int64)
    return csr_array((np.ones(len(sources), WIDE), (targets, sources)), shape=(size, size))


def katz(transposed, thousandths):
    return _series(lambda term: transposed @ term * thousandths / 1000, transposed.shape[0])


def pagerank(transposed):
    """At 0.85."""
    degrees = np.maximum(transposed.sum(axis=0), 1)
    scores = _series(lambda term: transposed @ (term / degrees) * 85 / 100, len(degrees))
    return scores / scores.sum()


def _series(step, size):
    """In a series, a row's rounding shrinks with the terms."""
    term = total = np.ones(size, WIDE)
    while term.max() > 1e-19 * total.max():
        term = step(term)
        total = total + term
    return total
