"""Katz's index k = v + α·Mᵀ·k, and the α that is a given fraction of the limit 1/ρ."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from katzrank.base.bounds import FINEST, Bounds
from katzrank.base.errors import NotCertifiedError, UsageError
from katzrank.base.progress import Note, Observer
from katzrank.base.question import Norm
from katzrank.certify.digits import digits_down, in_words, written
from katzrank.certify.problem import Problem
from katzrank.measures import options
from katzrank.measures.measure import Choices, Radius, distribution_precision
from katzrank.measures.options import WIDEST, Option
from katzrank.measures.walks import Walks

if TYPE_CHECKING:
    from katzrank.certify.enclosure import Enclosure
    from katzrank.measures.operands import Operands

_FRACTION = Fraction(1, 2)
_DECIDED_WIDTH = 1e-10


@dataclass(frozen=True, kw_only=True)
class Katz(Walks):
    """Rank the nodes by Katz's index.

    The index counts the walks (chains of arcs) that arrive at a node, each weighed by alpha to
    the power of its length: k = v + alpha M'k, where v is all ones by default. Alpha must be below
    1/rho, where rho is the graph's spectral radius; --fraction chooses one that is.

    Examples:
        katzrank katz examples/imports.tsv --top 5
        katzrank katz examples/imports.tsv --alpha 0.01 --precision 1e-12 -o katz.tsv
        katzrank katz examples/imports.tsv --fraction 0.5 --fraction 0.9 -o 'katz-{alpha}.csv'
    """

    name, title, advice = "katz", "Katz", "Try `--fraction 0.5`."

    alphas: tuple[Fraction, ...] = options.alphas("The attenuation")
    fractions: tuple[Fraction, ...] = Option(
        "--fraction",
        "Take alpha = F/rho, rounded down, for 0 < F < 1. Repeatable. Default: 0.5.",
        "number",
        "F",
    ).field(())
    precision: Fraction | None = options.precision(
        "1e-9, or min(1e-12, 1e-6/n) if normalised by sum or l2"
    )
    original: bool = Option(
        "--original", "Katz's index of 1953, k - v: the walks with one arc or more.", "flag"
    ).field(False)
    normalize: Norm = options.normalize("none", "sum", "l2", "max")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(0 < fraction < 1 for fraction in self.fractions):
            raise UsageError(
                "`--fraction` must lie strictly between 0 and 1. Try `--fraction 0.5`."
            )
        if self.alphas and self.fractions:
            raise UsageError("`--alpha` and `--fraction` both set alpha. Give one of them.")

    def problem(self, operands: "Operands", alpha: Fraction) -> Problem:
        preference = operands.vector("preference")

        def finish(scores: "Enclosure") -> "Enclosure":
            if self.original:
                scores.subtract(preference.values, preference.error)
            scores.normalize(self.normalize)
            return scores

        systems = (preference.system(alpha),)
        return Problem(systems, finish, norm=self.normalize, subtracts_rhs=self.original)

    def choose_alphas(self, radius: Radius, observer: Observer) -> Choices:
        if self.alphas:
            return {alpha: {} for alpha in self.alphas}
        fractions = self.fractions or (_FRACTION,)
        chosen = {_choose(f, radius, observer): {"fraction": written(f)} for f in fractions}
        if not all(Fraction(1, WIDEST) <= alpha <= WIDEST for alpha in chosen):
            raise NotCertifiedError("alpha would be past the range of doubles. Scale the weights.")
        return chosen

    def default_precision(self, nodes: int) -> Fraction:
        if self.normalize in ("sum", "l2"):
            return distribution_precision(nodes)
        return super().default_precision(nodes)

    @property
    def alpha_gives_way(self) -> bool:
        return not (self.alphas or self.fractions)

    @property
    def several(self) -> bool:
        return len(self.alphas + self.fractions) > 1

    def parameters(self) -> dict[str, Any]:
        return {"original": self.original, "normalize": self.normalize}

    @classmethod
    def recorded(cls, parameters: Mapping[str, Any]) -> dict[str, Any]:
        own = {name: parameters[name] for name in ("original", "normalize")}
        return super().recorded(parameters) | own

    def require_stated(self) -> None:
        if not self.alphas:
            raise UsageError(
                "Katz's index depends on alpha. Give the `--alpha` that the file was made with."
            )


def _choose(fraction: Fraction, radius: Radius, observer: Observer) -> Fraction:
    bounds = radius(lambda found: alpha_for(fraction, found) is not None)
    if (alpha := alpha_for(fraction, bounds)) is not None:
        return alpha
    if not bounds.width < (1 - fraction) / 10:
        raise NotCertifiedError(
            f"`--fraction` needs the spectral radius, which is only known to be "
            f"{in_words(bounds)}. Give `--alpha` instead."
        )
    observer(Note(f"The spectral radius is {in_words(bounds)}; alpha comes from the upper bound."))
    return rounded_alpha(fraction, bounds.upper)


def alpha_for(fraction: Fraction, bounds: Bounds) -> Fraction | None:
    """F/ρ in few digits, or None while the bounds on ρ leave those digits open."""
    if bounds.upper == 0:
        return fraction
    if bounds.width == float("inf"):
        return None
    smaller, larger = (rounded_alpha(fraction, end) for end in (bounds.upper, bounds.lower))
    if smaller == larger:
        return smaller
    excess = larger * Fraction(bounds.upper) / fraction - 1
    by_rounding = 0 < excess < FINEST / 8  # as when probabilities add up to just over 1
    if bounds.width > _DECIDED_WIDTH and not by_rounding:
        return None
    # ρ is, as near as can be told, where the digits change: F/ρ itself may be the round number.
    return larger if excess > 0 else smaller


def rounded_alpha(fraction: Fraction, radius: float) -> Fraction:
    """F/ρ rounded down to three digits, or as many as keep 1 − αρ within a tenth of 1 − F."""
    rho, digits = Fraction(radius), 3
    while 1 - (alpha := digits_down(fraction / rho, digits)) * rho > (1 - fraction) * 11 / 10:
        digits += 1
    return alpha
