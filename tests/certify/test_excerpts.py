"""An excerpt proves no tie that the whole graph lacks."""

import numpy as np

from katzrank.base.threads import ALONE
from katzrank.certify.excerpts import excerpt, prove_zeros
from katzrank.certify.recurrence import Recurrence, Trait
from katzrank.certify.ties import Partition, prove_ties
from tests.certify.cases import matrix_of

# The seed 0 leads to 1 and 2, and those to 3 and 4. Nothing leads to 5, which also feeds 4.
ARCS = [(0, 1), (0, 2), (1, 3), (2, 4), (5, 4)]
NOBODY = np.zeros(0, np.int64)


def recurrence(arcs=ARCS):
    table = np.zeros((6, 6), bool)
    table[tuple(np.transpose(arcs)[::-1])] = True
    return Recurrence(matrix_of(table).rows, (Trait(np.eye(6)[0]),), exact_weights=True)


def unreached(whole, *nodes):
    return prove_zeros(whole, np.isin(np.arange(6), nodes), ALONE)


def is_proven(whole, nodes, zeros, classes):
    part, members = excerpt(whole, np.array(nodes), zeros)
    listed = members.searchsorted(np.ravel(classes))
    return bool(prove_ties(part, Partition(listed, np.arange(len(listed)) // 2, NOBODY)))


def test_only_nodes_that_no_walk_reaches_are_zeros():
    whole = recurrence()
    assert unreached(whole, 5)
    assert not unreached(whole, 5, 4)
    assert not unreached(whole, 0, 1, 2, 3, 4, 5)
    assert not prove_zeros(whole, np.ones(1, bool), ALONE)


def test_a_tie_needs_the_rows_of_its_ancestors_and_the_zeros():
    whole, classes = recurrence(), [(1, 2), (3, 4)]
    assert is_proven(whole, [1, 2, 3, 4], unreached(whole, 5), classes)
    assert not is_proven(whole, [1, 2, 3, 4], None, classes)


def test_nodes_whose_rows_are_left_out_are_neither_tied_nor_zero():
    whole = recurrence([(0, 1), (1, 3), (2, 4)])
    assert not is_proven(whole, [3, 4], None, [(1, 2), (3, 4)])
    part, members = excerpt(whole, np.array([3, 4]), None)
    assert not prove_ties(part, Partition(NOBODY, NOBODY, np.arange(len(members))))
