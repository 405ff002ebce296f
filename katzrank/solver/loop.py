"""The one loop: improve a proposal, ask what it proves, and try harder."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from katzrank.base.arrays import Floats
from katzrank.certify.exact import UNIT
from katzrank.certify.verdict import Bounded
from katzrank.solver.effort import Ending

AfterSweep = Callable[[Callable[[], list[Floats]]], None]  # is given the means to save the work

_MOST_ROUNDS = 32


class Proposer(Protocol):
    """Of scores: for a linear measure, an eigenvector, or one query of a batch."""

    def improve(self, error: float) -> Ending:
        """Works until the scores should be within this error."""

    def prove(self) -> Bounded | None:
        """What certify/ makes of them, or None if there is no finite bound."""

    def strengthen(self) -> bool:
        """Turns to stronger means, if there are any."""


class Aim(Protocol):
    def allowed(self, proof: Bounded | None) -> float:
        """The bound to work towards, given the latest proof. If that one meets it, it will do."""


class Attempt(NamedTuple):
    proof: Bounded | None
    obstacle: Ending | None = None  # why it does not meet the aim


def pursue(proposer: Proposer, aim: Aim) -> Attempt:
    """A proof that meets the aim, or failing that the last one."""
    error, earlier = aim.allowed(None), math.inf
    for _ in range(_MOST_ROUNDS):
        proof = None  # lets go of the last round's vectors
        if (ending := proposer.improve(error)) is Ending.OVERFLOW:
            return Attempt(None, ending)
        proof = proposer.prove()
        wanted = aim.allowed(proof)
        if proof and proof.bound <= wanted:
            return Attempt(proof)
        if ending.is_failure:
            return Attempt(proof, ending)
        radius, largest = (proof.radius, proof.largest) if proof else (math.inf, 0.0)
        if radius <= (last_digit := UNIT * largest / 64):
            break
        stalled = ending is Ending.ROUNDING or not radius < earlier / 2
        if stalled and not proposer.strengthen():
            break
        if ending is Ending.ROUNDING:
            error = max(min(error, wanted), last_digit) / 4
        else:
            shortfall = max(wanted - UNIT * largest, last_digit) / radius
            error *= min(max(shortfall / 2, 1e-4), 0.5)
        earlier = radius
    return Attempt(proof, Ending.ROUNDING)
