"""Graphs and questions that are unlike a crawl in order at the usual α."""

import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

from scripts.bench import generators
from scripts.bench.cases import tell
from scripts.bench.runner import Bench
from scripts.bench.timings import Job

# Each with the times of `pagerank` that it may take.
_COMMANDS = {
    "katz": 4,
    "articlerank": 4,
    "radius": 4,
    "explain 1": 4,
    "pagerank --top 20": 4,
    "eigenvector": 8,
    "hits": 8,
    "report": 8,
}


def defaults(bench: Bench) -> None:
    """katz with no options on four shapes, against the same run given the α that it chose."""
    graphs = bench.graphs
    shapes = [(graphs.road(), 5), (graphs.cites(), 5)]
    shapes += [(graphs.undirected(graphs.web8()), 3), (graphs.weighted(graphs.web8()), 3)]
    for case, target in shapes:
        choosing = bench.time(Job(case, "katz"), "stored")
        given = bench.time(Job(case, "katz", choosing.alpha), "stored")
        what = f"`{case.name}`: katz with no options / with `-a {choosing.alpha}`"
        bench.report.at_most(what, choosing.seconds / given.seconds, target)


def order(bench: Bench) -> None:
    """The sweeps on cites, with its ids as they are, reversed and shuffled."""
    cites = bench.graphs.cites()
    others = generators.reversed_ids, generators.shuffled
    cases = [cites, *(bench.graphs.renumbered(cites, renumber) for renumber in others)]
    sweeps = [bench.time(bench.usual_job(case, "katz"), "cold").sweeps for case in cases]
    what = f"`cites` in three orders: the spread of its sweeps, {sweeps}"
    bench.report.at_most(what, max(sweeps) - min(sweeps), 2)


def shuffled(bench: Bench) -> None:
    """Warm PageRank on shuffled, against the same graph in order."""
    scattered, in_order = (
        bench.time(bench.usual_job(case, "pagerank"), "warm").seconds
        for case in (bench.graphs.shuffled(), bench.graphs.web8())
    )
    bench.report.at_most("`shuffled` / `web8`, pagerank, warm", scattered / in_order, 2)


def damping(bench: Bench) -> None:
    """PageRank at 0.99 on web8, against --commit."""
    job = replace(bench.usual_job(bench.graphs.web8(), "pagerank"), alpha="0.99", precision=None)
    ours, earlier = bench.time(job, "stored"), bench.time(job, "stored", bench.earlier)
    what = f"{job.name} at 0.99"
    bench.report.at_most(f"{what}: sweeps", ours.sweeps, 450)
    ratio = earlier.seconds / ours.seconds
    bench.report.at_least(f"{what}: {bench.earlier.name}'s time / ours", ratio, 1)


def commands(bench: Bench) -> None:
    """Each command with no options and no cache, against pagerank, on each file of --shapes."""
    if not bench.settings.shapes:
        tell("the commands on many shapes are left out: name a folder with --shapes")
        return
    worst = dict.fromkeys(_COMMANDS, (0.0, ""))
    for path in sorted(bench.settings.shapes.iterdir()):
        tell(f"every command on {path.name}")
        usual = median(_run(bench, "pagerank", path)[0] for _ in range(3))
        row = {"Shape": path.stem, "`pagerank`, s": usual}
        for command in _COMMANDS:
            runs = [_run(bench, command, path) for _ in range(bench.settings.repeats)]
            ratio, is_refused = median(seconds for seconds, _ in runs) / usual, runs[0][1]
            row[f"`{command.removeprefix('pagerank ')}`"] = f"{ratio:.1f}{'*' * is_refused}"
            worst[command] = max(worst[command], (ratio, path.stem))
        bench.report.add("Shapes", row)
    for command, (ratio, shape) in worst.items():
        what = f"`{command}` / `pagerank`, at worst (`{shape}`)"
        bench.report.at_most(what, ratio, _COMMANDS[command])


def _run(bench: Bench, command: str, path: Path) -> tuple[float, bool]:
    """The seconds, and whether it ended in a refusal."""
    name, *options = command.split()
    with tempfile.TemporaryDirectory(dir=bench.scratch) as cache:
        options += "--threads", bench.settings.threads, "--cache-dir", cache
        run = bench.ours.run(name, path, *options, timeout=bench.settings.timeout, refusals=(3, 4))
    return run.seconds, run.said("katzrank: error:")
