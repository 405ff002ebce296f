"""What an earlier run proved, believed on the word of the cache. Only the cache may import this."""

from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Bytes, Floats, sealed
from katzrank.certify.collatz import Bracket, Suitable
from katzrank.certify.exact import round_up
from katzrank.certify.seal import SEAL
from katzrank.certify.system import Matrix
from katzrank.certify.verdict import Certified


def recall_suitable(matrix: Matrix, sigma: float, exponents: Bytes) -> Suitable:
    largest = int(matrix.largest(exponents))
    return Suitable(SEAL, matrix, sigma, sealed(exponents), largest, recalled=True)


def recall_bracket(lower: float, upper: float) -> Bracket:
    return Bracket(SEAL, lower, upper)


def claims_of(certified: Certified) -> list[str]:
    """All but the vectors, for `recall_certified`."""
    numbers = certified.precision, certified.decimals, certified.largest, *certified._bounds
    return [str(Fraction(number)) for number in numbers]


def recall_certified(scores: Floats, claims: list[str]) -> Certified:
    precision, decimals, largest, bound, printed = map(Fraction, claims)
    errors = np.broadcast_to(round_up(bound), len(scores))
    return Certified(
        SEAL, scores, errors, precision, int(decimals), float(largest), (bound, printed)
    )
