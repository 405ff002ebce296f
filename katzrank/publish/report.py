"""Measures side by side: what is known of each, and how far each two agree."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.labels import Labels
from katzrank.base.version import __version__
from katzrank.certify.inflow import Inflow
from katzrank.certify.ranks import KnownOrder
from katzrank.publish.certificates import certificate_record
from katzrank.publish.explanation import Identify, as_printed
from katzrank.publish.figures import rounded
from katzrank.publish.ranking import Ranking
from katzrank.publish.result import CERTIFICATE_VERSION
from katzrank.ranking.order import quantize


@dataclass(frozen=True, eq=False)
class Column:
    heading: str  # as it was typed
    title: str
    values: Floats | Ints
    order: KnownOrder
    best: Ints  # the top nodes, best first
    ranking: Ranking | None = None  # None for a degree, which is counted exactly
    inflows: list[Inflow] = field(default_factory=list)  # of the first few of `best`

    @property
    def decimals(self) -> int:
        return self.ranking.decimals if self.ranking else 0

    def units(self, nodes: Ints | slice) -> Ints:
        """The values as they are printed, in units of 10^−decimals."""
        values: Any = self.values[nodes]
        return quantize(values, self.decimals) if self.ranking else values

    def figures(self, nodes: Ints, digits: int) -> list[str]:
        """For people. The top values get at least so many digits, and all as many decimals."""
        values = self.values[nodes].tolist()
        if self.ranking is None:
            return [f"{count:,}" for count in values]
        top = np.abs(self.values[self.best])
        scale, error = float(max(top.min(), top.max() / 100)), self.ranking.certified.bound()
        return [rounded(value, scale, digits, error) for value in values]


@dataclass(frozen=True, eq=False)
class Report:
    columns: list[Column]
    taus: list[list[tuple[float, float] | None]]  # None where a measure is constant
    labels: Labels
    names: Labels | None
    arcs: int
    reading: dict[str, Any]  # as a certificate's `graph`
    degrees: dict[str, Ints]  # of the `leaders`, by title, where no column has them

    @property
    def shown(self) -> Labels:
        return self.labels if self.names is None else self.names

    @property
    def lead(self) -> Column:
        return lead_column(self.columns)

    def pairs(self) -> list[tuple[Column, Column, tuple[float, float] | None]]:
        return [
            (one, other, self.taus[i][j])
            for i, one in enumerate(self.columns)
            for j, other in enumerate(self.columns)
            if i < j
        ]

    def error_bound(self, printed: bool) -> float:
        """On every value in every column."""
        rankings = (column.ranking for column in self.columns)
        return max((it.certified.bound(printed) for it in rankings if it), default=0.0)

    def record(self, identify: Identify = as_printed, printed: bool = False) -> dict[str, Any]:
        """Fit for JSON. The bounds are for the scores as doubles, or as decimals."""
        columns = {column.heading: column for column in self.columns}
        return {
            "format_version": CERTIFICATE_VERSION,
            "katzrank": __version__,
            "measures": list(columns),
            "tau_low": [[tau and tau[0] for tau in row] for row in self.taus],
            "tau_high": [[tau and tau[1] for tau in row] for row in self.taus],
            "nodes": len(self.labels),
            "arcs": self.arcs,
            "error_bound": self.error_bound(printed),
            "ranks": {name: it.order.census()._asdict() for name, it in columns.items()},
            "top": {name: self._top(column, identify) for name, column in columns.items()},
            "certificates": {
                name: certificate_record(column.ranking.certificate(printed))
                for name, column in columns.items()
                if column.ranking
            },
            "graph": self.reading,
        }

    def _top(self, column: Column, identify: Identify) -> list[dict[str, Any]]:
        nodes = identify(self.labels, self.names, column.best)
        rows = zip(nodes, column.values[column.best], column.order.places(column.best), strict=True)
        return [
            node | {"score": score.item(), "rank_best": best, "rank_worst": worst, "tied": tied}
            for node, score, (best, worst, tied) in rows
        ]


def lead_column(columns: list[Column]) -> Column:
    """The one that rows are sorted by: the first that is no degree, if there is one."""
    return next((column for column in columns if column.ranking), columns[0])


def leaders(columns: list[Column]) -> Ints:
    """The top nodes of any column, in the order of the lead column."""
    lead = lead_column(columns)
    others = np.setdiff1d(np.concatenate([column.best for column in columns]), lead.best)
    return np.append(lead.best, others[np.argsort(-lead.values[others], kind="stable")])
