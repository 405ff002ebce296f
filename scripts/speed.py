"""The speed of the sweeps and of the BVGraph decoder, each against a yardstick: `make speed`."""

import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from statistics import median

import click
import numpy as np
from scipy import sparse

import katzrank
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.graphs import read_graph
from scripts.bench import cases

_SWEEPS = 12


def sweep_seconds(graph: katzrank.Graph, threads: int) -> float:
    """The median time between the reports of a real run, in which no row is passed over."""
    moments = []

    def watch(event):
        if isinstance(event, katzrank.Progress) and event.phase == "sweeping" and event.done:
            moments.append(time.perf_counter())
            if len(moments) > _SWEEPS:
                raise TimeoutError

    try:
        katzrank.pagerank(graph, method="gauss-seidel", threads=threads, observer=watch)
    except TimeoutError:
        return median(later - earlier for earlier, later in pairwise(moments))
    raise click.ClickException("this graph converges in too few sweeps to be timed")


def product_seconds(graph: katzrank.Graph) -> float:
    store, shape = graph.store, (graph.nodes, graph.nodes)
    ones = np.ones(len(store.predecessors))
    matrix = sparse.csr_matrix((ones, store.predecessors, store.offsets), shape=shape)
    vector = np.ones(graph.nodes)
    return median_seconds(lambda: matrix @ vector, _SWEEPS)


def decode(basename: Path) -> int:
    source = read_graph(basename, ReadOptions(), Resources(threads=1))
    return sum(len(batch.sources) for batch in source.batches())


def iterate(basename: Path) -> int:
    import webgraph

    graph = webgraph.BvGraph(str(basename))
    return sum(len(list(graph.successors(node))) for node in range(graph.num_nodes()))


def median_seconds(job: Callable[[], object], repeats: int) -> float:
    moments = [time.perf_counter()]
    for _ in range(repeats):
        job()
        moments.append(time.perf_counter())
    return median(later - earlier for earlier, later in pairwise(moments))


def report(what: str, arcs: int, ours: float, yardstick: float, target: float) -> None:
    rates = " | ".join(f"{arcs / seconds / 1e6:.0f}" for seconds in (ours, yardstick))
    click.echo(f"| {what} | {rates} | {yardstick / ours:.2f} | ≥ {target} |")


@click.command()
@click.argument("graph", type=click.Path(exists=True), required=False)
@click.option("--bvgraph", type=click.Path(path_type=Path), help="A basename with an .ef index.")
@click.option("--work", type=click.Path(path_type=Path), default="build/bench")
def main(graph: str | None, bvgraph: Path | None, work: Path) -> None:
    """Time the sweeps on GRAPH, a list of integer arcs; by default on the benchmark's web."""
    work.mkdir(parents=True, exist_ok=True)
    path = graph or cases.web(cases.crawl(325_000, work), 32).path
    with katzrank.open_graph(path, ids="index", cache=False) as opened:
        # In turns, so that a busy spell on the machine slows both alike.
        turns = [[sweep_seconds(opened, threads) for threads in (1, 2)] for _ in range(5)]
        one, two = map(median, zip(*turns, strict=True))
        click.echo("| What | M arcs/s | Yardstick | Ratio | Target |\n|---|--:|--:|--:|--:|")
        report("Sweeps on two threads, against one", opened.arcs, two, one, 1.6)
        report("On one, against scipy's CSR product", opened.arcs, one, product_seconds(opened), 1)
    if bvgraph:
        if (arcs := decode(bvgraph)) != iterate(bvgraph):
            raise click.ClickException("the two decoders count different arcs")
        ours, theirs = (median_seconds(lambda f=f: f(bvgraph), 3) for f in (decode, iterate))
        report("Decoding a BVGraph, against webgraph", arcs, ours, theirs, 5)


if __name__ == "__main__":
    main()
