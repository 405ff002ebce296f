"""One run of a measure: check, compute, save, and only then report."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from katzrank.base.errors import InputError
from katzrank.base.progress import Progress
from katzrank.base.question import Strategy
from katzrank.cli import options
from katzrank.cli.compiling import compile_ahead_if_large
from katzrank.cli.options import Given, fill
from katzrank.cli.screen import Screen
from katzrank.cli.streams import is_terminal, print_message, print_result
from katzrank.measures.measure import Measure

if TYPE_CHECKING:
    from katzrank.publish.outputs import Output
    from katzrank.publish.ranking import Ranking

_SHORT_TABLE = 10


def rank(source: str, measure: Measure, given: Given) -> None:
    from katzrank.publish.outputs import Output, check_outputs

    reporter, resources = options.start(given)
    reading = replace(options.read_options(given), matrix=measure.form)
    strategy = fill(Strategy, given)

    subject = options.graph_name(source)
    table_only = given["output"] is None and is_terminal(sys.stdout)
    output = fill(Output, given, path=given["output"], rows=not table_only, subject=subject)
    inputs = options.inputs(source, reading, given)
    check_outputs(output, inputs, several=measure.several)

    if table_only:
        report = _Report(output, measure.top or _SHORT_TABLE)
    elif output.path and is_terminal(sys.stderr) and not reporter.quiet:
        report = _Report(output, min(measure.top or _SHORT_TABLE, _SHORT_TABLE))
    else:
        report = _Report(output, 0)

    try:
        if given["mpi"]:
            from katzrank.jobs.cluster import run_over_mpi

            rankings = run_over_mpi(source, reading, measure, strategy, output, resources, inputs)
            for _ in report.noting(rankings):
                pass
        else:
            from katzrank.graphs.opening import open_graph
            from katzrank.jobs.scoring import score
            from katzrank.publish.saving import save

            writes_text = output.kind.is_text and output.rows and not output.top
            compile_ahead_if_large(resources, writes_text, bool(output.top))
            reporter(Progress("opening"))
            with open_graph(source, reading, resources) as graph:
                rankings = score(graph, measure, strategy, resources)
                save(report.noting(rankings), output, resources, inputs)
    except BrokenPipeError:
        if lost := output.certificate or output.plot:
            raise InputError(f"the pipe closed early, so {lost} was not written.") from None
        return  # the reader has all that it wants, as in `| head`

    reporter.clear()
    for table, summary in report.parts:
        if table:
            (print_result if table_only else print_message)(table)
        reporter.say(summary)


@dataclass
class _Report:
    """A table and a summary of each ranking. It keeps no scores, since there may be many α."""

    output: "Output"
    rows: int
    parts: list[tuple[str, str]] = field(default_factory=list)

    def noting(self, rankings: Iterable["Ranking"]) -> Iterator["Ranking"]:
        return map(self._note, rankings)

    def _note(self, ranking: "Ranking") -> "Ranking":
        from katzrank.cli.results import summary, table

        screen = Screen.of(sys.stderr if self.output.path else sys.stdout)
        shown = table(ranking, self.rows, self.output, screen) if self.rows else ""
        self.parts.append((shown, summary(ranking, self.output, Screen.of(sys.stderr))))
        return ranking
