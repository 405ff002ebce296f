"""A BVGraph as a source of arcs, through our decoder or through the `webgraph` package."""

import contextlib
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.errors import InputError
from katzrank.base.labels import Positions
from katzrank.base.machine import memory_budget, thread_count
from katzrank.base.options import ReadOptions, Resources
from katzrank.base.progress import Progress
from katzrank.formats.bvgraph.codes import code_named
from katzrank.formats.bvgraph.decoder import Decoder
from katzrank.formats.bvgraph.package import package_batches
from katzrank.formats.bvgraph.properties import read_properties
from katzrank.formats.containers.streams import Origin
from katzrank.formats.faults import check_node_count


class BVGraphSource:
    def __init__(
        self, graph: Path, properties: Path, options: ReadOptions, resources: Resources
    ) -> None:
        self._graph, self._options, self._resources = graph, options, resources
        self._properties = stated = read_properties(properties)
        check_node_count(stated.nodes, memory_budget(resources), f"{properties}: `nodes`")
        codes = {use: code_named(name, stated.zeta_k) for use, name in stated.codes.items()}
        self._codes = [code for code in codes.values() if code]
        self._reader = options.reader
        self._notes: tuple[str, ...] = ()
        lacking = [f"{use}_{stated.codes[use]}" for use, code in codes.items() if not code]
        if lacking and options.reader == "builtin":
            unknown = f"{properties}: katzrank cannot decode {lacking[0][:40]!r}"
            if not graph.with_suffix(".ef").is_file():
                raise InputError(
                    f"{unknown}, and the webgraph package would need {graph.stem}.ef to try. "
                    "Compress the graph again with the default codes."
                )
            self._reader = "webgraph"
            self._notes = (f"{unknown}, so the webgraph package read the graph.",)

    def batches(self) -> Iterator[ArcBatch]:
        done = 0
        self._resources.observer(Progress("reading", done, self._properties.arcs, "arcs"))
        ours = self._reader == "builtin"
        if not ours and len(self._codes) == len(self._properties.codes):
            for _ in self._decoded():  # to find damage, which the package would hang on or miss
                pass
        batches = self._decoded() if ours else package_batches(self._graph, self._properties)
        with contextlib.closing(batches):
            for batch in batches:
                yield batch
                done += len(batch.sources)
                self._resources.observer(Progress("reading", done, self._properties.arcs, "arcs"))

    def finish(self) -> Reading:
        facts = {
            "format": "bvgraph",
            "reader": self._reader,
            "endianness": "little" if self._properties.little_endian else "big",
        }
        labels = Positions(self._properties.nodes)
        undirected = bool(self._options.undirected)
        return Reading(labels, undirected=undirected, facts=facts, notes=self._notes)

    def _decoded(self) -> Generator[ArcBatch, None, None]:
        with Origin(self._graph) as stream:
            batches = Decoder(stream, self._properties, self._codes).batches()
            yield from _one_ahead(batches) if thread_count(self._resources) > 1 else batches


def _one_ahead(batches: Iterator[ArcBatch]) -> Iterator[ArcBatch]:
    """Decode the next batch on another thread while the caller stores the last."""
    batch = next(batches, None)  # on this thread, where a signal can interrupt the compiler
    with ThreadPoolExecutor(1, "katzrank-bvgraph") as pool:
        while batch is not None:
            coming = pool.submit(lambda: next(batches, None))
            yield batch
            batch = coming.result()
