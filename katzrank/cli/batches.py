"""One run of --batch: check, compute and write query by query, and then sum up."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from katzrank.base.errors import InputError, UsageError
from katzrank.base.progress import Progress
from katzrank.base.question import Strategy
from katzrank.cli import options
from katzrank.cli.command import option
from katzrank.cli.compiling import compile_ahead_if_large
from katzrank.cli.layout import at_most, counted, node_table
from katzrank.cli.options import Given, fill
from katzrank.cli.screen import Screen
from katzrank.cli.streams import is_terminal, print_result, printable
from katzrank.cli.values import FILE
from katzrank.measures.walks import Walks

if TYPE_CHECKING:
    from katzrank.graphs.opening import Graph
    from katzrank.publish.batch import QueryAnswer
    from katzrank.publish.outputs import Output
    from katzrank.publish.result import Certificate

_SHORT_TABLE = 10

batch_option = option(
    "--batch",
    "Rank for many preferences: lines of 'query node [value]', or of a node alone. "
    "The rows are 'query node score'.",
    type=FILE,
)


def rank_batch(source: str, measure: Walks, given: Given) -> None:
    from katzrank.graphs.opening import open_graph
    from katzrank.graphs.queries import read_queries
    from katzrank.jobs.batching import Batch
    from katzrank.publish.outputs import Output, check_outputs

    output = fill(Output, given, path=given["output"])
    if output.path is None and is_terminal(sys.stdout):
        output = replace(output, rows=False, top=output.top or _SHORT_TABLE)
    _refuse_clashes(measure, output, given)
    reading, strategy = options.read_options(given), fill(Strategy, given)
    inputs = options.inputs(source, reading, given)
    check_outputs(output, inputs, several=False)
    given["batch"].stat()  # a wrong name should not wait for the graph to be read

    reporter, resources = options.start(given)
    compile_ahead_if_large(resources, output.kind.is_text and not output.top, bool(output.top))
    reporter(Progress("opening"))
    with open_graph(source, reading, resources) as graph:
        queries = read_queries(graph, given["batch"])
        batch, names = Batch(graph, measure, queries, strategy, resources), iter(queries.names)

        def show(answer: "QueryAnswer") -> "QueryAnswer":
            if not output.path:
                reporter.clear()  # rows that go down a pipe may come back to this screen
            if not output.rows:
                print_result(_table(next(names), answer, graph))
            return answer

        try:
            certificate = batch.save(
                given["batch"], output.for_alpha(batch.alpha_text), inputs, show
            )
        except BrokenPipeError:
            if lost := output.certificate:
                raise InputError(f"the pipe closed early, so {lost} was not written.") from None
            return  # the reader has all that it wants, as in `| head`
    reporter.clear()
    reporter.say(
        " ".join(_summary(batch.headline, certificate, output.for_alpha(batch.alpha_text)))
    )


def _refuse_clashes(measure: Walks, output: "Output", given: Given) -> None:
    if flags := measure.preference_flags:
        raise UsageError(f"{flags[0]} and --batch both set the preference. Give one of them.")
    if given["mpi"]:
        raise UsageError(
            "--batch runs in one process, so --mpi cannot apply. Give each host a part of the file."
        )
    for name in ("plot", "start"):
        if given[name]:
            raise UsageError(f"--{name} is for one ranking, so it cannot go with --batch.")
    if measure.several:
        raise UsageError("--batch takes one alpha. Run it once for each.")
    if output.kind.format == "ranks":
        raise UsageError(f"{output.path} can hold one ranking, and not a --batch. Try .npy.")


def _table(query: str, answer: "QueryAnswer", graph: "Graph") -> str:
    from katzrank.formats.rankings.cells import cells_of

    shown = (graph.labels if graph.names is None else graph.names).take(answer.nodes)
    rows = [("score", "node"), *zip(cells_of(answer.printed()), shown, strict=True)]
    edge = " (an exact tie at the edge)" if answer.top_tied else " (the edge is too close to call)"
    title = f"query {printable(query)}{edge * (answer.top_certified is False)}"
    return f"{title}\n{node_table(rows, Screen.of(sys.stdout))}\n"


def _summary(headline: str, proven: "Certificate", output: "Output") -> Iterator[str]:
    batch = proven.details["batch"]
    count = len(batch["queries"])
    yield f"{headline}, for {count:,} {'query' if count == 1 else 'queries'}:"
    yield f"every score is within {at_most(proven.error_bound)} of the exact one."
    if proven.top_certified is not None and output.top and output.top < proven.nodes:
        parted, tied = sum(batch["top_certified"]), sum(batch["top_tied"])
        verdicts = [f"proven for {'all' if parted == count else f'{parted:,}'}"]
        verdicts += [f"proven but for an exact tie at its edge for {tied:,}"] * bool(tied)
        if rest := count - parted - tied:
            verdicts.append(f"too close to call for {rest:,}")
        yield f"The top {output.top:,} is {', '.join(verdicts)}."
    yield f"{counted(proven.nodes, 'node')}, {counted(proven.arcs, 'arc')}."
    if output.path:
        yield f"Wrote {output.path}."
