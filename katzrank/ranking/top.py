"""Whether the first rows of a ranking are the best nodes."""

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.ranking.order import choose_best, quantize


def top_is_proven(scores: Floats, errors: Floats, k: int, decimals: int) -> bool:
    """Whether each of the first k rows, as printed, is proven to beat every other node.

    The inequality is strict, so it survives rounding, and an exact tie at the edge is no proof.
    """
    if not 0 < k < len(scores):
        return True
    chosen = choose_best(quantize(scores, decimals), k)
    highs = scores + errors
    highs[chosen] = -np.inf
    return bool((scores[chosen] - errors[chosen]).min() > highs.max())
