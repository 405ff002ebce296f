"""The commands that only read a graph: `info`, `convert` and `export`."""

from pathlib import Path
from typing import Any

import click

from katzrank.base.quantities import readable_size
from katzrank.cli import layout, options
from katzrank.cli.command import Command, option, section
from katzrank.cli.streams import print_result
from katzrank.cli.values import FILE, FOLDER

_matrix = section(
    "Options",
    option(
        "--matrix",
        "Read it as `solve` would: the whole M-matrix, or the nonnegative A for --shift.",
        type=click.Choice(["whole", "nonnegative"]),
    ),
)


@click.command(cls=Command)
@options.graph
@options.reading
@options.machine
@_matrix
@options.as_json
@options.messages
def info(graph: str, as_json: bool, **given: Any) -> None:
    """Show how a graph is read, its counts, and what is cached.

    Examples:
        katzrank info examples/imports.tsv
        katzrank info routes.csv --source 3 --target 5 --json
    """
    from katzrank.graphs.opening import open_graph
    from katzrank.jobs.describing import describe

    reporter, resources = options.start(given)
    with open_graph(graph, options.read_options(given), resources, check_memory=False) as opened:
        facts = describe(opened)
    reporter.clear()
    if as_json:
        layout.print_json(facts)
    else:
        del facts["notes"], facts["doubts"]  # the reporter has shown them
        facts["memory_needed"] = readable_size(facts["memory_needed"])
        print_result(layout.record({"nodes": facts["nodes"], "arcs": facts["arcs"]} | facts))


@click.command(cls=Command)
@options.graph
@click.argument("folder", type=FOLDER, metavar="DIR")
@options.reading
@options.machine
@_matrix
@options.messages
def convert(graph: str, folder: Path, **given: Any) -> None:
    """Write a graph as a store, which opens without parsing.

    DIR is then a GRAPH for every command. It holds its own suitable vectors, and can be moved
    or shared.

    Examples:
        katzrank convert examples/imports.tsv imports.store
        zcat crawl-*.gz | katzrank convert - crawl.store --ids index
    """
    from katzrank.jobs import converting

    reporter, resources = options.start(given)
    converting.convert(graph, folder, options.read_options(given), resources)
    reporter.clear()
    reporter.say(f"Wrote {folder} in {reporter.seconds:.1f} s.")


@click.command(cls=Command)
@options.graph
@section(
    "Output",
    option(
        "-o --output",
        "The file: .tsv or .csv, perhaps with .gz, .zst, .bz2 or .xz; or .parquet.",
        type=FILE,
        metavar="FILE",
        required=True,
    ),
)
@options.reading
@options.machine
@_matrix
@options.messages
def export(graph: str, output: Path, **given: Any) -> None:
    """Write a graph as it was read, as a plain table of arcs.

    The columns are source, target and, if need be, weight. Each arc has one row, so an undirected
    edge has two. An isolated node has a row of weight 0.

    Examples:
        katzrank export examples/imports.tsv --transposed -o imported-by.csv
        katzrank export cnr-2000.graph -o arcs.tsv.gz
    """
    from katzrank.graphs.opening import open_graph
    from katzrank.jobs import exporting

    reporter, resources = options.start(given)
    output = Path("/dev/stdout") if output == Path("-") else output
    exporting.export_kind(output)  # a wrong name should not wait for the graph to be read
    with open_graph(graph, options.read_options(given), resources, check_memory=False) as opened:
        exporting.export(opened, output, resources)
    reporter.clear()
    reporter.say(f"Wrote {opened.arcs:,} arcs of {opened.nodes:,} nodes to {output}.")
