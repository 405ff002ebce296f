import compileall
import json
import platform
import tempfile
from importlib import metadata
from pathlib import Path

import click
import psutil

import katzrank
from katzrank.base.errors import KatzrankError
from scripts.bench import cases, plot, report
from scripts.bench.parts import PARTS, Plan
from scripts.bench.peers import PEERS
from scripts.bench.processes import Failed
from scripts.bench.runner import Runner

PATH = click.Path(path_type=Path)


@click.command(context_settings={"show_default": True, "max_content_width": 100})
@click.argument("files", nargs=-1, metavar="[FILE[@ALPHA]]...")
@click.option(
    "--part",
    "parts",
    type=click.Choice(list(PARTS)),
    multiple=True,
    default=["peers", "startup"],
    help="Repeatable. " + " ".join(f"{name}: {part.__doc__}" for name, part in PARTS.items()),
)
@click.option("--peer", "tools", type=click.Choice(list(PEERS)), multiple=True, default=list(PEERS))
@click.option("--no-peers", is_flag=True, help="Time only katzrank.")
@click.option("--small", is_flag=True, help="Make graphs a thousandth of the size, for a trial.")
@click.option("--base", metavar="FILE[@ALPHA]", help="Lift this graph instead of a made crawl.")
@click.option("--copies", nargs=2, default=(32, 320), help="Of the base, in the part 'scale'.")
@click.option("--budget", default="1G", help="The --memory of the part 'budget'.")
@click.option("--threads", type=click.IntRange(1), default=2)
@click.option("--repeats", type=click.IntRange(1), default=1, help="Take the median of so many.")
@click.option("--work", type=PATH, default="build/bench", help="Keeps graphs and references.")
@click.option("--save", type=PATH, help="The results as JSON.  [default: WORK/results.json]")
@click.option("--show", type=PATH, multiple=True, help="Run nothing; report these saved results.")
@click.option("--plot", "picture", type=PATH, help="Draw the part 'peers'.")
def main(work, save, show, picture, **options):
    """Time katzrank and its peers, and check every answer against a reference.

    Without files it makes three graphs: crawl (3 M arcs), web (32 linked copies of it) and kron
    (97 M arcs with no locality), 3 GB in all. ALPHA is Katz's; the default is half of 1/rho.
    LAW runs if there is a java, and LAW_JAR names its jar.
    """
    if show:
        saved = [json.loads(path.read_text()) for path in show]
        results = saved[0] | {"rows": [row for each in saved for row in each["rows"]]}
    else:
        work.mkdir(parents=True, exist_ok=True)
        try:
            results = measure(work, save or work / "results.json", **options)
        except (Failed, KatzrankError) as failure:
            raise click.ClickException(str(failure)) from failure
    click.echo(report.markdown(results))
    if picture and report.select(results["rows"], part="peers"):
        plot.draw(results["rows"], picture)
    if report.select(results["rows"], right=False):
        raise click.ClickException("an answer of katzrank is outside its certified bound")


def measure(
    work, save, files, parts, tools, no_peers, small, base, copies, budget, threads, repeats
):
    base = cases.from_file(base, work) if base else cases.crawl(325 if small else 325_000, work)
    graphs = [cases.from_file(file, work) for file in files]
    if not graphs and set(parts) - {"startup", "scale"}:
        graphs = [base, cases.web(base, 32), cases.kron(12 if small else 22, work)]
    compileall.compile_dir(katzrank.__path__[0], quiet=2)  # as pip has done for the peers
    results = {"machine": describe_machine() | {"threads": threads}, "rows": []}
    with tempfile.TemporaryDirectory(dir=work) as scratch:
        runner = Runner(Path(scratch).resolve(), threads, repeats)
        plan = Plan(runner, graphs, base, copies, () if no_peers else tools, budget)
        for part in parts:
            for row in PARTS[part](plan):
                results["rows"].append({"part": part} | row)
                save.write_text(json.dumps(results, indent=1))  # a later failure loses nothing
    return results


def describe_machine() -> dict:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    packages = ("katzrank", "numba", "igraph", "networkit")
    return {
        "CPU": next(models, platform.machine()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "Python": platform.python_version(),
        **{name: installed[name] for name in packages if name in installed},
    }


if __name__ == "__main__":
    main()
