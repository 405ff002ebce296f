"""The stand-alone checker."""

import sys
from itertools import islice

import katzrank
from scripts.bench import processes
from scripts.bench.cases import tell
from scripts.bench.report import mebibytes
from scripts.bench.runner import Bench

_PARSING = """
import sys
def parse(lines):
    next(lines)
    for line in lines:
        source, target = line.split()
        source, target = int(source), int(target)
parse(open(sys.argv[1]))
"""


def checker(bench: Bench) -> None:
    """Checking PageRank on --bvgraph and on parts of it, against only parsing the arcs."""
    if not (path := bench.settings.bvgraph):
        tell("checker is left out: name a graph with --bvgraph")
        return
    names = "check.py", "all.tsv", "arcs.tsv", "ranks.tsv", "witness"
    program, whole, arcs, ranks, witness = (bench.scratch / name for name in names)
    program.write_text(katzrank.checker(), "utf-8")
    with katzrank.open_graph(path, cache=False) as graph:
        katzrank.export(graph, whole)
    for count in graph.arcs // 4, graph.arcs // 2, graph.arcs:
        with whole.open() as rows, arcs.open("w") as part:
            part.writelines(islice(rows, 1 + count))
        bench.ours.run("pagerank", arcs, "--no-cache", "-o", ranks)
        bench.ours.run("verify", arcs, ranks, "--no-cache", "--witness", witness)
        parsed = processes.run([sys.executable, "-I", "-S", "-c", _PARSING, arcs])
        checked = processes.run([sys.executable, "-I", "-S", program, arcs, ranks, witness])
        ratio = checked.cpu_seconds / parsed.cpu_seconds
        row = {"Arcs": count, "CPU, s": checked.cpu_seconds, "Times parsing": ratio}
        bench.report.add("The checker", row | {"Peak, MiB": mebibytes(checked.peak)})
    bench.report.at_most("The checker / parsing the arcs", ratio, 15)
