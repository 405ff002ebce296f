"""The command `compare`."""

import sys
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

import click

from katzrank.base.progress import Note
from katzrank.base.wording import spelt
from katzrank.cli import layout, options
from katzrank.cli.command import Command, option, section
from katzrank.cli.screen import Screen
from katzrank.cli.streams import print_result
from katzrank.cli.values import COUNT, EXACT, FILE

Row: TypeAlias = tuple[str, str, str]

_OTHER_LINES = 7  # the table's heading, the verdict of two guards, and a prompt


@click.command(cls=Command)
@click.argument("a", type=FILE)
@click.argument("b", type=FILE)
@section(
    "Options",
    options.precision("The error bound of a file that has no certificate."),
    option("--top", "Compare the K best. Default: 10.", type=COUNT, metavar="K"),
    option("--plot", "Draw score against score, and rank against rank.", type=FILE),
)
@section(
    "Guards",
    option("--min-tau", "Exit with 5 if tau is less, or undefined.", type=EXACT, metavar="T"),
    option(
        "--min-shared",
        "Exit with 5 if the share of all nodes that both files hold is less.",
        type=EXACT,
        metavar="F",
    ),
)
@options.as_json
@options.messages
def compare(
    a: Path, b: Path, precision: Fraction | None, top: int | None, plot: Path | None, **given: Any
) -> None:
    """Compare two rankings by Kendall's tau-b, without their noise.

    Nodes are joined by label. Scores that a file's error bound cannot tell apart count as tied;
    the raw tau takes every digit at its word. A node that only B holds has entered, and one that
    only A holds has left.

    Examples:
        katzrank compare katz.tsv pagerank.tsv
        katzrank compare ours.tsv theirs.csv --precision 1e-6 --top 100 --json
        katzrank compare yesterday.tsv today.tsv --min-tau 0.9 --min-shared 0.95
    """
    if precision is not None and precision < 0:
        raise click.BadParameter("it cannot be negative.", param_hint="'--precision'")
    from katzrank.jobs import comparing

    reporter, resources = options.start(given)
    guards = options.fill(comparing.Guards, given)
    found = comparing.compare(a, b, precision, top, plot, resources, guards=guards)
    reporter.clear()
    found |= {key: list(map(spelt, found[key])) for key in ("notes", "failed_guards")}
    for note in found["notes"]:
        reporter(Note(note))
    if given["as_json"]:
        layout.print_json(found)
    else:
        print_result(_in_words(found, Screen.of(sys.stdout)))
    comparing.enforce_guards(found)


def _in_words(found: dict[str, Any], screen: Screen) -> str:
    def tau(value: float | None) -> str:
        return "undefined" if value is None else f"{value:.6f}"

    gap = found["largest_difference"]
    facts = {
        "Kendall's tau-b": tau(found["tau"]),
        "with the noise left in": tau(found["tau_raw"]),
        "nodes in both": found["nodes"],
        "only in A": found["only_in_a"] or None,
        "only in B": found["only_in_b"] or None,
        f"in both top {found['top']:,}": found["top_overlap"],
        "largest difference": "past the range of doubles" if gap is None else f"{gap:.3g}",
    }
    text = layout.record(facts)
    kinds = [
        [("entered", f"{each['rank']:,}", each["node"]) for each in found["entered"]],
        [(f"{each['rank']:,}", "left", each["node"]) for each in found["left"]],
        [(f"{each['rank_a']:,}", f"{each['rank_b']:,}", each["node"]) for each in found["moves"]],
    ]
    if not (rows := _first_of_each(kinds, screen.lines - len(facts) - _OTHER_LINES)):
        return text
    title = "The largest moves"
    if found["entered"] or found["left"]:
        title = "The best nodes that entered or left, and the largest moves"
    table = layout.node_table([("rank in A", "rank in B", "node"), *rows], screen)
    return f"{text}\n\n{title}:\n{table}"


def _first_of_each(kinds: list[list[Row]], room: int) -> list[Row]:
    """As many of each kind as fit, and at least one."""
    most = min(max(map(len, kinds)), room)
    while most > 1 and sum(min(len(rows), most) for rows in kinds) > room:
        most -= 1
    return [row for rows in kinds for row in rows[: max(most, 1)]]
