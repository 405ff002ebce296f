"""Matrices as arrays of entries: scipy's and numpy's, in memory or saved. Nothing is unpickled."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib import format as npy

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ints
from katzrank.base.errors import InputError
from katzrank.formats.account import Harmless
from katzrank.formats.cells.cells import Keys
from katzrank.formats.cells.meaning import Notation, binary_weights
from katzrank.formats.containers.archives import Zip
from katzrank.formats.containers.streams import Packed, Stream
from katzrank.formats.faults import check_loaded_size, located
from katzrank.formats.intake import TWO_MODE, Intake

_BATCH = 1 << 18


def npz_batches(stream: Stream, intake: Intake) -> Iterator[ArcBatch]:
    import scipy.sparse

    if isinstance(stream, Packed) and isinstance(stream.archive, Zip):
        advice = "Save it in Matrix Market form with scipy.io.mmwrite"
        check_loaded_size(stream.name, stream.archive.unpacked_size, intake.budget, advice)
    file = stream.as_file()
    try:
        matrix = scipy.sparse.load_npz(file)  # never unpickles
    except Exception as error:
        raise InputError(
            f"{stream.name} is no matrix as scipy.sparse.save_npz writes one: {error}."
        ) from error
    yield from sparse_batches(matrix, stream.name, intake)


def npy_batches(stream: Stream, intake: Intake) -> Iterator[ArcBatch]:
    """A piece at a time."""
    name, (shape, by_columns, dtype) = stream.name, _header(stream)
    if shape[1:] == (2,) and shape[0] != 2 and not intake.options.bipartite:
        raise InputError(
            f"{name} has the shape {shape}, which is not square. If each row is an arc, save it "
            f"with numpy.savetxt(file, rows, fmt='%d'). {TWO_MODE}"
        )
    _declare(shape, dtype, name, intake)
    intake.facts["format"], entries = "matrix", shape[0] * shape[1]
    for start in range(0, entries, _BATCH):
        size = min(_BATCH, entries - start) * dtype.itemsize
        if len(piece := stream.read(size)) < size:
            raise InputError(f"{name} ends before its {shape[0]:,} rows do. Is it truncated?")
        stored = np.flatnonzero(values := np.frombuffer(piece, dtype))
        major, minor = np.divmod(start + stored, shape[not by_columns])
        rows, columns = (minor, major) if by_columns else (major, minor)
        yield _batch(rows, columns, values[stored], name, intake)
    if stream.read(1):
        raise InputError(f"{name} goes on after its matrix. Save one array in a file.")


def sparse_batches(matrix: Any, name: str, intake: Intake) -> Iterator[ArcBatch]:
    _declare(matrix.shape, matrix.dtype, name, intake)
    return (_batch(*entries, name, intake) for entries in _entries(matrix, name))


def _declare(shape: tuple[int, ...], dtype: np.dtype[Any], name: str, intake: Intake) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"{name} holds {dtype} values. They must be real.")
    if len(shape) != 2 or min(shape) < 0:
        raise InputError(f"{name} has the shape {shape}, and only a matrix is a graph.")
    intake.declare_nodes(shape[0], shape[1], 0, name)


def _batch(rows: Ints, columns: Ints, values: Any, name: str, intake: Intake) -> ArcBatch:
    with located(lambda at: f"{name}, entry ({rows[at]}, {columns[at]})"):
        weights = binary_weights(values, entry_notation(intake))
        return entry_batch(Keys(rows), Keys(columns), *weights, intake, values.dtype.kind == "b")


def _entries(matrix: Any, name: str) -> Iterator[tuple[Ints, Ints, Any]]:
    """Rows, columns and values in batches, without a copy of a matrix that is CSR, CSC or COO."""
    try:
        if matrix.format in ("csr", "csc", "bsr"):
            _check_pointers(matrix.indptr, len(matrix.indices), len(matrix.data))
        if matrix.format not in ("csr", "csc"):
            matrix = matrix.tocoo(copy=False)
    except ValueError as error:
        raise InputError(f"{name} is damaged: {error}.") from error
    for start in range(0, matrix.nnz, _BATCH):
        part = slice(start, min(start + _BATCH, matrix.nnz))
        if matrix.format == "coo":
            yield matrix.row[part], matrix.col[part], matrix.data[part]
            continue
        places = np.arange(part.start, part.stop, dtype=matrix.indptr.dtype)
        major, minor = np.searchsorted(matrix.indptr, places, "right") - 1, matrix.indices[part]
        rows, columns = (major, minor) if matrix.format == "csr" else (minor, major)
        yield rows, columns, matrix.data[part]


def _check_pointers(pointers: Ints, *lengths: int) -> None:
    if pointers[0] != 0 or pointers[-1] > min(lengths) or (pointers[1:] < pointers[:-1]).any():
        raise ValueError("its index pointers are out of order")


def _header(stream: Stream) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about files of Python 2
            first = npy.read_magic(stream) == (1, 0)
            if not first and int.from_bytes(stream.peek(4), "little") > 1 << 16:
                raise ValueError("its header is too long")
            return (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    except InputError:
        raise
    except Exception as error:  # numpy parses the header as Python, and passes on what that raises
        raise InputError(f"{stream.name} is no array as numpy.save writes one.") from error


def entry_notation(intake: Intake) -> Notation:
    notation = replace(intake.notation, way_out="Mend it, or give `--unweighted`.")
    return replace(notation, only_zeros=True) if intake.options.unweighted else notation


def entry_batch(
    rows: Keys, columns: Keys, weights: Floats, exact: bool, intake: Intake, pattern: bool = False
) -> ArcBatch:
    batch = intake.batch(rows, columns, weights)
    if pattern or intake.options.unweighted:
        return as_pattern(batch, intake)
    intake.exact_weights &= exact
    return batch


def as_pattern(batch: ArcBatch, intake: Intake) -> ArcBatch:
    """Without its weights. A zero that a matrix stores is no arc."""
    if batch.weights is None:
        return batch
    arcs = batch.weights != 0
    intake.account.pass_over(Harmless.ZEROS, count=int(np.count_nonzero(~arcs)))
    return ArcBatch(batch.sources[arcs], batch.targets[arcs])
