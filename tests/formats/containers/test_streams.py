import bz2
import gzip
import io
import lzma
import os
import sys

import pyarrow as pa
import pytest

from katzrank.base.errors import InputError
from katzrank.formats.containers.streams import open_bytes
from tests.formats.reading import pipe_of, read
from tests.formats.writing import zipped

TEXT = b"".join(b"%d %d\n" % (node, node * 7 % 1000) for node in range(30_000))


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda text: pa.compress(text, "zstd", asbytes=True),
    "lz4": lambda text: pa.compress(text, "lz4", asbytes=True),
    "zip": lambda text: zipped({"g/arcs": text, "__MACOSX/._arcs": "x", "readme.html": "x"}),
}


@pytest.mark.parametrize("packing", PACKERS)
def test_packing_is_found_by_content_in_a_file_and_a_pipe(packing, saved, tmp_path):
    packed = PACKERS[packing](TEXT)
    for path in saved(packed, "graph.txt"), pipe_of(tmp_path, packed):
        with open_bytes(path) as stream:
            assert (stream.peek(4), stream.compression) == (TEXT[:4], (packing,))
            assert stream.read() == TEXT


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"1 2\n2 3"))))
    assert read("-").arcs == [("1", "2"), ("2", "3")]


def test_file_that_shrinks_while_it_is_read(saved):
    with open_bytes(path := saved(TEXT)) as stream:
        os.truncate(path, 100_000)
        with pytest.raises(InputError, match="changed while it was read"):
            stream.read()


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="nowhere: No such file"):
        read(tmp_path / "nowhere")
