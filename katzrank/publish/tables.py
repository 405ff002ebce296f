"""A ranking laid out in rows: for a file, or for a terminal."""

import math
from dataclasses import dataclass, replace

import numpy as np

from katzrank.base.threads import ALONE, Team
from katzrank.certify.ranks import Ends, exactly_tied
from katzrank.formats.rankings.cells import Numbers, cells_of
from katzrank.formats.rankings.escapes import label_column
from katzrank.formats.rankings.table import Entries, Table
from katzrank.publish.ranking import Ranking
from katzrank.ranking.order import best_first, choose_best, quantize, shared_ranks
from katzrank.ranking.sorting import sort_values

_GLANCE = 1 << 19  # nodes that may be searched for the ties in a table that nobody asked for


@dataclass(frozen=True)
class Row:
    """A row for a terminal. The node's true rank is between `best` and `worst`."""

    node: str  # escaped
    score: str
    rank: int
    best: int
    worst: int
    exactly_tied: bool = False  # it is proven equal to every node that it cannot be told from

    @property
    def tied(self) -> bool:
        """Whether the node cannot be told apart from some other."""
        return self.best < self.worst


def table_rows(ranking: Ranking, count: int | None, in_node_order: bool = False) -> list[Row]:
    """The `count` best nodes."""
    table = lay_out(ranking, count, in_node_order, with_ranks=True, team=ALONE)
    if not len(table.nodes):
        return []
    nodes, units, ranks = table.block(slice(0, len(table.nodes)))
    labels, scores = label_column(table.shown, nodes), Numbers(units, table.decimals)
    reach = math.inf if ranking.top else _GLANCE
    tied = exactly_tied(ranking.certified, nodes, (ranks[1], ranks[2]), ranking.ties, reach)
    facts = (column.tolist() for column in (*ranks, tied))
    return list(map(Row, cells_of(labels), cells_of(scores), *facts))


def lay_out(
    ranking: Ranking, top: int | None, in_node_order: bool, with_ranks: bool, team: Team
) -> Table:
    units = quantize(ranking.scores, ranking.decimals, team)
    if in_node_order and not with_ranks:
        nodes = choose_best(units, len(units) if top is None else top)
        units = units[nodes]
    else:
        units, nodes = best_first(units, top, team)
    ends = Ends(ranking.scores, ranking.errors, nodes, team) if with_ranks else None

    def block(rows: slice) -> Entries:
        if ends is None:
            return Entries(nodes[rows], units[rows], ())
        rank = shared_ranks(units, rows)
        best, worst = ends.rank_intervals(nodes[rows])
        # Scores that print alike share a rank even if their bounds tell them apart. A wider
        # interval is still true, and keeps the columns from contradicting each other.
        ranks = rank, np.minimum(best, rank, out=best), np.maximum(worst, rank, out=worst)
        return Entries(nodes[rows], units[rows], ranks)

    table = Table(nodes, block, ranking.labels, ranking.names, ranking.scores, ranking.decimals)
    return _in_node_order(table, team) if in_node_order and with_ranks else table


def _in_node_order(table: Table, team: Team) -> Table:
    """Ranks are found best first, and then moved."""
    nodes = table.nodes.copy()
    sort_values(nodes, team)
    row_of = np.empty(len(table.scores), np.uint32)
    row_of[nodes] = np.arange(len(nodes), dtype=np.uint32)
    cells = np.empty((len(nodes), 4), np.int64)  # side by side: one cache miss a row

    def move(rows: slice) -> None:
        block = table.block(rows)
        cells[row_of[block.nodes]] = np.column_stack([block.units, *block.ranks])

    def block(rows: slice) -> Entries:
        units, *ranks = np.ascontiguousarray(cells[rows].T)
        return Entries(nodes[rows], units, tuple(ranks))

    team.over_slices(move, len(nodes))
    return replace(table, nodes=nodes, block=block)
