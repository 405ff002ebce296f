"""Building a store from arcs in any order, in time linear in the arcs and memory in the nodes.

1. The arcs are spilled to disk in buckets of rows, as they are read (listing.py, spill.py).
2. If the nodes get new numbers or the arcs need mirrors, they are spilled once more.
3. Threads sort the buckets a wave at a time (buckets.py), while some of them write the wave before
   and add up its out-weights (assembly.py).
"""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from katzrank.base import machine
from katzrank.base.arcs import ArcSource
from katzrank.base.errors import InputError
from katzrank.base.labels import Labels
from katzrank.base.options import ReadOptions, Resources
from katzrank.base.progress import Progress
from katzrank.base.threads import Team
from katzrank.store import container, csr, disk
from katzrank.store.assembly import Assembly
from katzrank.store.buckets import RepeatError, Sorter, StoredRows
from katzrank.store.grouping import BUCKET_ROWS
from katzrank.store.listing import Listing, list_arcs, settle
from katzrank.store.spill import BYTES_PER_THREAD

BYTES_PER_NODE = 32  # the out-weights, the renumbering, and integer labels

_LARGEST_WAVE = 2**25  # arcs
_BUCKETS_PER_THREAD = 4  # in a wave


@dataclass(frozen=True)
class Recipe:
    """What a store is built from."""

    name: str  # of the source, for messages
    read: Callable[[], ArcSource]
    options: ReadOptions
    resources: Resources
    bytes_per_node: int = BYTES_PER_NODE  # that the memory must hold, now or later
    names: Callable[[Labels], Labels | None] = lambda labels: None  # to keep in the store
    confirm: Callable[[], None] = lambda: None  # raises if what was read should not be believed


def build_store(recipe: Recipe, path: Path, *, durable: bool = True) -> None:
    """Write the store, whole or not at all. Its scratch files go in the same folder."""
    with container.writing(path, "store", durable=durable) as writer:
        _build(recipe, writer, path.parent)


def build_in_memory(recipe: Recipe) -> csr.Store:
    image = bytearray()
    _build(recipe, container.Writer(image, "store", durable=False), folder=None)
    return csr.interpret(container.parse(disk.mapped(image), "store"))


def _build(recipe: Recipe, writer: container.Writer, folder: Path | None) -> None:
    resources = recipe.resources
    budget = machine.memory_budget(resources)
    team = Team(min(machine.thread_count(resources), max(budget // 4 // BYTES_PER_THREAD, 1)))
    listing = _settled_listing(recipe, folder, team)
    labels = listing.reading.labels
    csr.write_labels(writer, "labels", labels)
    if names := recipe.names(labels) or listing.reading.names:
        csr.write_labels(writer, "names", names)
    assembly = Assembly(writer, listing, recipe.name, recipe.options, team.size)
    sorter = Sorter(
        listing.spill,
        len(labels),
        listing.weighted,
        listing.summing,
        keep_loops=not recipe.options.no_loops,
        room=_room(budget, listing),
        folder=folder,
    )
    try:
        _sort_and_write(sorter, assembly, team, resources)
    except RepeatError as error:
        raise assembly.explain(error) from None
    writer.finish(assembly.finish() | {"options": plain_options(recipe.options)})


def plain_options(options: ReadOptions) -> dict[str, Any]:
    """The options that decide the graph, fit for JSON."""
    plain = {field.name: getattr(options, field.name) for field in fields(options)}
    del plain["names"], plain["strict"]
    nodes = options.nodes and os.path.abspath(options.nodes)
    return plain | {"nodes": nodes, "where": list(options.where)}


def refuse_doubts(name: str, doubts: Sequence[str], options: ReadOptions) -> None:
    if doubts and options.strict:
        listed = "".join(f"\nwarning: {doubt}" for doubt in doubts)
        raise InputError(f"{name} leaves room for doubt, which `--strict` does not allow.{listed}")


def _settled_listing(recipe: Recipe, folder: Path | None, team: Team) -> Listing:
    try:
        listing = list_arcs(recipe.read(), recipe.name, recipe.options, folder, team)
    except InputError:
        recipe.confirm()  # a file that is being rewritten also looks malformed
        raise
    recipe.confirm()
    refuse_doubts(recipe.name, listing.reading.doubts, recipe.options)
    nodes = len(listing.reading.labels)
    if not nodes:
        raise InputError(f"{recipe.name} holds no nodes. Check that it is the right file.")
    if nodes > csr.MOST_NODES:
        raise InputError(f"{recipe.name} has {nodes:,} nodes; the limit is {csr.MOST_NODES:,}.")
    machine.require_memory(nodes, recipe.resources, recipe.bytes_per_node)
    listing = settle(listing, folder, team, recipe.resources.observer)
    if listing.spill.largest_id >= nodes:  # the kernels check no bounds
        raise InputError(f"{recipe.name}: an arc leads past the last of the {nodes:,} nodes.")
    return listing


def _room(budget: int, listing: Listing) -> int:
    """The arcs in a wave. Two waves are in memory at once, and one has spare space for sorting."""
    spare = budget - machine.memory_needed(len(listing.reading.labels), BYTES_PER_NODE)
    bytes_per_arc = 3 * (12 if listing.weighted else 4)
    return min(max(spare // 2 // bytes_per_arc, BUCKET_ROWS), _LARGEST_WAVE)


def _sort_and_write(sorter: Sorter, assembly: Assembly, team: Team, resources: Resources) -> None:
    blocks: list[StoredRows] = []
    done, total = 0, sorter.spill.arcs
    for wave in _waves(sorter, team.size * _BUCKETS_PER_THREAD):
        resources.observer(Progress("storing", done, total, "arcs"))
        if len(wave) == 1:  # it may be huge, and only the main thread can be interrupted
            _do(assembly.chores(blocks), Team(1))
            blocks = [sorter.block(wave[0])]
        else:
            sorting = [partial(sorter.block, bucket) for bucket in wave]
            blocks = _do([*assembly.chores(blocks), *sorting], team)[-len(wave) :]
        sorter.spill.discard_before(wave[-1] + 1)
        done += sum(block.listed for block in blocks)
    sorter.spill.bands.clear()
    _do(assembly.chores(blocks), Team(1))
    resources.observer(Progress("storing", total, total, "arcs"))


def _do(tasks: Sequence[Callable[[], Any]], team: Team) -> list[Any]:
    return team.map(lambda task: task(), tasks)


def _waves(sorter: Sorter, most_buckets: int) -> Iterator[list[int]]:
    """Consecutive buckets that fit the room together, or one that does not."""
    sizes = np.zeros(-(-sorter.nodes // BUCKET_ROWS), np.int64)
    sizes[: len(sorter.spill.sizes)] = sorter.spill.sizes
    wave: list[int] = []
    arcs = 0
    for bucket, size in enumerate(sizes.tolist()):
        if wave and (arcs + size > sorter.room or len(wave) == most_buckets):
            yield wave
            wave, arcs = [], 0
        wave.append(bucket)
        arcs += size
    yield wave
