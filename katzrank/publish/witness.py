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
from katzrank.formats.rankings.kinds import Kind, kind_of
from katzrank.store.atomic import Staging

_VERSION = {"katzrank-witness": "1"}
_BLOCK_ROWS = 1 << 14


@dataclass(frozen=True)
class Witness:
    """Part of one. Nothing in it is believed by the checker, so nothing in it need be proven."""

    fields: Mapping[str, str]
    columns: Mapping[str, NDArray[Any]]  # in node order

    def __or__(self, other: "Witness") -> "Witness":
        return Witness({**self.fields, **other.fields}, {**self.columns, **other.columns})


def witness_kind(path: Path) -> Kind:
    if path.suffix.lower() == ".gz":
        return Kind(compression="gzip")
    if kind_of(path) != Kind():
        raise UsageError(f"{path}: a witness is tab-separated text. Try .witness or .witness.gz.")
    return Kind()


def save_witness(witness: Witness, labels: Labels, path: Path) -> None:
    import pyarrow as pa

    from katzrank.formats.exports import lines, write_table

    def blocks() -> Iterator[list[Any]]:
        for rows in slices(len(labels), _BLOCK_ROWS):
            nodes = labels.take(np.arange(rows.start, rows.stop)).to_arrow()
            yield [nodes, *(column[rows] for column in witness.columns.values())]

    fields, text = {**_VERSION, **witness.fields}, pa.large_string()
    preamble = lines([pa.array(fields.keys(), text), pa.array(fields.values(), text)], "\t")
    types = {name: pa.from_numpy_dtype(column.dtype) for name, column in witness.columns.items()}
    with Staging() as staging:
        schema = pa.schema({"node": text, **types})
        write_table(staging.open(path), witness_kind(path), schema, blocks(), bytes(preamble))
        staging.commit()
