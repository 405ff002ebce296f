import platform
import tempfile
import time
from importlib import metadata
from pathlib import Path

import click
import psutil

from katzrank.base.errors import KatzrankError
from scripts.bench import plot, versions
from scripts.bench.cases import Judge, tell
from scripts.bench.catalogue import Catalogue
from scripts.bench.parts import PARTS, USUAL
from scripts.bench.parts.comparisons import AGAINST_PEERS
from scripts.bench.peers import PEERS
from scripts.bench.processes import Failed
from scripts.bench.report import FAILURES, Report
from scripts.bench.runner import Bench, Settings

PATH = click.Path(path_type=Path, resolve_path=True)
EXISTING = click.Path(path_type=Path, resolve_path=True, exists=True)
LISTING = "\b\nParts (* runs when none is named):\n" + "\n".join(
    f"{'*' if part in USUAL else ' '} {name:<9} {part.__doc__}" for name, part in PARTS.items()
)


@click.command(context_settings={"show_default": True, "max_content_width": 100}, epilog=LISTING)
@click.argument("graphs", nargs=-1, metavar="[GRAPH]...")
@click.option(
    "-p", "--part", "parts", type=click.Choice(list(PARTS)), multiple=True, metavar="PART"
)
@click.option(
    "--peer", "peers", type=click.Choice(list(PEERS)), multiple=True, default=["graphblas"]
)
@click.option("--commit", default=versions.RELEASE, help="The earlier katzrank to compare with.")
@click.option("--ready", type=EXISTING, help="A folder of graphs, as NAME.tsv. The rest are made.")
@click.option("--bvgraph", type=EXISTING, help="A .graph file, such as cnr-2000's.")
@click.option("--shapes", type=EXISTING, help="A folder of edge lists, for the part 'commands'.")
@click.option("--small", is_flag=True, help="Make graphs a thousandth of the size, for a trial.")
@click.option("--threads", type=click.IntRange(1), default=2)
@click.option("--repeats", type=click.IntRange(1), default=3, help="Take the median of so many.")
@click.option("--timeout", default=600.0, help="Seconds after which a run on a file has failed.")
@click.option("--no-solving", is_flag=True, help="Check only against references that are kept.")
@click.option("--work", type=PATH, default="build/bench", help="Keeps graphs and references.")
@click.option("--save", type=PATH, help="The results as JSON.  [default: WORK/results.json]")
@click.option(
    "--show", type=EXISTING, multiple=True, help="Run nothing; print these saved results."
)
@click.option("--plot", "picture", type=PATH, help="Draw the part 'peers'.")
@click.option("--page", "pages", type=EXISTING, multiple=True, help="Renew the tables of this doc.")
def main(graphs, parts, ready, small, no_solving, save, show, picture, pages, **options):
    """Time katzrank and its peers, check every answer, and print the tables as Markdown.

    GRAPH is for the parts that name no graph of their own; the default is web and kron. It is
    cnr, web, web8, kron, shuffled, road, cites, or FILE[@ALPHA], where Katz's ALPHA is by default
    half of 1/rho. The peer 'law' needs java, and its jar in LAW_JAR.
    """
    settings = Settings(graphs or ("web", "kron"), **options)
    if show:
        report = Report.merged(show)
    else:
        (work := settings.work).mkdir(parents=True, exist_ok=True)
        report = Report(describe_run(settings), path=save or work / "results.json")
        catalogue = Catalogue(work / "graphs", ready, small)
        judge = Judge(work / "references", solves=not no_solving)
        with tempfile.TemporaryDirectory(dir=work) as scratch:
            bench = Bench(settings, catalogue, judge, report, Path(scratch))
            if not small:
                versions.compile_kernels(bench.ours)
            for part in [PARTS[name] for name in parts] or USUAL:
                run_part(part, bench)
    click.echo(report.markdown())
    for page in pages:
        report.renew(page)
    if picture and AGAINST_PEERS in report.tables:
        plot.draw(report.tables[AGAINST_PEERS], picture)
    if FAILURES in report.tables:
        raise click.ClickException("some parts failed")


def run_part(part, bench: Bench) -> None:
    """A failure is reported, and costs the other parts nothing."""
    start = time.perf_counter()
    try:
        part(bench)
    except (Failed, KatzrankError, ArithmeticError) as failure:
        tell(f"{part.__name__} failed: {failure}")
        bench.report.add(FAILURES, {"Part": part.__name__, "Cause": str(failure)})
    tell(f"== {part.__name__} took {time.perf_counter() - start:.0f} s")


def describe_run(settings: Settings) -> dict:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    packages = "numba", "suitesparse-graphblas", "polars", *settings.peers
    return {
        "CPU": next(models, platform.machine()),
        "Memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "Threads": settings.threads,
        "Repeats": settings.repeats,
        "Python": platform.python_version(),
        **{name: installed[name] for name in packages if name in installed},
    }


if __name__ == "__main__":
    main()
