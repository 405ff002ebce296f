"""Many seeds: a batch against loops over them."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from statistics import median

import numpy as np

import katzrank
from katzrank.kernels import Kernel, running
from scripts.bench.cases import Case, tell
from scripts.bench.peers.libraries import Igraph
from scripts.bench.peers.peer import Task
from scripts.bench.processes import Failed
from scripts.bench.report import mebibytes
from scripts.bench.runner import Bench

_QUERIES, _MANY, _TOP = 64, 1000, 20
_BY_IGRAPH = 4  # of the queries: it takes about as long for each
_SAMPLING = 1.05  # two peaks of the same run can be this far apart

Best = tuple[np.ndarray, float]  # the top scores of a query, and their bound


def batch(bench: Bench) -> None:
    """64 seeds as a batch, against our loop and igraph's; and the memory of 1,000 on cnr."""
    for case in bench.graphs.web8(), bench.graphs.kron():
        cache = bench.cache(case, bench.ours)
        with katzrank.open_graph(case.path, ids="index", cache_dir=cache) as graph:
            for measure in ("pagerank", "katz"):
                with running(Kernel.execute):
                    _race(bench, case, graph, measure)
    _memory(bench, bench.graphs.cnr())


def _seeds(nodes: int, count: int) -> list[int]:
    return np.random.default_rng(0).integers(nodes, size=count).tolist()


def _race(bench: Bench, case: Case, graph: katzrank.Graph, measure: str) -> None:
    tell(f"{_QUERIES} queries: {measure} {case.name}")
    seeds, alpha = _seeds(graph.nodes, _QUERIES), bench.usual_job(case, measure).alpha
    settings = {"alpha": alpha, "top": _TOP, "threads": bench.settings.threads}
    together = partial(getattr(katzrank, f"{measure}_batch"), graph, **settings)
    alone = partial(getattr(katzrank, measure), graph, **settings)
    ways = together, lambda seeds: (alone(seeds=seed) for seed in seeds)
    for way in ways:  # compiles, and fills the cache
        _timed(way, seeds[:2])
    turns = [[_timed(way, seeds) for way in ways] for _ in range(bench.settings.repeats)]
    ours, loop = (median(seconds for seconds, _ in runs) for runs in zip(*turns, strict=True))
    (_, found), (_, looped) = turns[0]
    for (one, bound), (other, other_bound) in zip(found, looped, strict=True):
        if not np.abs(one - other).max() <= bound + other_bound:
            raise Failed(f"{case.name}, {measure}: WRONG. The batch and the loop disagree")
    row = {"Graph": case.name, "Measure": measure, "Batch, s": ours, "Our loop, s": loop}
    row["Ratio"] = ours / loop
    if measure in Igraph.measures and not Igraph.lacks():
        row |= _by_igraph(bench, case, float(alpha), seeds[:_BY_IGRAPH], found)
    bench.report.add("Batches", row)
    bench.report.at_most(f"{case.name}, {measure}: a batch / our loop", ours / loop, 0.333)


def _timed(
    way: Callable[[list[int]], Iterable[katzrank.Result]], seeds: list[int]
) -> tuple[float, list[Best]]:
    start = time.perf_counter()
    best = [
        (np.array([score for _, score in result.top(_TOP)]), result.certificate.error_bound)
        for result in way(seeds)
    ]
    return time.perf_counter() - start, best


def _by_igraph(
    bench: Bench, case: Case, alpha: float, seeds: list[int], ours: list[Best]
) -> dict[str, float]:
    graph = Igraph(
        Task(case.path, "pagerank", alpha, "", bench.settings.threads, bench.scratch)
    ).graph
    start = time.perf_counter()
    theirs = [graph.personalized_pagerank(damping=alpha, reset_vertices=seed) for seed in seeds]
    seconds = (time.perf_counter() - start) * _QUERIES / len(seeds)
    tops = (np.sort(scores)[::-1][:_TOP] for scores in theirs)
    gap = max(np.abs(top - best).max() for top, (best, _) in zip(tops, ours, strict=False))
    return {"igraph's loop, s": seconds, "Its largest difference": float(gap)}


def _memory(bench: Bench, case: Case) -> None:
    queries, output = bench.scratch / "queries.txt", bench.scratch / "batch.tsv"
    with katzrank.open_graph(
        case.path, ids="index", cache_dir=bench.cache(case, bench.ours)
    ) as graph:
        nodes = graph.nodes
    runs = {}
    for count in (_QUERIES, _QUERIES, _MANY):  # the first run fills the caches
        tell(f"{count} queries: pagerank {case.name}")
        queries.write_text("".join(f"{seed}\n" for seed in _seeds(nodes, count)))
        runs[count] = bench.run("pagerank", case, "--batch", queries, "--top", _TOP, "-o", output)
    for count, run in runs.items():
        row = {"Graph": case.name, "Queries": count, "s": run.seconds}
        bench.report.add("The memory of batches", row | {"Peak, MiB": mebibytes(run.peak)})
    what = f"{case.name}: the peak of {_MANY:,} queries / that of {_QUERIES}"
    bench.report.at_most(what, runs[_MANY].peak / runs[_QUERIES].peak, _SAMPLING)
