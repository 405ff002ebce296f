"""One ranking over the ranks of an MPI job."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from katzrank.base.errors import UsageError
from katzrank.base.options import ReadOptions, Resources
from katzrank.base.progress import Progress
from katzrank.base.question import Strategy
from katzrank.engine.mpi import Ranks
from katzrank.engine.sharing import opened, own_rows, share_of_host
from katzrank.engine.workspace import Workspace
from katzrank.jobs.scoring import score_in
from katzrank.measures.measure import Linear, Measure
from katzrank.publish.gathering import collect_all, collect_best, takes_parts, write_in_parts
from katzrank.publish.outputs import Output
from katzrank.publish.ranking import Ranking
from katzrank.publish.saving import Publication
from katzrank.store.atomic import Staging

_SHOWN = 10  # rows kept for a terminal's table


def run_over_mpi(
    source: str,
    options: ReadOptions,
    measure: Measure,
    strategy: Strategy,
    output: Output,
    resources: Resources,
    inputs: Iterable[Path] = (),
) -> Iterator[Ranking]:
    """Ranks and saves. Rank 0 yields each ranking, cut down to its best nodes if that will do."""
    if strategy.reproducible:
        raise UsageError("`--reproducible` cannot work with --mpi: the sweeps depend on the ranks.")
    if not isinstance(measure, Linear):
        raise UsageError(f"--mpi does not apply to {measure.name}, which runs on one machine.")
    ranks = Ranks()
    resources = share_of_host(ranks, resources)
    with opened(source, options, resources, ranks) as graph, Staging() as staging:
        resources.observer(Progress("sharing out the rows"))
        rows = own_rows(graph, ranks)
        space = Workspace(graph, measure, resources, strategy, rows, ranks)
        publication = Publication(staging, resources, inputs)
        for ranking in score_in(space):
            named = output.for_alpha(ranking.alpha_text)
            # Rank 0 decides: on another host the path may name something else.
            if named.path and ranks.lead(partial(takes_parts, named)):
                write_in_parts(ranking, named, named.path, staging, publication, ranks)
                ranking = collect_best(ranking, _SHOWN, ranks)
            else:
                few = named.top is not None and not named.plot
                ranking = (
                    collect_best(ranking, named.top or 0, ranks)
                    if few
                    else collect_all(ranking, ranks)
                )
                ranks.lead(lambda: publication.add(ranking, named))  # noqa: B023
            if ranks.rank == 0:
                yield ranking
        ranks.lead(publication.commit)
