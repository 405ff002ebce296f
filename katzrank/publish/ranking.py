"""Certified scores with their nodes and their origin: the only thing that can be published."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from katzrank.base.arrays import Floats
from katzrank.base.labels import Labels
from katzrank.certify.digits import written
from katzrank.certify.ranks import TieProver
from katzrank.certify.top import Top
from katzrank.certify.verdict import Certified
from katzrank.publish.result import Certificate, Result


@dataclass(frozen=True)
class Origin:
    """The question and the run, as a certificate tells them. No bound comes from here."""

    measure: str
    headline: str
    alpha: Fraction
    sigma: float
    sweeps: int
    nodes: int
    arcs: int
    reused: dict[str, bool]
    details: dict[str, Any] = field(default_factory=dict)
    history: tuple[tuple[int, float], ...] = ()  # (sweep, estimated error)
    radius: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Ranking:
    certified: Certified
    origin: Origin
    labels: Labels
    names: Labels | None = None  # to print in place of the labels
    top: Top | None = None  # None unless the top k were asked for
    ties: TieProver | None = None  # only while the graph is open

    def __post_init__(self) -> None:
        if not isinstance(self.certified, Certified):
            raise TypeError("only certified scores can be published")

    @property
    def scores(self) -> Floats:
        return self.certified.scores

    @property
    def errors(self) -> Floats:
        return self.certified.errors

    @property
    def decimals(self) -> int:
        return self.certified.decimals

    @property
    def top_certified(self) -> bool | None:
        return self.top.proven if self.top else None

    @property
    def top_tied(self) -> bool | None:
        """Whether only a proven tie keeps the top k from being certified."""
        return self.top.tied if self.top else None

    @property
    def alpha_text(self) -> str:
        """For {alpha} in a file's name."""
        return written(self.origin.alpha)

    def certificate(self, printed: bool = False) -> Certificate:
        """For the scores as doubles, or as decimals."""
        origin = self.origin
        return Certificate(
            origin.measure,
            float(origin.alpha),
            float(self.certified.precision),
            self.certified.bound(printed),
            origin.sigma,
            origin.sweeps,
            origin.nodes,
            origin.arcs,
            origin.reused,
            self.top_certified,
            origin.details,
            self.top_tied,
            origin.radius,
        )

    def result(self) -> Result:
        """As the Python API returns it, with arrays of the caller's own."""
        private = self.names, self.decimals, self.certified.bound(printed=True)
        return Result(
            self.scores.copy(), self.labels, self.errors.copy(), self.certificate(), *private
        )
