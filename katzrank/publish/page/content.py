"""What the page shows, as plain values for the template."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from katzrank.base.arrays import Ints
from katzrank.certify.digits import digits_up
from katzrank.certify.inflow import Inflow
from katzrank.certify.ranks import Place, PlaceCounts
from katzrank.publish.figures import tau_in_words
from katzrank.publish.page.density import Density, density, rank_bins
from katzrank.publish.page.names import Name, names_of
from katzrank.publish.ranking import Ranking
from katzrank.publish.report import Column, Report, leaders

_DIGITS = 4
_BARS = 10
_SHARED_PLACES, _NAMES_A_PLACE = 4, 3
_LONG_NAME = 24


class Entry(NamedTuple):
    """A node under one measure."""

    name: Name
    figure: str
    place: Place
    share: float  # of the highest score


class Feed(NamedTuple):
    """Shares of one node's score."""

    entry: Entry
    sources: list[tuple[Name, float]]
    others: int
    rest: float
    base: float


@dataclass(frozen=True)
class Summary:
    """Of one measure."""

    heading: str
    title: str
    leads: bool
    top: int
    bars: list[Entry]
    census: PlaceCounts
    shared: list[tuple[Place, list[Name]]]  # places near the top that several nodes have
    feeds: list[Feed]
    bound: float | None  # in two digits; None for a degree
    seeds: list[str] | None  # None if there is no preference, and empty if it has many nodes


class Row(NamedTuple):
    name: Name
    entries: list[Entry]
    degrees: list[int]


class Pair(NamedTuple):
    across: Column
    up: Column
    tau: str
    defined: bool
    in_both: int  # of the two top lists
    density: Density


def measures(report: Report) -> list[Summary]:
    return [_summary(report, column) for column in report.columns]


def rows(report: Report) -> list[Row]:
    nodes = leaders(report.columns)
    entries = zip(*(_entries(report, column, nodes) for column in report.columns), strict=True)
    return [
        Row(row[0].name, list(row), [int(degrees[at]) for degrees in report.degrees.values()])
        for at, row in enumerate(entries)
    ]


def pairs(report: Report) -> list[Pair]:
    bins = {column: rank_bins(column.order) for column in report.columns}
    return [
        Pair(
            one,
            other,
            tau_in_words(tau).replace("-", "−"),
            defined=tau is not None,
            in_both=len(set(one.best.tolist()) & set(other.best.tolist())),
            density=density(bins[one], bins[other]),
        )
        for one, other, tau in report.pairs()
    ]


def has_long_names(rows: list[Row]) -> bool:
    return sum(len(row.name.head + row.name.tail) for row in rows) > _LONG_NAME * len(rows)


def rank_widths(rows: list[Row]) -> list[int]:
    """The characters that each column's ranks take, so that its scores line up."""
    columns = zip(*(row.entries for row in rows), strict=True)
    return [2 + max(len(str(entry.place)) for entry in column) for column in columns]


def percent(share: float) -> str:
    """Never 0% for something, nor 100% for less than all."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def _summary(report: Report, column: Column) -> Summary:
    top = _entries(report, column, column.best)
    shared = [
        (place, [entry.name for entry in entries][:_NAMES_A_PLACE])
        for place, entries in groupby(top, lambda entry: entry.place)
        if place.best < place.worst
    ]
    ranking, flows = column.ranking, zip(top, column.inflows, strict=False)
    return Summary(
        column.heading,
        column.title,
        column is report.lead,
        len(top),
        top[:_BARS],
        column.order.census(),
        shared[:_SHARED_PLACES],
        [_feed(report, entry, it) for entry, it in flows if abs(it.score) > 1000 * it.error],
        float(digits_up(Fraction(str(ranking.certified.bound())), 2)) if ranking else None,
        _seeds(ranking) if ranking else None,
    )


def _seeds(ranking: Ranking) -> list[str] | None:
    if not (preference := ranking.origin.details["parameters"]["preference"]):
        return None
    nodes = preference.get("values", ())
    return list(map(str, nodes)) if len(nodes) <= _NAMES_A_PLACE else []


def _entries(report: Report, column: Column, nodes: Ints) -> list[Entry]:
    highest = max(column.values.max(), -column.values.min()) or math.inf
    shares = (abs(column.values[nodes]) / highest).tolist()
    figures, places = column.figures(nodes, _DIGITS), column.order.places(nodes)
    return list(map(Entry, names_of(report, nodes), figures, places, shares))


def _feed(report: Report, entry: Entry, inflow: Inflow) -> Feed:
    shares = (inflow.amounts / inflow.score).tolist()
    sources = list(zip(names_of(report, inflow.sources), shares, strict=True))
    rest, base = inflow.rest / inflow.score, inflow.base / inflow.score
    return Feed(entry, sources, inflow.others, rest, base)
