"""The commands that judge a ranking file: `verify`, and `checker` for a second opinion."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from katzrank.base.errors import NotCertifiedError
from katzrank.base.options import ReadOptions
from katzrank.cli import layout, options
from katzrank.cli.command import Command, flag, option, section
from katzrank.cli.options import Given
from katzrank.cli.screen import Screen
from katzrank.cli.streams import print_result, printable
from katzrank.cli.values import EXACT, FILE
from katzrank.measures import MEASURES, build_measure, every_option
from katzrank.measures.measure import Measure

# A file holds the scores of one α, however that was chosen.
_STATED = {
    name: declared
    for name, declared in every_option().items()
    if name not in ("alphas", "fractions", "precision")
}


def _by_measure(command: Any) -> Any:
    """Adds the measures' options, each under a heading that names those that it applies to."""
    sections: dict[str, list[Any]] = {}
    for name in ("alphas", *_STATED):
        users = {key: kind for key, kind in MEASURES.items() if name in kind.options()}
        *others, last = users
        heading = f"For {', '.join(others)} and {last}" if others else f"For {last}"
        sections.setdefault(heading, []).append(_stated_option(name, users))
    for heading, declared in reversed(sections.items()):
        command = section(heading, *declared)(command)
    return command


def _stated_option(name: str, users: dict[str, type[Measure]]) -> Any:
    if name == "alphas":
        return option("-a --alpha", "A decimal or a fraction such as 1/3.", type=EXACT, metavar="A")
    declared = _STATED[name]
    if isinstance(declared.value, tuple) and len(users) > 1:
        each = (f"{key}: {', '.join(kind.options()[name].value)}." for key, kind in users.items())
        declared = replace(declared, help=f"The first is the default. {' '.join(each)}")
    return options.declared(name, declared, repeatable=name == "seeds")


@click.command(cls=Command)
@options.graph
@click.argument("ranks", type=FILE)
@section(
    "What the file should hold",
    option("--measure", "The measure.", type=click.Choice(list(MEASURES))),
    options.precision("The most that a score may be off."),
    flag("--rescale", "The scores are right up to a factor. Find it, and judge them after."),
)
@section(
    "For a check that does not trust katzrank",
    option(
        "--witness",
        "Also write a witness, which the program that `katzrank checker` prints can hold any "
        "ranking of this question against. A name that ends in .gz is compressed.",
        type=FILE,
        metavar="FILE",
    ),
)
@_by_measure
@options.reading
@options.machine
@options.as_json
@options.messages
def verify(graph: str, ranks: Path, witness: Path | None, as_json: bool, **given: Any) -> None:
    """Prove how far a ranking file is from the exact scores.

    For a file of katzrank, the parameters and the reading options come from its certificate,
    RANKS.json. For another tool's file, give --measure and what else applies; for solve,
    --preference is the right-hand side. The exit code is 0 if the file is within the precision,
    and 4 if not.

    Examples:
        katzrank verify links.csv katz.tsv
        katzrank verify links.csv theirs.csv --measure pagerank --alpha 0.85 --precision 1e-6
    """
    from katzrank.graphs.opening import open_graph
    from katzrank.jobs import verifying

    reporter, resources = options.start(given)
    stated = options.typed(given, ["measure", "precision", "rescale", *_STATED])
    if given["alpha"] is not None:
        stated["alphas"] = (given["alpha"],)
    ranks.stat()  # a wrong name should not wait for the graph to be read
    with open_graph(graph, _reading(given, verifying.reading_options(ranks)), resources) as opened:
        verdict = verifying.verify(opened, ranks, stated, resources, witness=witness)
    reporter.clear()
    if as_json:
        layout.print_json(verdict)
    elif not reporter.quiet:
        print_result(Screen.of(sys.stdout).wrapped(_verdict_in_words(ranks, verdict)))
    if not verdict["accepted"]:
        raise NotCertifiedError(
            f"{ranks} is {_outcome(verdict)}. "
            f"The best bound is {layout.at_most(verdict['error_bound'])}."
        )


@click.command(cls=Command)
def checker() -> None:
    """Print a small program that checks a ranking without katzrank.

    It needs only Python, and computes exactly. It takes an edge list, a ranking as text, and the
    witness that `verify --witness` writes. If the graph is not a plain edge list, `export` it.

    Examples:
        katzrank checker > check.py
        python check.py links.csv ranks.tsv ranks.witness
    """
    from katzrank.standalone import source

    sys.stdout.buffer.write(source().encode())
    sys.stdout.buffer.flush()


def _reading(given: Given, certified: ReadOptions | None) -> ReadOptions:
    reading = options.read_options(given)
    if certified:
        reading = replace(reading.or_else(certified), matrix=certified.matrix)
    if given["measure"] and not reading.matrix:
        stated = build_measure(given["measure"], options.typed(given, list(_STATED)))
        reading = replace(reading, matrix=stated.form)
    return reading


def _outcome(verdict: dict[str, Any]) -> str:
    precision = float(verdict["precision"])
    if verdict["accepted"]:
        return f"within {precision:g}"
    doubt = "" if verdict["error_lower"] > precision else "proven to be "
    return f"not {doubt}within {precision:g}"


def _verdict_in_words(ranks: Path, verdict: dict[str, Any]) -> str:
    lower, upper = (
        layout.at_least(verdict["error_lower"], 3),
        layout.at_most(verdict["error_bound"], 3),
    )
    return (
        f"{ranks} is {_outcome(verdict)} of the exact scores.\n"
        f"Its largest error is between {lower} and {upper}, "
        f"at node {printable(str(verdict['worst_node']))}."
    )
