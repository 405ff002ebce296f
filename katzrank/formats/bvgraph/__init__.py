"""WebGraph's BVGraph, from its .graph and .properties. Importing this loads no kernels."""

import os
from pathlib import Path

from katzrank.base.arcs import ArcSource
from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions, Resources

_SUFFIXES = (".graph", ".properties", ".offsets", ".ef")


def find_bvgraph(source: str | Path) -> tuple[Path, Path] | None:
    """The .graph and the .properties, if the source is their basename or one of their files."""
    name, exists = os.fspath(source), os.path.exists(source)
    stem, suffix = os.path.splitext(name)
    if exists and (suffix not in _SUFFIXES or not os.path.isfile(name)):
        return None
    basename = stem if exists else name
    graph, properties = Path(f"{basename}.graph"), Path(f"{basename}.properties")
    if os.path.isfile(graph) and os.path.isfile(properties):
        return graph, properties
    if os.path.isfile(properties):
        raise InputError(f"{graph} is missing. A BVGraph needs it beside {properties.name}.")
    if os.path.isfile(graph) and not _could_be_another_format(graph):
        raise InputError(f"{properties} is missing. A BVGraph needs it beside {graph.name}.")
    return None


def read_bvgraph(source: str | Path, options: ReadOptions, resources: Resources) -> ArcSource:
    from katzrank.formats.bvgraph.source import BVGraphSource

    if (files := find_bvgraph(source)) is None:
        raise InputError(f"{source} is no BVGraph: that is a .graph beside its .properties.")
    return BVGraphSource(*files, options, resources)


def _could_be_another_format(graph: Path) -> bool:
    """People also call their edge lists .graph."""
    from katzrank.formats.containers.decoding import open_text

    with open_text(graph) as text:
        head = text.read(1 << 10)
        return bool(text.compression) or all(byte >= 32 or byte in b"\t\n\r" for byte in head)
