"""PageRank, through the pseudorank p = (1 − α)·v + α·Ḡᵀ·p.

The solver is given v unscaled, as it was typed, so that scaling rounds nothing before the end. If
dangling nodes jump by v, PageRank is p/‖p‖₁. If they jump by another distribution u, the rank that
p lost to them spreads as the PageRank r of preference u does, and PageRank is p + (1 − ‖p‖₁)·r.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from katzrank.base.errors import NoSolutionError, UsageError
from katzrank.base.progress import Observer
from katzrank.base.question import Listed, Norm, Vector
from katzrank.certify.exact import Interval
from katzrank.certify.problem import Problem
from katzrank.measures import options
from katzrank.measures.measure import Choices, Input, Radius, distribution_precision
from katzrank.measures.options import Option
from katzrank.measures.walks import DAMPING, Walks

if TYPE_CHECKING:
    from katzrank.certify.enclosure import Enclosure
    from katzrank.certify.system import Matrix
    from katzrank.certify.ties import Recurrence
    from katzrank.measures.operands import Adjacency, Operands, RightHandSide

Scale: TypeAlias = Literal["none", "sum", "mean", "l2", "max"]


@dataclass(frozen=True, kw_only=True)
class PageRank(Walks):
    """Rank the nodes by PageRank.

    A walk follows an arc with probability alpha, and otherwise starts again at a node drawn from
    v, which is uniform by default. The scores are where it spends its time, and sum to 1.

    Examples:
        katzrank pagerank examples/imports.tsv --top 20
        katzrank pagerank examples/imports.tsv --seed json --seed csv -o nearby.csv
        katzrank pagerank examples/imports.tsv --pseudorank --normalize mean --top 5
    """

    name, title, advice = "pagerank", "PageRank", "Try `--alpha 0.85`."

    alphas: tuple[Fraction, ...] = options.alphas("The damping factor", "0.85")
    precision: Fraction | None = options.precision(
        "min(1e-12, 1e-6/n), or 1e-9 with --normalize mean"
    )
    dangling: "Vector | Listed" = Option(
        "--dangling",
        "Where a walk goes from a node with no successor. Default: preference.",
        "name",
        "preference|uniform|FILE",
    ).field("preference")
    pseudorank: bool = Option(
        "--pseudorank", "A walk ends at a dangling node, so the sum may be below 1.", "flag"
    ).field(False)
    normalize: Scale = Option(
        "--normalize",
        "Divide by this norm. mean multiplies by n instead, so that PageRank sums to n. "
        "The bound holds for the result. Default: none, which for PageRank is sum.",
        get_args(Scale),
    ).field("none")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pseudorank and self._dangling_word != "preference":
            raise UsageError(
                "a pseudorank's walks end at dangling nodes, so `--dangling` cannot apply."
            )
        if (alpha := max(self.alphas, default=0)) >= 1:
            raise NoSolutionError(
                f"alpha {float(alpha):g} is too large: PageRank's matrix has spectral radius 1, so "
                f"alpha must be below 1. {self.advice}"
            )

    def matrix(self, adjacency: "Adjacency") -> "Matrix":
        return adjacency.by_columns(adjacency.out_weights, adjacency.out_weight_error)

    def inputs(self) -> dict[str, Input]:
        if self._dangling_word:
            return super().inputs()
        return super().inputs() | {"dangling": Input(self.dangling, "the dangling distribution")}

    def choose_alphas(self, radius: Radius, observer: Observer) -> Choices:
        return {alpha: {} for alpha in self.alphas or (DAMPING,)}

    def problem(self, operands: "Operands", alpha: Fraction) -> Problem:
        preference = operands.vector("preference").near_one()
        norm: Norm = "none" if self.normalize == "mean" else self.normalize
        if self.pseudorank and norm == "none":
            problem = _pseudorank(alpha, preference)
        elif self._dangling_word == "preference" or not operands.inputs:  # then u = v
            problem = _pagerank(alpha, preference, "sum" if norm == "none" else norm)
        else:
            jumps = operands.vector("dangling").near_one()
            problem = _with_jumps(alpha, preference, jumps, operands, norm)
        return _times(operands.matrix.nodes, problem) if self.normalize == "mean" else problem

    def recurrence(self, operands: "Operands") -> "Recurrence":
        if self._dangling_word == "preference":
            return super().recurrence(operands)
        return operands.recurrence("preference", "dangling")

    def default_precision(self, nodes: int) -> Fraction:
        if self.normalize == "mean":
            return super().default_precision(nodes)
        return distribution_precision(nodes)

    @property
    def extra_vectors(self) -> int:
        return len(super().inputs()) + 6 * (self._dangling_word != "preference")

    def parameters(self) -> dict[str, Any]:
        return {
            "dangling": self._dangling_word,
            "pseudorank": self.pseudorank,
            "normalize": self.normalize,
        }

    @classmethod
    def recorded(cls, parameters: Mapping[str, Any]) -> dict[str, Any]:
        own = {name: parameters[name] for name in ("dangling", "pseudorank", "normalize")}
        return super().recorded(parameters) | own

    @property
    def _dangling_word(self) -> str | None:
        """What `dangling` says, or None if it is a distribution."""
        word = self.dangling if isinstance(self.dangling, str) else None
        return word if word in ("preference", "uniform") else None


def _pagerank(alpha: Fraction, preference: "RightHandSide", norm: Norm) -> Problem:
    def finish(scores: "Enclosure") -> "Enclosure":
        scores.normalize(norm)
        return scores

    return Problem((preference.system(alpha),), finish, norm=norm)


def _pseudorank(alpha: Fraction, preference: "RightHandSide") -> Problem:
    factor = _pseudorank_factor(alpha, preference)

    def finish(scores: "Enclosure") -> "Enclosure":
        scores.scale(factor)
        return scores

    return Problem((preference.system(alpha),), finish, factor=float(factor.high))


def _with_jumps(
    alpha: Fraction,
    preference: "RightHandSide",
    jumps: "RightHandSide",
    operands: "Operands",
    norm: Norm,
) -> Problem:
    factor, dangling = _pseudorank_factor(alpha, preference), operands.adjacency.dangling

    def finish(scores: "Enclosure", spread: "Enclosure") -> "Enclosure":
        kept = scores.sum() * factor
        lost = Interval(1 - kept.high, 1 - kept.low)
        if not any(operands.matrix.exchange.gather(scores.high.any(where=dangling))):
            # No walk is seen to dangle. Centring on 0 keeps nodes that only a jump reaches at 0.
            lost = Interval.around(Fraction(0), abs(lost.middle) + lost.radius)
        spread.scale(lost * spread.sum().inverse())
        scores.scale(factor)
        scores.add(spread.parts)
        scores.normalize("none" if norm == "sum" else norm)  # the sum is 1 already
        return scores

    systems = preference.system(alpha), jumps.system(alpha)
    return Problem(systems, finish, norm="sum" if norm == "none" else norm)


def _times(count: int, problem: Problem) -> Problem:
    def finish(*solutions: "Enclosure") -> "Enclosure":
        scores = problem.finish(*solutions)
        scores.scale(Interval.around(Fraction(count)))
        return scores

    return replace(problem, finish=finish, factor=count * problem.factor)


def _pseudorank_factor(alpha: Fraction, preference: "RightHandSide") -> Interval:
    """(1 − α)/Σv."""
    return Interval.around(1 - alpha) * preference.total().inverse()
