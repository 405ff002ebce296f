"""Ranks a graph for many preferences: as rankings one by one, or into one file."""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.base.version import __version__
from katzrank.certify.digits import written
from katzrank.engine.batch import BatchRun
from katzrank.engine.workspace import Workspace
from katzrank.formats.rankings.batches import BatchFile
from katzrank.graphs.opening import Graph
from katzrank.graphs.queries import Queries
from katzrank.graphs.vectors import note_one_way
from katzrank.jobs.scoring import as_ranking
from katzrank.measures.walks import Walks
from katzrank.publish.batch import BatchPublication, QueryAnswer
from katzrank.publish.journal import Journal
from katzrank.publish.outputs import Output
from katzrank.publish.ranking import Ranking
from katzrank.publish.result import Certificate
from katzrank.store.atomic import Staging
from katzrank.store.container import hash_of


class Batch:
    """Whatever can be refused of the question is refused on making this."""

    def __init__(
        self,
        graph: Graph,
        measure: Walks,
        queries: Queries,
        strategy: Strategy,
        resources: Resources,
    ) -> None:
        self._space = Workspace.whole(graph, measure, resources, strategy)
        self._queries, self._run = queries, BatchRun(self._space, queries)
        self.headline = measure.headline(self._run.alpha)
        self.alpha_text = written(self._run.alpha)
        note_one_way(graph, resources)

    def rankings(self, first: int = 0) -> Iterator[Ranking]:
        return map(partial(as_ranking, self._space), self._run.outcomes(first))

    def save(
        self,
        source: Path,
        output: Output,
        inputs: Iterable[Path] = (),
        watch: Callable[[QueryAnswer], QueryAnswer] = lambda answer: answer,
    ) -> Certificate:
        """Writes every query or none. `source` is the file of the queries."""
        space, queries = self._space, self._queries
        graph, team = space.graph, space.matrix.team
        journal = Journal(graph.shelf, self._key(output), len(queries), space.resources.observer)

        def answers() -> Iterator[QueryAnswer]:
            yield from journal.recalled()
            rows = partial(QueryAnswer.of, output=output, team=team)
            yield from journal.saving(map(rows, self.rankings(journal.done)))

        file = BatchFile(output.kind, queries.names, graph.labels, graph.names)
        said = {
            "file": os.path.abspath(source),
            "hash": queries.hash,
            "queries": list(queries.names),
        }
        with Staging() as staging:
            publication = BatchPublication(staging, space.resources, inputs)
            certificate = publication.add_batch(map(watch, answers()), file, said, output)
            publication.commit()
        journal.drop()
        return certificate

    def _key(self, output: Output) -> str:
        measure, run = self._space.measure, self._run
        question = measure.name, run.alpha, measure.precision, measure.top, run.parameters()
        rows = output.top, output.order, output.kind.is_array
        parts = __version__, question, self._queries.hash, rows, self._space.strategy
        return hash_of(json.dumps(parts, default=str))
