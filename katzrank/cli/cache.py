"""The `cache` commands."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from katzrank.base.quantities import readable_size
from katzrank.cli import options
from katzrank.cli.command import Group, flag, section
from katzrank.cli.layout import columns, counted, print_json
from katzrank.cli.streams import print_message, print_result

if TYPE_CHECKING:
    from katzrank.store.cache import CachedGraph


@click.group(cls=Group)
def cache() -> None:
    """Show or free the cache.

    It holds a store and the suitable vectors of each graph that was read. Past its limit, which
    $KATZRANK_CACHE_LIMIT can set, the least recently used graphs go.

    Examples:
        katzrank cache list
    """


@cache.command("list")
@section("Options", options.cache_dir)
@options.as_json
def list_graphs(cache_dir: Path | None, as_json: bool) -> None:
    """Show the cached graphs, the most recently used first.

    Examples:
        katzrank cache list --json
    """
    from katzrank.store.cache import Cache

    found = Cache.locate(cache_dir)
    graphs = found.graphs() if found else []
    size = sum(graph.size for graph in graphs)
    if as_json:
        place = {"folder": found and found.root, "limit": found and found.limit(size)}
        print_json(place | {"size": size, "graphs": list(map(vars, graphs))})
    elif found is None:
        print_result("There is no cache without a home. Set KATZRANK_CACHE_DIR to have one.")
    else:
        if graphs:
            header = "last used", "size", "nodes", "arcs", "graph"
            print_result(columns([header, *map(_cells, graphs)], "<>>><"))
        room = f"{readable_size(size)} of at most {readable_size(found.limit(size))}"
        print_result(f"{counted(len(graphs), 'graph')} in {found.root}: {room}.")


@cache.command()
@section("Options", options.cache_dir, flag("-q --quiet", "Say nothing."))
def clear(cache_dir: Path | None, quiet: bool) -> None:
    """Delete what katzrank has cached, and nothing else.

    A graph that is in use goes when its run ends.

    Examples:
        katzrank cache clear
    """
    from katzrank.store.cache import Cache

    found = Cache.locate(cache_dir)
    graphs = found.clear() if found else []
    gone = [graph for graph in graphs if not graph.in_use]
    if not quiet:
        freed = readable_size(sum(graph.size for graph in gone))
        print_message(f"Removed {counted(len(gone), 'graph')}, {freed}.")
        if busy := len(graphs) - len(gone):
            print_message(f"{counted(busy, 'graph')} in use will go when no longer needed.")


def _cells(graph: "CachedGraph") -> tuple[str, ...]:
    return (
        f"{datetime.fromtimestamp(graph.last_used):%Y-%m-%d %H:%M}",
        readable_size(graph.size),
        *("" if count is None else f"{count:,}" for count in (graph.nodes, graph.arcs)),
        (graph.source or "(unfinished)") + (" (in use)" if graph.in_use else ""),
    )
