"""A batch's file and its one certificate. Rows stream out, and the files appear at the end."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from katzrank.base.arrays import Ints
from katzrank.base.exchange import OneProcess
from katzrank.base.threads import Team
from katzrank.certify.digits import written
from katzrank.certify.verdict import Certified
from katzrank.formats.rankings.batches import BatchFile, QueryRows
from katzrank.formats.rankings.cells import Numbers
from katzrank.publish.certificates import Written, certificate_bytes
from katzrank.publish.outputs import Output
from katzrank.publish.ranking import Ranking
from katzrank.publish.result import Certificate
from katzrank.publish.saving import Publication
from katzrank.ranking.order import best_first, choose_best, quantize, shortlist

BATCH_VERSION = 1  # of the certificate's `batch`


@dataclass(frozen=True, eq=False)
class QueryAnswer:
    """One query's rows."""

    nodes: Ints
    certified: Certified  # of those nodes
    top_certified: bool | None
    top_tied: bool | None
    sweeps: int
    certificate: Certificate | None = None  # None if an earlier run found them

    def __post_init__(self) -> None:
        if not isinstance(self.certified, Certified):
            raise TypeError("only certified scores can be published")

    @classmethod
    def of(cls, ranking: Ranking, output: Output, team: Team) -> "QueryAnswer":
        certified, size = ranking.certified, len(ranking.scores)
        if output.kind.is_array:
            nodes = np.arange(size)
        else:
            nodes = _rows(certified, output, team)
            certified = certified.collected(OneProcess(size), nodes)
        facts = ranking.top_certified, ranking.top_tied, ranking.origin.sweeps
        return cls(nodes, certified, *facts, ranking.certificate())

    def printed(self, rows: slice = slice(None)) -> Numbers:
        decimals = self.certified.decimals
        return Numbers(quantize(self.certified.scores[rows], decimals), decimals)


def _rows(certified: Certified, output: Output, team: Team) -> Ints:
    """The nodes, as a file of one ranking would have them."""
    scores, decimals, count = certified.scores, certified.decimals, output.top
    few = shortlist(scores, count, 2 * 10.0**-decimals) if count else None
    units = quantize(scores if few is None else scores[few], decimals, team)
    by_node = output.order == "node"
    rows = choose_best(units, count or len(units)) if by_node else best_first(units, count, team)[1]
    return rows if few is None else few[rows]


@dataclass
class Tally:
    """What is proven of the queries so far."""

    printed: bool  # the bounds are for decimals
    bounds: list[float] = field(default_factory=list)
    proven: list[bool | None] = field(default_factory=list)
    tied: list[bool | None] = field(default_factory=list)
    precision: Fraction = Fraction(0)
    decimals: set[int] = field(default_factory=set)
    rows: int = 0
    sweeps: int = 0
    _latest: Certificate | None = None

    def add(self, answer: QueryAnswer) -> None:
        self.bounds.append(answer.certified.bound(self.printed))
        self.proven.append(answer.top_certified)
        self.tied.append(answer.top_tied)
        self.precision = max(self.precision, answer.certified.precision)
        self.decimals.add(answer.certified.decimals)
        self.rows += len(answer.nodes)
        self.sweeps += answer.sweeps
        self._latest = answer.certificate or self._latest

    def certificate(self, batch: dict[str, Any]) -> Certificate:
        """It holds for every query. `batch` says what those were."""
        latest, batch = self._latest, {"version": BATCH_VERSION, **batch}
        assert latest
        batch["error_bounds"] = self.bounds
        if latest.top_certified is not None:
            batch |= {"top_certified": self.proven, "top_tied": self.tied}
            settled = all(
                proven or tied for proven, tied in zip(self.proven, self.tied, strict=True)
            )
            proven = all(self.proven)
            latest = replace(latest, top_certified=proven, top_tied=settled and not proven)
        common = {"preference": None, "precision": written(self.precision)}
        parameters = latest.details["parameters"] | common
        return replace(
            latest,
            precision=float(self.precision),
            error_bound=max(self.bounds),
            sweeps=self.sweeps,
            details=latest.details | {"parameters": parameters, "batch": batch},
        )


class BatchPublication(Publication):
    def add_batch(
        self, answers: Iterable[QueryAnswer], file: BatchFile, batch: dict[str, Any], output: Output
    ) -> Certificate:
        self.claim(output.files)
        kind, tally = output.kind, Tally(output.kind.is_text)
        with contextlib.ExitStack() as stack:
            sink = stack.enter_context(self._open(output.path))
            append = stack.enter_context(file.writing(sink, self._team)) if output.rows else None
            for answer in answers:
                if append:
                    rows = answer.nodes, answer.certified.scores, answer.printed
                    append(QueryRows(len(tally.bounds), *rows))
                    del rows
                tally.add(answer)
                del answer  # its vectors are freed before the next are made
        described = Written(
            output.path.name if output.path else None,
            sink.hash if output.rows else None,
            kind.format if output.rows else "table",
            len(tally.bounds) if kind.is_array else tally.rows,
            "node" if kind.is_array else output.order or "rank",
            min(tally.decimals) if kind.is_text else None,
            self.add_labels(file.labels, output) if kind.is_array else None,
        )
        certificate = tally.certificate(batch)
        for path in output.certificates:
            self._certificates.append((path, certificate_bytes(certificate, described)))
        return certificate
