"""The options that say how a graph is read."""

import click

from katzrank.cli.command import flag, option, section
from katzrank.cli.values import FILE
from katzrank.formats.registry import FORMAT_NAMES

reading = section(
    "Reading the graph",
    flag("--strict", "Stop, with exit 1, at any guess that may have changed the graph."),
    option(
        "--ids",
        "label: the nodes are the ids that occur, as typed (the default). "
        "integer: the same, but 7, 007 and 7.0 are one node. "
        "index: every integer from 0 to the largest id is a node.",
        type=click.Choice(["label", "integer", "index"]),
    ),
    flag("--verbatim", "Every label is meant as it is typed: doubt none of them."),
    option(
        "--nodes",
        "More nodes, one a line, such as isolated ones. A file, or a folder of parts.",
        type=FILE,
    ),
    option(
        "--names",
        "Names to print: one a line in node order, or a table of ids and names. "
        "A file, or a folder of parts.",
        type=FILE,
    ),
    option("--source", "The column of sources, by name or by number from 1.", metavar="COL"),
    option("--target", "The column of targets.", metavar="COL"),
    option(
        "--weight",
        "The column of weights. Default: none, unless the file names one.",
        metavar="COL",
    ),
    option(
        "--where",
        "Keep only the rows with COL=VALUE, or with COL!=VALUE. Repeatable: all must hold.",
        metavar="COL=VALUE",
        multiple=True,
    ),
    flag(
        "--bipartite",
        "Source 1 is not target 1: each column, or each side of a matrix, numbers its own nodes.",
    ),
    flag("--unweighted", "Ignore the weights that the file declares."),
    option(
        "--undirected/--directed",
        "Default: what the file declares, else directed.",
        default=None,
    ),
    flag("--transposed", "The file holds the reversed arcs."),
    option(
        "--duplicates",
        "Repeated arcs. Default: merged if unweighted, else summed.",
        type=click.Choice(["merge", "sum"]),
    ),
    flag("--no-loops", "Drop the arcs from a node to itself."),
    option(
        "--format",
        f"Overrule the detected format: {', '.join(FORMAT_NAMES)}.",
        metavar="NAME",
    ),
    option("--member", "Which file of an archive is the graph.", metavar="NAME"),
    option("--sheet", "Which sheet of a workbook is the graph.", metavar="NAME"),
    option("--delimiter", "Overrule the detected delimiter.", metavar="CHAR"),
    option(
        "--quote",
        'The sign that quotes a cell. Default: ". Give \\" if a backslash escapes it.',
        metavar="CHAR|none",
    ),
    option("--comment", "The sign that begins a comment. Default: # and %.", metavar="CHAR|none"),
    option("--decimal", "The decimal mark of the weights.", type=click.Choice([".", ","])),
    option("--encoding", "Overrule the detected encoding.", metavar="NAME"),
    option("--header/--no-header", "Say whether the first row names the columns.", default=None),
    option(
        "--reader",
        "What decodes a BVGraph. Default: builtin.",
        type=click.Choice(["builtin", "webgraph"]),
    ),
)
