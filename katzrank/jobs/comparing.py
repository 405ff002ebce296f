"""How far two ranking files agree, with and without their noise."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.errors import GuardError, InputError, UsageError
from katzrank.base.labels import MISSING, Integers, Labels, Positions
from katzrank.base.machine import thread_count
from katzrank.base.nodes import Naming, Objects, label_at
from katzrank.base.options import Resources
from katzrank.base.progress import Progress
from katzrank.base.threads import Team
from katzrank.formats.rankings.kinds import nodes_path
from katzrank.formats.vectors import VectorFile
from katzrank.jobs.ranks import HeldScores, Ranks, certificate_of, refuse_repeats, scores_of
from katzrank.publish.certificates import certificate_path
from katzrank.publish.outputs import Output, check_outputs, save_plot
from katzrank.ranking.groups import Standings, largest_moves, standings, top_overlap
from katzrank.ranking.kendall import kendall_tau

_DEFAULT_TOP = 10
_MOVES = 10


@dataclass(frozen=True)
class _Ranking:
    path: Ranks
    vector: VectorFile
    standings: Standings
    bound: float | None
    certified: bool
    note: str | None

    @property
    def size(self) -> int:
        return len(self.vector.values)


@dataclass(frozen=True)
class Guards:
    """The least agreement that will do."""

    min_tau: Fraction | float | None = None
    min_shared: Fraction | float | None = None

    def __post_init__(self) -> None:
        if self.min_tau is not None and not -1 <= self.min_tau <= 1:
            raise UsageError("`--min-tau` must be from -1 to 1. Try `--min-tau 0.9`.")
        if self.min_shared is not None and not 0 <= self.min_shared <= 1:
            raise UsageError("`--min-shared` is a share from 0 to 1. Try `--min-shared 0.9`.")

    def failures(self, tau: float | None, shared: int, nodes: int) -> list[str]:
        """A τ that is undefined meets no guard."""
        failed = []
        if self.min_shared is not None and shared / nodes < float(self.min_shared):
            failed.append(
                f"the files share {shared:,} of {nodes:,} nodes, which is less than "
                f"`--min-shared {float(self.min_shared)}`"
            )
        if self.min_tau is not None and (tau is None or tau < float(self.min_tau)):
            found = "undefined, and so fails" if tau is None else f"{tau}, which is less than"
            failed.append(f"tau is {found} `--min-tau {float(self.min_tau)}`")
        return failed


def compare(
    a: Ranks,
    b: Ranks,
    precision: Fraction | float | None = None,
    top: int | None = None,
    plot: Path | None = None,
    resources: Resources | None = None,
    name: Naming = label_at,
    guards: Guards | None = None,
) -> dict[str, Any]:
    """A report fit for JSON. `precision` bounds the errors of a file that has no certificate."""
    resources, guards = resources or Resources(), guards or Guards()
    paths = [it if isinstance(it, HeldScores) else Path(it) for it in (a, b)]
    files = [path for path in paths if isinstance(path, Path)]
    if precision is not None and not 0 <= precision < math.inf:
        raise UsageError("`--precision` must be a number from 0 up.")
    if top is not None and top < 1:
        raise UsageError("`--top` must be at least 1.")
    beside = [side(path) for path in files for side in (certificate_path, nodes_path)]
    check_outputs(Output(plot=plot, rows=False), [*files, *beside], several=False)

    team = Team(min(thread_count(resources), 2))
    resources.observer(Progress("reading"))
    first, second = team.map(lambda path: _read(path, precision, resources), paths)
    resources.observer(Progress("comparing"))
    notes = [ranking.note for ranking in (first, second) if ranking.note]
    ours, theirs = _labels(first, second, notes), _labels(second, first, notes)
    labels, rows = _join(first.path, ours, theirs)
    all_nodes = first.size + second.size - len(labels)
    if not len(labels):
        raise (GuardError if guards.failures(None, 0, all_nodes) else InputError)(
            f"{first.path} and {second.path} have no node in common: one begins with "
            f"{ours[0]!r}, the other with {theirs[0]!r}. Are they of one graph?"
        )
    if len(labels) < all_nodes:
        notes.append(f"Only the {len(labels):,} nodes that are in both files are compared.")
    one, other = first.standings, second.standings
    scores = first.vector.values, second.vector.values
    if rows is not None:
        one, other = one.take(rows[0]), other.take(rows[1])
        scores = scores[0][rows[0]], scores[1][rows[1]]
    tau_raw, tau = team.map(
        lambda ranks: kendall_tau(*ranks), [(one.raw, other.raw), (one.best, other.best)]
    )
    if tau is None:
        notes.append("tau is undefined: in one file, no two of the shared nodes can be told apart.")
    k = min(top or _DEFAULT_TOP, first.size, second.size)
    places = first.standings.open_places(k), second.standings.open_places(k)
    listed = max(top or 0, _MOVES)
    leaders = np.flatnonzero((one.best <= k) | (other.best <= k))

    def moves(nodes: Ints) -> list[dict[str, Any]]:
        return [
            {
                "node": name(labels, node),
                "rank_a": int(one.best[node]),
                "rank_b": int(other.best[node]),
            }
            for node in nodes.tolist()
        ]

    if plot:
        from katzrank.ranking.plots import plot_comparison

        names = paths[0].name, paths[1].name
        save_plot(plot_comparison(scores, (one.best, other.best), names, tau), plot)
    return {
        "tau": tau,
        "tau_raw": tau_raw,
        "nodes": len(labels),
        "only_in_a": first.size - len(labels),
        "only_in_b": second.size - len(labels),
        "shared": len(labels) / all_nodes,
        "entered": _unshared(second, theirs, rows[1], listed, name) if rows else [],
        "left": _unshared(first, ours, rows[0], listed, name) if rows else [],
        "error_bounds": [first.bound, second.bound],
        "groups": [one.groups, other.groups],
        "largest_difference": _largest_difference(*scores),
        "top": k,
        "top_overlap": top_overlap(one, other, k, places),
        "moves": moves(largest_moves(one, other, _MOVES)),
        "top_moves": moves(leaders[largest_moves(one.take(leaders), other.take(leaders), _MOVES)]),
        "failed_guards": guards.failures(tau, len(labels), all_nodes),
        "notes": notes,
    }


def enforce_guards(report: dict[str, Any]) -> None:
    if failed := report["failed_guards"]:
        raise GuardError(f"{'; '.join(failed)}.")


def _read(path: Ranks, precision: Fraction | float | None, resources: Resources) -> _Ranking:
    certificate, matches = certificate_of(path)
    vector = scores_of(path, True, resources)
    bound = None if precision is None else float(precision)
    note = None
    if certificate and matches:
        bound = float(certificate["error_bound"])
    elif certificate or bound is None:
        lack = "has changed since it was certified" if certificate else "has no certificate"
        remedy = "none of its noise is removed. Give `--precision`"
        note = f"{path} {lack}, so {remedy if bound is None else '`--precision` is its bound'}."
    ranks = standings(vector.values, bound or 0.0, rounded=not vector.exact)
    return _Ranking(path, vector, ranks, bound, matches, note)


def _join(path: Ranks, ours: Labels, theirs: Labels) -> tuple[Labels, tuple[Ints, Ints] | None]:
    """The shared labels, and their rows in each file unless those are all rows, in order."""
    if isinstance(ours, Positions) and ours == theirs:
        return ours, None
    if isinstance(ours, Objects) and isinstance(theirs, Objects):
        found = theirs.find_equals(ours)
    else:
        refuse_repeats(path, found := theirs.find(ours))
    shared = np.flatnonzero(found != MISSING)
    return ours if len(shared) == len(ours) else ours.take(shared), (shared, found[shared])


def _unshared(
    ranking: _Ranking, labels: Labels, shared: Ints, count: int, name: Naming
) -> list[dict[str, Any]]:
    """The best of the nodes that only this file holds."""
    alone = np.ones(ranking.size, bool)
    alone[shared] = False
    rows, ranks = np.flatnonzero(alone), ranking.standings
    best = rows[np.argsort(ranks.raw[rows], kind="stable")[:count]]
    return [{"node": name(labels, row), "rank": int(ranks.best[row])} for row in best.tolist()]


def _labels(ranking: _Ranking, other: _Ranking, notes: list[str]) -> Labels:
    """Bare values are of the nodes 0 to n − 1, or of the other file's nodes if they are as many."""
    if ranking.vector.labels is not None:
        return ranking.vector.labels
    positions, labels = Positions(ranking.size), other.vector.labels
    if ranking.certified or labels is None or len(labels) != ranking.size:
        return positions
    if (positions.find(labels) != MISSING).all():
        return positions
    notes.append(f"{ranking.path} has no labels. It is taken to be in {other.path}'s node order.")
    return _in_node_order(labels)


def _in_node_order(labels: Labels) -> Labels:
    if isinstance(labels, Objects):
        return labels
    if isinstance(labels, Integers):
        return Integers(np.sort(labels.values))
    import pyarrow.compute as pc

    if all(re.fullmatch("[-+]?[0-9]{1,4000}", label) for label in labels):
        texts = list(labels)  # as 007, or past 64 bits
        order = sorted(range(len(texts)), key=lambda row: (int(texts[row]), texts[row]))
        return labels.take(np.array(order))
    return labels.take(np.asarray(pc.sort_indices(labels.to_arrow()), np.int64))


def _largest_difference(one: Floats, other: Floats) -> float | None:
    with np.errstate(over="ignore"):
        differences = one - other
    largest = float(np.abs(differences, out=differences).max())
    return largest if math.isfinite(largest) else None
