"""Writes a witness, in the format that docs/checker.md describes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.errors import UsageError
from katzrank.base.labels import Labels
from katzrank.base.threads import slices
from katzrank.formats.rankings.kinds import Kind
from katzrank.store.atomic import Staging

_VERSION = {"katzrank-witness": "1"}


@dataclass(frozen=True)
class Witness:
    """Or a part of one. The checker believes nothing in it, so nothing in it need be proven."""

    fields: Mapping[str, str]
    columns: Mapping[str, NDArray[Any]]  # in node order

    def __or__(self, other: "Witness") -> "Witness":
        return Witness({**self.fields, **other.fields}, {**self.columns, **other.columns})


def witness_kind(path: Path) -> Kind:
    if path == Path("-"):
        raise UsageError("a witness needs the name of a file. For a pipe, give /dev/stdout and -q.")
    if (suffix := path.suffix.lower()) in (".zst", ".bz2", ".xz", ".zip", ".parquet"):
        raise UsageError(f"{path}: a witness is text, plain or gzipped. Try .witness.gz.")
    return Kind(compression="gzip" if suffix == ".gz" else None)


def save_witness(witness: Witness, labels: Labels, path: Path) -> None:
    import pyarrow as pa

    from katzrank.formats.exports import block_rows, lines, require_distinct, write_table

    def blocks() -> Iterator[list[Any]]:
        for rows in slices(len(labels), block_rows(labels)):
            nodes = labels.take(np.arange(rows.start, rows.stop)).to_arrow()
            yield [nodes, *(column[rows] for column in witness.columns.values())]

    require_distinct(labels)
    fields, text = {**_VERSION, **witness.fields}, pa.large_string()
    preamble = lines([pa.array(fields.keys(), text), pa.array(fields.values(), text)], "\t")
    types = {name: pa.from_numpy_dtype(column.dtype) for name, column in witness.columns.items()}
    with Staging() as staging:
        schema = pa.schema({"node": text, **types})
        write_table(staging.open(path), witness_kind(path), schema, blocks(), bytes(preamble))
        staging.commit()
