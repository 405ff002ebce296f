"""A graph in one file or in several parts, each sent to the reader of its format."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.decoding import TextStream
from katzrank.formats.detection import binary_format, refuse_binary, text_format
from katzrank.formats.intake import Intake
from katzrank.formats.streams import Stream, open_bytes
from katzrank.formats.text.edges import EdgeLists
from katzrank.formats.text.head import read_head
from katzrank.formats.text.lists import adjacency_batches, graph_txt_batches
from katzrank.formats.text.matrices import matrix_market_batches, smat_batches

_DELIMITERS = {"csv": ",", "tsv": "\t"}
_WHOLE_TEXTS = {"mtx": matrix_market_batches, "smat": smat_batches, "graph-txt": graph_txt_batches}
_BYTES_AN_ARC = 12
_LONG_PIPE = 1 << 22


class GraphFiles:
    def __init__(
        self, name: str, parts: Sequence[str | Path], options: ReadOptions, resources: Resources
    ) -> None:
        if options.delimiter is None and options.format in _DELIMITERS:
            options = replace(options, delimiter=_DELIMITERS[options.format])
        self._name = "standard input" if name == "-" else name
        self._parts = parts
        self._intake = Intake(options, resources)
        self._edge_lists = EdgeLists(self._intake)
        self._format: str | None = None

    def batches(self) -> Iterator[ArcBatch]:
        for part in self._parts:
            with open_bytes(part) as stream:
                if stream.peek(1):
                    yield from self._part_batches(stream)
        if self._format is None:
            raise InputError(f"{self._name} is empty.")

    def finish(self) -> Reading:
        intake = self._intake
        if intake.options.nodes is not None:
            from katzrank.formats.nodes.extra import add_nodes

            add_nodes(intake.options.nodes, intake)
        if len(self._parts) > 1:
            intake.facts["parts"] = len(self._parts)
            names = [Path(part).name for part in self._parts]
            if not all(name.startswith("part") for name in names):
                listed = ", ".join(names[:6]) + ", …" * (len(names) > 6)
                intake.notes.append(f"Read {len(names)} files as one graph: {listed}.")
        return intake.finish(self._name)

    def _part_batches(self, stream: Stream) -> Iterator[ArcBatch]:
        intake = self._intake
        stated = intake.options.format
        if stream.compression:
            intake.facts["compression"] = ", ".join(stream.compression)
        found = binary_format(stream) or stated
        if found == "parquet":
            from katzrank.formats.parquet import parquet_batches

            self._settle(found, stream)
            yield from parquet_batches(stream, intake)
        elif found == "npz":
            from katzrank.formats.sparse import npz_batches

            self._settle(found, stream)
            yield from npz_batches(stream, intake)
        else:
            intake.expect(len(self._parts) * _likely_size(stream) // _BYTES_AN_ARC)
            with TextStream(stream, intake.options.encoding) as text:
                yield from self._text_batches(text)
                intake.facts["encoding"] = text.encoding_used
                intake.notes += [text.guess] if text.guess else []

    def _text_batches(self, text: TextStream) -> Iterator[ArcBatch]:
        intake = self._intake
        refuse_binary(text)
        head = read_head(text)
        if all(line.is_blank for line in head.lines) and head.is_whole:
            return
        stated = "edges" if intake.options.format in _DELIMITERS else intake.options.format
        found = stated or text_format(head, intake.options, self._format == "edges")
        self._settle(found, text)
        if found == "edges":
            yield from self._edge_lists.batches(text, head, alone=len(self._parts) == 1)
        elif found == "adjacency":
            yield from adjacency_batches(text, head, intake)
        else:
            yield from _WHOLE_TEXTS[found](text, head, intake)

    def _settle(self, found: str, stream: Stream) -> None:
        if self._format not in (None, found) or (
            len(self._parts) > 1 and found in (*_WHOLE_TEXTS, "npz")
        ):
            raise InputError(
                f"{stream.name} ({found}) cannot be one graph with the other files in "
                f"{self._name}. Name one file."
            )
        self._format = found


def _likely_size(stream: Stream) -> int:
    """Roughly how long the text is. It decides only how large an id may index an array."""
    if stream.origin.size is not None:
        return stream.origin.size * (4 if stream.compression else 1)
    start = len(stream.peek(_LONG_PIPE))
    return start if start < _LONG_PIPE else 1 << 30
