"""From whatever the user calls a graph to a store that is ready to be ranked."""

import contextlib
import os
import weakref
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from katzrank.base import machine
from katzrank.base.labels import Labels
from katzrank.base.nodes import Objects
from katzrank.base.options import ReadOptions, Resources
from katzrank.base.threads import Team
from katzrank.base.version import __version__
from katzrank.base.wording import Spelling, as_flag, spelt
from katzrank.formats.graphs import REVISION
from katzrank.graphs.folders import agreed_options, read_folder, store_folder
from katzrank.graphs.sources import (
    files_of,
    is_path,
    name_of,
    names_for,
    recipe_for,
    repeat_remarks,
)
from katzrank.kernels import expect_input
from katzrank.store import building, cached, memory
from katzrank.store.building import Recipe
from katzrank.store.cache import STORE_FILE, Lease, tidy
from katzrank.store.csr import Store
from katzrank.store.shelf import Shelf


@dataclass(eq=False, repr=False)
class Graph:
    """A graph that has been read, and can be ranked many times."""

    store: Store
    shelf: Shelf
    place: Path | None  # None in memory
    options: ReadOptions
    inputs: tuple[Path, ...]
    reused: bool
    lease: Lease | None = None
    names: Labels | None = field(init=False, default=None)
    spelling: Spelling = field(init=False, default_factory=lambda: as_flag)  # of notes and doubts

    def __post_init__(self) -> None:
        if self.lease:
            weakref.finalize(self, self.lease.release)

    @property
    def folder(self) -> Path:
        """A store that other processes can open for as long as this graph is open."""
        assert self.place is not None
        return self.place

    @property
    def nodes(self) -> int:
        return self.store.nodes

    @property
    def arcs(self) -> int:
        return self.store.arcs

    @property
    def labels(self) -> Labels:
        return self.store.labels

    @property
    def facts(self) -> dict[str, Any]:
        """How it was read, and what was counted."""
        return self.store.facts

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(spelt(note, self.spelling) for note in self.store.notes)

    @property
    def doubts(self) -> tuple[str, ...]:
        """The guesses that may have changed the graph."""
        return tuple(spelt(doubt, self.spelling) for doubt in self.store.doubts)

    def close(self) -> None:
        """Let the cache have the folder back. Arrays and labels that were handed out stay valid."""
        if self.lease:
            self.lease.release()

    def __enter__(self) -> "Graph":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Graph of {self.nodes:,} nodes and {self.arcs:,} arcs>"


def open_graph(
    source: Any,
    options: ReadOptions,
    resources: Resources,
    *,
    check_memory: bool = True,
    check_store: bool = True,
) -> Graph:
    """Open a path, "-", a store folder or an object in memory.

    Without `check_memory`, the solver's vectors need not fit this process. Without `check_store`,
    a store folder is believed: only for one that another process has just checked and holds open.
    """
    per_node = machine.SOLVER_BYTES_PER_NODE if check_memory else building.BYTES_PER_NODE
    if folder := store_folder(source):
        graph = _open_folder(folder, options, resources, check_store)
    else:
        graph = _open_source(
            source, replace(recipe_for(source, options, resources), bytes_per_node=per_node)
        )
    with contextlib.ExitStack() as on_error:
        on_error.callback(graph.close)
        building.refuse_doubts(name_of(source), graph.store.doubts, options)
        if check_memory:
            machine.require_memory(graph.nodes, resources)
        graph.names = names_for(options, graph.labels) or graph.store.names
        graph.inputs += (Path(options.names),) if options.names else ()
        repeat_remarks(graph.store, resources)
        on_error.pop_all()
    return graph


def _open_object(recipe: Recipe) -> Graph:
    """In memory, if it is small."""
    options, arcs = recipe.options, memory.Previewed(recipe.read(), recipe.resources)
    recipe, inputs = replace(recipe, read=lambda: arcs), (options.nodes,) if options.nodes else ()
    if arcs.are_few:
        store, folder, lease = building.build_in_memory(recipe), None, None
        shelf: Shelf = memory.MemoryShelf(store)
    else:
        held = cached.store_of_stream(recipe)
        store, folder, lease = held.store, held.lease.folder, held.lease
        shelf = Shelf(store, [folder], recipe.resources.observer, durable=False)
    if isinstance(labels := arcs.finish().labels, Objects):  # of which a store has only the text
        store = replace(store, labels=labels)
    return Graph(store, shelf, folder, options, inputs, False, lease)


def _open_source(source: Any, recipe: Recipe) -> Graph:
    if not is_path(source):
        return _open_object(recipe)
    options = recipe.options
    files = files_of(source, options)
    expect_input(files)
    if not files:
        held = cached.store_of_stream(recipe)
        named = source if source != "-" else None, options.nodes
        files = [Path(name) for name in named if name]
    else:
        version = f"{__version__}, reading {REVISION}"
        held = cached.store_of_files(recipe, lambda: files_of(source, options), version)
    folder = held.lease.folder
    shelf = Shelf(held.store, [folder], recipe.resources.observer, durable=held.lasting)
    return Graph(held.store, shelf, folder, options, tuple(files), held.reused, held.lease)


def _open_folder(folder: Path, options: ReadOptions, resources: Resources, check: bool) -> Graph:
    expect_input([folder / STORE_FILE])
    store = read_folder(folder, Team(machine.thread_count(resources)) if check else None)
    options = agreed_options(folder, store, options)
    lease, folders = None, [folder]
    if os.access(folder, os.W_OK | os.X_OK):
        tidy(folder)
    else:
        lease = cached.shelf_folder(store, folder, resources)
        folders.insert(0, lease.folder)
    shelf = Shelf(store, folders, resources.observer)
    return Graph(store, shelf, folder, options, (folder / STORE_FILE,), reused=True, lease=lease)
