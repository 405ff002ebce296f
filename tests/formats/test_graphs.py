import gzip
import subprocess
import sys

import pytest

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.formats.graphs import input_files
from tests.formats.reading import pipe_of, read


@pytest.mark.parametrize(
    "second", ["src,dst\nb,c\n", "dst,src\nc,b\n", "b,c\n"], ids=["header", "swapped", "none"]
)
def test_folder_of_parts(second, saved, tmp_path):
    parts = [
        saved("", "out/part-0.csv"),
        saved("src,dst\n", "out/part-1.csv"),
        saved(gzip.compress(b"src,dst\na,b"), "out/part-2.csv.gz"),
        saved(second, "out/year=2024/part-0.csv"),
    ]
    saved("", "out/_SUCCESS")
    saved(b"crc\0\0\2", "out/.part-0.csv.crc")
    seen = read(tmp_path / "out")
    assert (seen.arcs, seen.doubts) == ([("a", "b"), ("b", "c")], "")
    assert seen.notes.startswith("Column 'year' was left out")
    assert input_files(tmp_path / "out", ReadOptions()) == parts


def test_fault_in_a_part_names_that_part(saved, tmp_path):
    saved("1 2\n2 3\n", "out/part-0")
    saved("3 4\n5\n", "out/part-1")
    with pytest.raises(InputError, match="part-1, line 2"):
        read(tmp_path / "out")


def test_folder_of_other_files_is_read_aloud_or_refused(saved, tmp_path):
    saved("1 2\n", "out/a.txt")
    saved("2 3\n", "out/b.txt")
    assert "2 files as one graph: a.txt, b.txt" in read(tmp_path / "out").notes
    saved("%%MatrixMarket matrix coordinate pattern general\n5 5 1\n1 2\n", "out/c.mtx")
    with pytest.raises(InputError, match=r"c\.mtx .* cannot be one graph"):
        read(tmp_path / "out")


def test_input_files(saved, tmp_path):
    graph, nodes = saved("1 2"), saved("3", "nodes")
    assert input_files(graph, ReadOptions(nodes=nodes, names=graph)) == [graph, nodes]
    assert input_files("-", ReadOptions()) is None
    assert input_files(pipe := pipe_of(tmp_path, b"1 2"), ReadOptions()) is None
    assert read(pipe).arcs == [("1", "2")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<?xml version="1.0"?>\n<svg>', "neither GraphML nor GEXF"),
        ("<!DOCTYPE html>\n<html>", "web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "Git LFS"),
        (bytes(range(256)) * 4, "not text"),
    ],
)
def test_other_formats_are_named(content, message, parse):
    with pytest.raises(InputError, match=message):
        parse(content)


def test_small_files_import_nothing_heavy(saved):
    script = """
import sys
from katzrank.base.options import ReadOptions
from katzrank.base.options import Resources
from katzrank.formats.graphs import input_files, read_graph
input_files(sys.argv[1], ReadOptions())
assert "numba" not in sys.modules
for path in sys.argv[1:]:
    source = read_graph(path, ReadOptions(), Resources())
    list(source.batches()), source.finish()
assert not {"pyarrow", "scipy.sparse"} & set(sys.modules)
"""
    files = [saved("1 2\n", "a"), saved("from,to,weight\na,é,.1\n", "b"), saved("01 1\n", "c")]
    subprocess.run([sys.executable, "-c", script, *files], check=True)
