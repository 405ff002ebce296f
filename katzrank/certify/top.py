"""Whether the first rows of a ranking are the best nodes."""

from dataclasses import InitVar, dataclass, field
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.exchange import Exchange
from katzrank.certify.ranks import TieProver
from katzrank.certify.seal import SEAL, Sealed
from katzrank.certify.ties import prove_zeros
from katzrank.certify.verdict import Certified
from katzrank.ranking.order import choose_best, quantize, shortlist


@dataclass(frozen=True, eq=False)
class Top(Sealed):
    seal: InitVar[object]
    scores: Certified = field(repr=False)
    proven: bool  # each of the best beats every node left out
    tied: bool  # or else the only exceptions are exact ties

    @property
    def is_settled(self) -> bool:
        return self.proven or self.tied


def judge_top(
    scores: Certified, k: int, exchange: Exchange, ties: TieProver | None, reach: float
) -> Top:
    own = contenders(scores.scores, scores.errors, k)
    values, errors = (np.concatenate(exchange.gather(part)) for part in own)
    proven = edge_is_proven(values, errors, k, scores.decimals)
    tied = ties is not None and not proven and _edge_is_tied(scores, k, ties, reach)
    return Top(SEAL, scores, proven, tied)


def _edge_is_tied(scores: Certified, k: int, ties: TieProver, reach: float) -> bool:
    """Whether the nodes that contest the last places are all tied."""
    if _ends_in_zeros(scores, k) and prove_zeros(ties.recurrence, scores.scores == 0, ties.team):
        return True
    nodes = contested(scores.scores, scores.errors, k, scores.decimals)
    values, errors = scores.scores[nodes], scores.errors[nodes]
    if not len(nodes) or (values - errors).max() > (values + errors).min():
        return False
    leaders = ties.among(scores, nodes, reach)
    return bool((leaders == leaders[0]).all())


def _ends_in_zeros(scores: Certified, k: int) -> bool:
    """Whether the last of the top k and all below it are 0, and the others clearly above."""
    nonzero = scores.scores != 0
    if not np.count_nonzero(nonzero) < k < len(nonzero):
        return False
    lows = scores.scores[nonzero] - scores.errors[nonzero]
    return bool((lows > 10.0**-scores.decimals).all())


def top_is_proven(scores: Floats, errors: Floats, k: int, decimals: int) -> bool:
    """Whether each of the first k rows, as printed, is proven to beat every other node.

    The inequality is strict, so it survives rounding, and an exact tie at the edge is no proof.
    """
    return not len(contested(scores, errors, k, decimals))


def contested(scores: Floats, errors: Floats, k: int, decimals: int) -> Ints:
    """The nodes that may be on the wrong side of the edge of the first k rows, or level with it."""
    if not 0 < k < len(scores):
        return np.zeros(0, np.int64)
    few = shortlist(scores, k, 4 * (errors.max() + 10.0**-decimals))
    if few is not None:
        return few[contested(scores[few], errors[few], k, decimals)]
    chosen = choose_best(quantize(scores, decimals), k)
    lows, highs = scores[chosen] - errors[chosen], scores + errors
    highs[chosen] = -np.inf
    return np.append(chosen[lows <= highs.max()], np.flatnonzero(highs >= lows.min()))


def contenders(scores: Floats, errors: Floats, k: int) -> tuple[Floats, Floats]:
    """Only the best by score, and of the others the one that could be highest, decide a top k."""
    if len(scores) <= 2 * k + 2:
        return scores, errors
    if (few := shortlist(scores, k, 2 * errors.max())) is not None:
        return contenders(scores[few], errors[few], k)
    best = choose_best(scores, k + 1)
    highest = scores + errors
    highest[best] = -np.inf
    chosen = np.sort(np.append(best, highest.argmax()))
    return scores[chosen], errors[chosen]


def edge_is_proven(scores: Floats, errors: Floats, k: int, decimals: int) -> bool:
    """`top_is_proven` for a whole ranking, given only its contenders."""
    if k >= len(scores):
        return True
    # A node that was left out might print like the k-th, and so be listed in its place.
    kth, runner_up = np.sort(scores)[[-k, -k - 1]]
    apart = Fraction(kth) - Fraction(runner_up) > 2 * Fraction(10) ** -decimals
    return apart and top_is_proven(scores, errors, k, decimals)
