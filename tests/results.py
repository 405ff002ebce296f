"""Rankings made by hand, for the tests of what is written."""

from fractions import Fraction

import numpy as np

from katzrank.base.labels import Integers, Labels, Positions, Texts
from katzrank.certify.seal import SEAL
from katzrank.certify.top import Top
from katzrank.certify.verdict import Certified
from katzrank.publish.ranking import Origin, Ranking


def as_labels(labels):
    if labels is None or isinstance(labels, Labels):
        return labels
    return Texts.of(labels) if isinstance(labels[0], str) else Integers(np.array(labels))


def make_result(scores, labels=None, *, errors=1e-5, decimals=4, names=None, alpha="0.5", top=None):
    """Forged, as only a test may."""
    scores = np.array(scores, dtype=float)
    errors = np.broadcast_to(errors, scores.shape).astype(float)
    bound = Fraction(str(errors.max()))
    bounds = bound, bound + Fraction(51, 100) / Fraction(10) ** decimals
    precision = max(Fraction(1, 1000), bounds[1])
    certified = Certified(SEAL, scores, errors, precision, decimals, scores.max(), bounds)
    origin = Origin(
        measure="katz",
        headline=f"Katz at alpha {alpha}",
        alpha=Fraction(alpha),
        sigma=1.25,
        sweeps=3,
        nodes=len(scores),
        arcs=7,
        reused={"graph": False, "suitable": True},
        history=((1, 0.5), (2, 0.01), (3, float(bound))),
    )
    labels = Positions(len(scores)) if labels is None else as_labels(labels)
    verdict = None if top is None else Top(SEAL, certified, top, False)
    return Ranking(certified, origin, labels, as_labels(names), verdict)
