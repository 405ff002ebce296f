"""The `katzrank` command and its subcommands, which import the core only when they run."""

import click

from katzrank.base.version import __version__
from katzrank.cli.answers import explain, report
from katzrank.cli.cache import cache
from katzrank.cli.command import Group
from katzrank.cli.comparing import compare
from katzrank.cli.compiling import compile_kernels
from katzrank.cli.completion import completion
from katzrank.cli.graphs import convert, export, info
from katzrank.cli.judging import checker, verify
from katzrank.cli.scoring import measures
from katzrank.cli.spectrum import radius, suitable

_EXIT_CODES = """\
Exit codes:
  0  certified and written      3  no solution, such as alpha >= 1/rho
  1  bad input, failed write    4  the precision could not be proven
  2  wrong usage                5  a guard of `compare` failed
  130, 143  interrupted
"""


@click.group(
    cls=Group,
    commands=[
        *measures,
        *(report, explain, verify, checker, compare),
        *(info, convert, export, radius, suitable, cache),
    ],
    epilog=_EXIT_CODES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def katzrank() -> None:
    """Rank the nodes of a graph, with a proven bound on every score.

    GRAPH is a file with one arc on each line: a source node, then the target that it points to.
    It may also be a spreadsheet, Parquet, GraphML, Matrix Market, BVGraph or another format,
    compressed or not; a folder of parts; a store made by `convert`; or - for standard input.

    Examples:
        katzrank pagerank links.csv.gz --top 20
        katzrank katz cnr-2000.graph --alpha 0.006 --precision 1e-9 -o katz.tsv
    """


katzrank.add_command(compile_kernels)
katzrank.add_command(completion)
