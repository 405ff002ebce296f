"""What a run costs before it has done anything: starting Python, and compiling."""

import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from scripts.bench import processes
from scripts.bench.cases import tell
from scripts.bench.processes import PROJECT, Finished
from scripts.bench.runner import Bench
from scripts.bench.versions import Version

_IMPORTS = PROJECT / "examples/imports.tsv"
_STARTS = 11
_TRIVIAL_SCRIPT = """\
import numba

@numba.njit(cache=True)
def successor(number):
    return number + 1

successor(1)
"""


class _NewMachine:
    """Where nothing has been compiled or cached."""

    def __init__(self, bench: Bench, version: Version) -> None:
        self._version, self._timeout = version, bench.settings.timeout
        self.folder = Path(tempfile.mkdtemp(dir=bench.scratch))
        self._kernels = self.folder / "kernels"

    def run(self, *arguments: object) -> Finished:
        tell(f"{self._version.name}, on a new machine: {' '.join(map(str, arguments))}")
        settings = {"NUMBA_CACHE_DIR": self._kernels, "KATZRANK_CACHE_DIR": self.folder / "cache"}
        return self._version.run(*arguments, settings=settings, timeout=self._timeout)

    def kernels(self) -> set[Path]:
        return {path for path in self._kernels.rglob("*") if path.is_file()}


def first(bench: Bench) -> None:
    """Runs with nothing compiled: small graphs against a later run, --bvgraph against --commit."""
    small = ("pagerank", _IMPORTS), ("katz", _IMPORTS), ("pagerank", _weighted_csv(bench))
    for measure, graph in small:
        turns = []
        for _ in range(bench.settings.repeats):
            machine = _NewMachine(bench, bench.ours)
            turns.append([machine.run(measure, graph, "--top", 10).seconds for _ in range(2)])
        earliest, later = map(median, zip(*turns, strict=True))
        what = f"`{measure} {graph.name}`"
        bench.report.add("First runs", {"Run": what, "First, s": earliest, "Later, s": later})
        bench.report.at_most(f"{what}: nothing compiled / a later run", earliest / later, 3)
    if not (graph := bench.settings.bvgraph):
        tell("the first run on a BVGraph is left out: name one with --bvgraph")
        return
    command = "pagerank", graph, "--top", 10, "--threads", bench.settings.threads
    turns = [
        [_NewMachine(bench, each).run(*command).seconds for each in (bench.ours, bench.earlier)]
        for _ in range(bench.settings.repeats)
    ]
    ours, earlier = map(median, zip(*turns, strict=True))
    what, then = f"`pagerank {graph.name}`", bench.earlier.name
    bench.report.add("First runs", {"Run": what, "First, s": ours, f"{then}'s, s": earlier})
    bench.report.at_most(f"{what}, nothing compiled: our time / {then}'s", ours / earlier, 1.25)


def compiled(bench: Bench) -> None:
    """Whether any command still compiles after `katzrank compile`."""
    machine = _NewMachine(bench, bench.ours)
    seconds = machine.run("compile").seconds
    bench.report.add("First runs", {"Run": "`compile`", "First, s": seconds})
    crawl, out = bench.graphs.cnr(), machine.folder
    commands = [
        ("info", crawl.path),
        ("pagerank", crawl.path, "-o", out / "a.csv"),
        ("pagerank", crawl.path, "--ids", "index", "-a", "0.99", "-o", out / "b.npy"),
        ("katz", crawl.path, "--undirected", "--normalize", "l2", "-o", out / "c.tsv"),
        ("katz", bench.graphs.weighted(crawl).path, "--weight", 3, "--top", 10),
        ("pagerank", _weighted_csv(bench), "-o", out / "d.parquet"),
        ("radius", crawl.path),
        ("verify", crawl.path, out / "a.csv"),
        ("compare", out / "a.csv", out / "c.tsv"),
        *[("pagerank", bench.settings.bvgraph, "--top", 10)] * bool(bench.settings.bvgraph),
    ]
    compiling = []
    for command in commands:
        before = machine.kernels()
        if machine.run(*command).said("note: compiling") or machine.kernels() != before:
            compiling.append(command[0])
    what = f"Of {len(commands)} commands after `compile`, those that compile {compiling or ''}"
    bench.report.at_most(what.strip(), len(compiling), 0)


def startup(bench: Bench) -> None:
    """A file of ten arcs, against the least that any numba program pays."""
    (script := bench.scratch / "trivial.py").write_text(_TRIVIAL_SCRIPT)
    graph = bench.scratch / "ten.txt"
    graph.write_text("".join(f"{i % 7}\t{i * i % 5}\n" for i in range(10)))
    seconds: dict[str, list[float]] = {}
    for turn in range(_STARTS + 1):  # in turns, so that a busy spell slows all alike
        seconds.setdefault("numba", []).append(processes.run([sys.executable, script]).seconds)
        for measure in "katz", "pagerank":
            for cache in "cold", "warm":
                folder = bench.scratch / f"{measure}-{turn}"
                finished = bench.ours.run(measure, graph, "--cache-dir", folder)
                seconds.setdefault(f"{measure}, {cache}", []).append(finished.seconds)
    medians = {run: median(times[1:]) for run, times in seconds.items()}
    for run, time in medians.items():
        row = {"Run": run, "Seconds": time, "Times numba's": time / medians["numba"]}
        bench.report.add("Ten arcs", row)


def _weighted_csv(bench: Bench) -> Path:
    """The arcs of the example, with a header and weights."""
    arcs = [line.split("\t") for line in _IMPORTS.read_text().splitlines() if line[0] != "#"]
    weights = np.random.default_rng(0).lognormal(size=len(arcs))
    rows = (f"{s},{t},{weight:.4f}\n" for (s, t), weight in zip(arcs, weights, strict=True))
    (path := bench.scratch / "weighted.csv").write_text("source,target,weight\n" + "".join(rows))
    return path
