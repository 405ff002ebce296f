"""What the measures that count damped walks share: α, a preference, and their refusals."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from katzrank.base import quantities
from katzrank.base.errors import KatzrankError, NoSolutionError, NotCertifiedError, UsageError
from katzrank.base.question import Listed, NodeList, Vector
from katzrank.certify.digits import digits_down, digits_up, in_words, written
from katzrank.measures.measure import Input, Linear
from katzrank.measures.options import Option, require_double

if TYPE_CHECKING:
    from katzrank.certify.collatz import Bracket
    from katzrank.certify.ties import Recurrence
    from katzrank.measures.operands import Operands

DAMPING = Fraction(85, 100)  # the usual α of PageRank and its kin


@dataclass(frozen=True, kw_only=True)
class Walks(Linear):
    title: ClassVar[str]
    advice: ClassVar[str]  # for an α that is too large
    additive = True

    alphas: tuple[Fraction, ...] = ()
    preference: "Vector | Listed | None" = Option(
        "--preference",
        "How much to favour each node, the vector v: 'node value' lines (others get 0), .npy, "
        "or big-endian doubles.",
        "file",
    ).field()
    seeds: tuple[Hashable, ...] = Option(
        "--seed",
        "Rank from this node's point of view: v is 1 only at seeds. Repeatable.",
        "text",
        "NODE",
    ).field(())
    seed_file: Path | None = Option(
        "--seeds", "Take the seeds from a file, one on each line.", "file"
    ).field()

    def __post_init__(self) -> None:
        for alpha in self.alphas:
            if alpha < 0:
                raise UsageError("`--alpha` cannot be negative.")
            require_double("`--alpha`", alpha)
        super().__post_init__()
        if len(flags := self.preference_flags) > 1:
            raise UsageError(
                f"{flags[0]} and {flags[1]} both set the preference. Give one of them."
            )

    @property
    def preference_flags(self) -> list[str]:
        """The options that were given to set it."""
        given = {
            "`--seed`": self.seeds or None,
            "`--seeds`": self.seed_file,
            "`--preference`": self.preference,
        }
        return [flag for flag, value in given.items() if value is not None]

    def inputs(self) -> dict[str, Input]:
        if self.seeds:
            return {"preference": Input(Listed(dict.fromkeys(self.seeds, 1.0), True), "`--seed`")}
        if self.seed_file:
            return {"preference": Input(NodeList(self.seed_file), "`--seeds`")}
        if self.preference is None:
            return {}
        return {"preference": Input(self.preference, "the preference")}

    def recurrence(self, operands: "Operands") -> "Recurrence":
        return operands.recurrence("preference")

    @property
    def several(self) -> bool:
        return len(self.alphas) > 1

    def headline(self, alpha: Fraction) -> str:
        return f"{self.title} at alpha {written(alpha)}"

    def refusal(self, alpha: Fraction, bracket: "Bracket") -> KatzrankError:
        if bracket.excludes(alpha):
            lower = Fraction(bracket.lower)
            return NoSolutionError(
                f"alpha {written(alpha)} is too large: the spectral radius is at least "
                f"{written(digits_down(lower, 6))}, so alpha must be below "
                f"{written(digits_up(1 / lower, 6))}. {self.advice}"
            )
        if bracket.amply_admits(alpha):
            return NotCertifiedError(
                f"no bound was reached: the walks of alpha {written(alpha)} add up to more than "
                "doubles hold. Try a smaller alpha."
            )
        return NotCertifiedError(
            f"no bound was reached: the spectral radius is {in_words(bracket.bounds)}, and cannot "
            f"be proven to be below 1/alpha for alpha {written(alpha)}. {self.advice}"
        )

    @classmethod
    def recorded(cls, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return {"alphas": (quantities.exact(parameters["alpha"]),)}
