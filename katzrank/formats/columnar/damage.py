"""Refusals of Parquet's and Arrow's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import pyarrow as pa

from katzrank.base.errors import InputError

_CHUNK = 1 << 20


@contextmanager
def refusing(name: str, what: str) -> Iterator[None]:
    """Blame Arrow's errors on the file."""
    try:
        yield
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(f"{name} cannot be read as {what} of arcs: {cause}.") from error


def refuse_joined(name: str, file: BinaryIO, seam: bytes) -> None:
    """After `cat a b`, Arrow would take the last footer for that of the first file."""
    for start in range(0, file.seek(0, 2), _CHUNK):
        file.seek(start)
        if seam in file.read(_CHUNK + len(seam)):
            raise InputError(
                f"{name} is several files that were joined, which this format does not allow. "
                "Put them in a folder, and name that."
            )
