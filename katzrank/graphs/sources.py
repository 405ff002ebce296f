"""Whatever the user calls a graph: its name, its files, and how to build its store."""

import os
from pathlib import Path
from typing import Any

from katzrank.base.arcs import ArcSource
from katzrank.base.labels import Labels
from katzrank.base.options import ReadOptions, Resources
from katzrank.base.progress import Doubt, Note
from katzrank.formats.graphs import input_files, read_graph
from katzrank.store import atomic
from katzrank.store.building import Recipe
from katzrank.store.csr import Store


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def name_of(source: Any) -> str:
    if not is_path(source):
        return "the matrix" if hasattr(type(source), "tocoo") else "the graph"
    return "standard input" if source == "-" else os.fspath(source)


def files_of(source: Any, options: ReadOptions) -> list[Path]:
    """The files that decide the graph, or none if they cannot all be found again by name."""
    files = (input_files(source, options) if is_path(source) else None) or []
    return files if all(map(atomic.is_regular, files)) else []


def recipe_for(source: Any, options: ReadOptions, resources: Resources) -> Recipe:
    def read_held() -> ArcSource:
        from katzrank.formats.objects import read_object

        return read_object(source, options, resources)

    name = name_of(source)
    if not is_path(source):
        return Recipe(name, read_held, options, resources)
    return Recipe(name, lambda: read_graph(source, options, resources), options, resources)


def names_for(options: ReadOptions, labels: Labels) -> Labels | None:
    if options.names is None:
        return None
    from katzrank.formats.listings.names import read_names

    return read_names(options.names, labels, options.encoding)


def repeat_remarks(store: Store, resources: Resources) -> None:
    for remark in (*map(Note, store.notes), *map(Doubt, store.doubts)):
        resources.observer(remark)
