"""Many rankings in one file, written query by query: rows of `query node score`, or a matrix."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.labels import Labels
from katzrank.base.threads import Team, slices
from katzrank.formats.rankings.arrays import array_header, write_doubles
from katzrank.formats.rankings.cells import Numbers, lines
from katzrank.formats.rankings.escapes import label_column
from katzrank.formats.rankings.kinds import Kind
from katzrank.formats.rankings.table import COLUMNS, ID_COLUMN, Sink
from katzrank.formats.rankings.text import compressing, write_blocks

BATCH_COLUMNS = ("query", *COLUMNS[:2])

_GROUP_ROWS = 1 << 17


class QueryRows(NamedTuple):
    """Of one query."""

    query: int
    nodes: Ints
    scores: Floats
    printed: Callable[[slice], Numbers]


Append: TypeAlias = Callable[[QueryRows], None]


@dataclass(frozen=True)
class BatchFile:
    kind: Kind
    queries: Labels
    labels: Labels
    names: Labels | None

    def writing(self, sink: Sink, team: Team) -> contextlib.AbstractContextManager[Append]:
        if self.kind.is_array:
            sink.write(array_header(self.kind, len(self.queries), len(self.labels)))
            return contextlib.nullcontext(lambda rows: write_doubles(sink, rows.scores, self.kind))
        return self._text(sink, team) if self.kind.is_text else self._parquet(sink)

    @property
    def _shown(self) -> Labels:
        return self.labels if self.names is None else self.names

    @property
    def _ids(self) -> list[Labels]:
        """The last column, where `node` holds names and a header can say so."""
        return [self.labels] if self.names is not None and self.kind.format != "tsv" else []

    @property
    def _header(self) -> list[str]:
        return [*BATCH_COLUMNS, *(ID_COLUMN for _ in self._ids)]

    @contextlib.contextmanager
    def _text(self, sink: Sink, team: Team) -> Iterator[Append]:
        csv = self.kind.format == "csv"
        delimiter = "," if csv else "\t"

        def append(rows: QueryRows) -> None:
            name = lines([label_column(self.queries, np.array([rows.query]), csv)], delimiter)
            prefix = bytes(name[:-1]) + delimiter.encode()

            def render(block: slice) -> memoryview:
                node, *ids = (
                    label_column(labels, rows.nodes[block], csv)
                    for labels in (self._shown, *self._ids)
                )
                text = bytes(lines([node, rows.printed(block), *ids], delimiter))
                return memoryview(prefix + text.replace(b"\n", b"\n" + prefix))[: -len(prefix)]

            write_blocks(stream, render, len(rows.nodes), team)

        with compressing(sink, self.kind.compression) as stream:
            if csv:
                stream.write(f"{','.join(self._header)}\n".encode())
            yield append

    @contextlib.contextmanager
    def _parquet(self, sink: Sink) -> Iterator[Append]:
        import pyarrow as pa

        from katzrank.formats.rankings.parquet import parquet_writer

        text = pa.large_string()
        schema = pa.schema(zip(self._header, [text, text, pa.float64(), text], strict=False))
        waiting: list[tuple[Ints, Ints, Floats]] = []
        held = 0

        def flush() -> None:
            nonlocal held
            queries, nodes, scores = map(np.concatenate, zip(*waiting, strict=True))
            cells: list[Any] = [self.queries.take(queries).to_arrow(), scores]
            cells.insert(1, self._shown.take(nodes).to_arrow())
            cells += [labels.take(nodes).to_arrow() for labels in self._ids]
            writer.write_table(pa.table(cells, schema=schema))
            waiting.clear()
            held = 0

        def append(rows: QueryRows) -> None:
            nonlocal held
            for block in slices(len(rows.nodes), _GROUP_ROWS):
                nodes = rows.nodes[block]
                waiting.append((np.full(len(nodes), rows.query), nodes, rows.scores[block]))
                if (held := held + len(nodes)) >= _GROUP_ROWS:
                    flush()

        with parquet_writer(sink, schema) as writer:
            yield append
            if waiting:
                flush()
