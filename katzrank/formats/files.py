"""From a file, a folder or an archive to its parts, and from each part to its format's reader."""

import os
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.errors import InputError, UsageError
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.containers.bundle import Folder, Part, Selection
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.containers.streams import (
    STANDARD_INPUT,
    Origin,
    Packed,
    Stream,
    read_to_the_end,
    unpack,
)
from katzrank.formats.guessing.formats import binary_format, declared_encoding, text_format
from katzrank.formats.guessing.members import select, select_in_folder
from katzrank.formats.intake import Intake
from katzrank.formats.listings.nodes import add_nodes
from katzrank.formats.registry import FORMATS, Format

_BYTES_AN_ARC = 12
_LONG_PIPE = 1 << 22


class GraphFiles:
    def __init__(self, source: str | Path, options: ReadOptions, resources: Resources) -> None:
        self._source = source
        self._name = "standard input" if source == STANDARD_INPUT else str(source)
        self._intake = Intake(options, resources)
        self._member = options.member  # until it has been used
        self._format: Format | None = None

    def batches(self) -> Iterator[ArcBatch]:
        intake = self._intake
        try:
            with closing(self._streams()) as streams:
                for stream in streams:
                    if stream.peek(1):
                        yield from self._part_batches(stream)
            if intake.edge_lists:
                yield from intake.edge_lists.finish()
        except InputError as error:
            if not intake.part.is_loose:
                raise
            raise InputError(
                f"{error.message} The files in {self._name} were read as one graph. If they are "
                "different tables, choose one with `--member`."
            ) from error
        if self._format is None:
            raise InputError(f"{self._name} is empty.")

    def finish(self) -> Reading:
        add_nodes(self._intake)
        if self._intake.parts > 1:
            self._intake.facts["parts"] = self._intake.parts
        return self._intake.finish(self._name)

    def _streams(self) -> Generator[Stream, None, None]:
        """Each is open, and is the intake's `part`, until the next is asked for."""
        source = self._source
        if source == STANDARD_INPUT or not os.path.isdir(source):
            yield from self._within(Origin(source), Part(str(source)))
            return
        folder = Folder(Path(source))
        selection = select_in_folder(folder, self._member, self._intake.account)
        for part in self._parts(selection, folder.name):
            yield from self._within(Origin(folder.path / part.file), part)

    def _within(self, packed: Stream, part: Part) -> Iterator[Stream]:
        with unpack(packed) as stream:
            if isinstance(stream, Packed) and not stream.container:
                selection = select(stream.archive, self._member, self._intake.account, True)
                for inner in self._parts(selection, stream.name):
                    keys = part.partition | inner.partition
                    stacked = replace(inner, partition=keys, is_loose=part.is_loose)
                    yield from self._within(stream.member(inner.file), stacked)
            elif self._member is not None:
                raise UsageError(f"{stream.name} is no archive or folder. Drop `--member`.")
            else:
                self._intake.part = part
                yield stream

    def _parts(self, selection: Selection, name: str) -> list[Part]:
        intake, self._member = self._intake, selection.inner_member
        parts = intake.filter.pruned(selection.parts, name, intake.account)
        where = tuple(map(str, intake.filter.conditions))
        intake.account.options = replace(intake.options, where=where)
        intake.parts += len(parts) - 1
        return parts

    def _part_batches(self, stream: Stream) -> Iterator[ArcBatch]:
        intake = self._intake
        if stream.compression:
            intake.facts["compression"] = ", ".join(stream.compression)
        if found := binary_format(stream, intake.options):
            yield from self._read(found, stream)
            return
        intake.expect(intake.parts * _likely_size(stream) // _BYTES_AN_ARC)
        encoding = intake.options.encoding or declared_encoding(stream)
        with read_to_the_end(stream) as raw, TextStream(raw, encoding) as text:
            earlier = self._format or (FORMATS["edges"] if intake.part.partition else None)
            if found := text_format(text, intake.account, earlier):
                yield from self._read(found, text)
            intake.facts["encoding"] = text.encoding_used
            if text.guess:
                intake.account.doubt(text.guess)

    def _read(self, found: Format, stream: Stream) -> Iterator[ArcBatch]:
        intake = self._intake
        if self._format not in (None, found) or (intake.parts > 1 and not found.in_parts):
            raise InputError(
                f"{stream.name} ({found.name}) cannot be one graph with the other files."
                + " Choose one with `--member`." * (not intake.part.is_loose)
            )
        if intake.options.sheet is not None and found.name != "xlsx":
            raise UsageError(f"{stream.name} is no workbook. Drop `--sheet`.")
        found.check(intake.options, stream.name)
        self._format, intake.facts["format"] = found, found.name
        return found.reader()(stream, intake)


def _likely_size(stream: Stream) -> int:
    """Roughly how long the text is. It decides only how large an id may index an array."""
    if stream.origin.size is not None:
        return stream.origin.size * (4 if stream.compression else 1)
    start = len(stream.peek(_LONG_PIPE))
    return start if start < _LONG_PIPE else 1 << 30
