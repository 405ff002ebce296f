"""Shares out a store's rows, and a host's CPUs, among the ranks of an MPI job."""

import contextlib
import mmap
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from katzrank.base import machine
from katzrank.base.arrays import Ids, Ints
from katzrank.base.chunks import balanced_cuts
from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions, Resources
from katzrank.certify.system import ONES, Rows
from katzrank.engine.halo import Halo
from katzrank.engine.mpi import Ranks
from katzrank.graphs.folders import store_folder
from katzrank.graphs.opening import Graph, open_graph
from katzrank.store.atomic import write_error


def share_of_host(ranks: Ranks, resources: Resources) -> Resources:
    """Ranks that may run on the same CPUs divide them, unless --threads says otherwise."""
    cpus = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    neighbours = ranks.gather(place := (os.uname().nodename, cpus)).count(place)
    threads = resources.threads or max(machine.thread_count(resources) // neighbours, 1)
    return replace(resources, threads=threads)


@contextlib.contextmanager
def opened(
    source: str, options: ReadOptions, resources: Resources, ranks: Ranks
) -> Iterator[Graph]:
    """Rank 0 builds or checks the store while the others sleep."""
    with contextlib.ExitStack() as stack:
        graphs: list[Graph] = []

        def open_first() -> Path:
            graphs.append(
                stack.enter_context(open_graph(source, options, resources, check_memory=False))
            )
            return graphs[0].folder.absolute()

        folder = ranks.lead(open_first)
        if not all(ranks.gather(store_folder(folder) is not None)):
            raise InputError(
                f"some ranks cannot see the store in {folder}. Give `--cache-dir` a folder on a "
                "shared file system, or convert the graph to one."
            )
        if not graphs:
            plain = ReadOptions(matrix=options.matrix)
            graph = open_graph(folder, plain, resources, check_memory=False, check_store=False)
            graphs.append(stack.enter_context(graph))
        _require_one_graph(graphs[0], ranks)
        yield graphs[0]


def _require_one_graph(graph: Graph, ranks: Ranks) -> None:
    """Rows from two graphs would be certified as those of rank 0's."""
    store = graph.store
    if len(set(ranks.gather((store.content_hash, store.weight_error, store.out_weight_error)))) > 1:
        raise InputError(
            f"the ranks see different graphs in {graph.folder}: it has just been replaced, or "
            "hosts have their own copies. Convert the graph to a shared file system, and run again."
        )


def own_rows(graph: Graph, ranks: Ranks) -> Rows:
    store = graph.store
    cuts = balanced_cuts(store.offsets, ranks.size)
    first, last = cuts[ranks.rank : ranks.rank + 2]
    arcs = slice(store.offsets[first], store.offsets[last])
    halo = Halo(store.predecessors[arcs], store.nodes, first, last)
    ranks.connect(cuts, halo.nodes())
    offsets, predecessors = _spill(graph, store.offsets[first : last + 1] - arcs.start, halo)
    weights = None if store.weights is None else store.weights[arcs]
    return Rows(offsets, predecessors, weights, store.loops[first:last], ONES)


def _spill(graph: Graph, offsets: Ints, halo: Halo) -> tuple[Ints, Ids]:
    """The renumbered arcs go to a file, so that memory does not grow with them."""
    try:
        with graph.shelf.scratch() as file:
            file.write(offsets.data)
            file.writelines(piece.data for piece in halo.renumbered())
            file.flush()
            mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise write_error(graph.folder, error) from error
    return (
        np.frombuffer(mapping, np.int64, len(offsets)),
        np.frombuffer(mapping, np.uint32, int(offsets[-1]), offsets.nbytes),
    )
