"""Graphs that a program holds, each ranked in this process and in turns with its rival."""

import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

import katzrank
from katzrank.kernels import Kernel, running
from scripts.bench import generators, processes
from scripts.bench.processes import Failed
from scripts.bench.runner import Bench

_TABLE = "From Python"
_MILLION = 10**6
_IMPORTS = 21
_WITHOUT_US = """\
import importlib.metadata as metadata
every = metadata.entry_points
metadata.entry_points = lambda **by: [it for it in every(**by) if it.name != {left_out!r}]
import networkx
"""


def frames(bench: Bench) -> None:
    """PageRank of web8 from a pandas DataFrame, against the same arcs from Parquet."""
    import pandas

    case, path = bench.graphs.web8(), bench.scratch / "arcs.parquet"
    ends = (ids.astype(np.int64) for ids in generators.unpack(case.keys()))
    frame = pandas.DataFrame(dict(zip(("source", "target"), ends, strict=True)))
    frame.to_parquet(path)

    def rank(source: object) -> None:
        with katzrank.open_graph(source, cache=False, threads=bench.settings.threads) as graph:
            katzrank.pagerank(graph, threads=bench.settings.threads)

    what = f"A DataFrame of {len(frame):,} arcs"
    _race(bench, what, partial(rank, frame), "Parquet", partial(rank, path), target=1)


def networkx(bench: Bench) -> None:
    """PageRank of the karate club and of a million arcs, and the import, against NetworkX."""
    import networkx as nx

    club = nx.karate_club_graph()
    ours, theirs = partial(katzrank.pagerank, club), partial(nx.pagerank, club, backend="networkx")
    _race(bench, "The karate club", ours, "NetworkX", theirs, target=3, turns=100)

    arcs = _MILLION // 1000 if bench.graphs.small else _MILLION
    crawl = np.column_stack(generators.unpack(bench.graphs.cnr().keys()[:arcs]))
    random = np.random.default_rng(0).integers(arcs // 10, size=(arcs, 2))
    for name, pairs in ("a crawl", crawl), ("a random graph", random):
        network = nx.DiGraph(pairs.tolist())
        tol = _as_accurate(network)
        ours = partial(_as_dict, network, threads=bench.settings.threads)
        theirs = partial(nx.pagerank, network, tol=tol, max_iter=10**4, backend="networkx")
        what = f"{len(pairs):,} arcs of {name} in NetworkX"
        _race(bench, what, ours, f"NetworkX at tol={tol:g}", theirs, target=1)

    def start(left_out: str) -> None:
        processes.run([sys.executable, "-c", _WITHOUT_US.format(left_out=left_out)])

    with_us, without = partial(start, ""), partial(start, "katzrank")
    _race(bench, "`import networkx`", with_us, "not installed", without, 1.05, _IMPORTS)


def eigenvectors(bench: Bench) -> None:
    """eigenvector and hits to 1e-12 on cnr and kron, against scipy on a matrix that is loaded."""
    from scipy import sparse
    from scipy.sparse.linalg import eigs, svds

    asked = {"precision": 1e-12, "threads": bench.settings.threads}
    for case in bench.graphs.cnr(), bench.graphs.kron():
        cache = bench.cache(case, bench.ours)
        with katzrank.open_graph(case.path, ids="index", cache_dir=cache) as graph:
            sources, targets = (ids.astype(np.int32) for ids in generators.unpack(case.keys()))
            shape = graph.nodes, graph.nodes
            matrix = sparse.csr_array((np.ones(len(sources)), (targets, sources)), shape)
            del sources, targets
            for rank, rival in (katzrank.eigenvector, eigs), (katzrank.hits, svds):
                ours, theirs = partial(rank, graph, **asked), partial(rival, matrix, k=1)
                what = f"`{case.name}`, {rank.__name__}, warm"
                _race(bench, what, ours, f"scipy's {rival.__name__}", theirs, target=1)


def _as_dict(network: object, threads: int) -> dict[int, float]:
    return katzrank.pagerank(network, threads=threads).to_dict()


def _as_accurate(network: object) -> float:
    """The loosest power of ten at which NetworkX is within our default precision."""
    import networkx as nx

    precision = katzrank.pagerank(network).certificate.precision
    exact = katzrank.pagerank(network, precision=precision / 1000).scores
    for tol in (10.0**-digits for digits in range(12, 22)):
        scores = nx.pagerank(network, tol=tol, max_iter=10**4, backend="networkx")
        if np.abs(exact - list(scores.values())).max() <= precision:
            return tol
    raise Failed("NetworkX's PageRank does not come close to ours")


def _race(
    bench: Bench,
    what: str,
    ours: Callable[[], object],
    rival: str,
    theirs: Callable[[], object],
    target: float,
    turns: int = 0,
) -> None:
    def seconds(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    with running(Kernel.execute):  # the first turn compiles, and does not count
        times = [
            (seconds(ours), seconds(theirs)) for _ in range(1 + (turns or bench.settings.repeats))
        ]
    our, their = (1e3 * median(each) for each in zip(*times[1:], strict=True))
    row = {"Call": what, "ms": our, "Against": rival, "Its ms": their, "Ratio": our / their}
    bench.report.add(_TABLE, row)
    bench.report.at_most(f"{what}: our time / {rival}", our / their, target)
