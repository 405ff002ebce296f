import bz2
import csv
import gzip
import json
import lzma
import os
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xxhash

from katzrank.base.errors import InputError, NotCertifiedError, UsageError
from katzrank.base.options import Resources
from katzrank.formats.containers.streams import open_bytes
from katzrank.formats.vectors import read_vector
from katzrank.publish.saving import Output, check_outputs, read_certificate, save, table_rows
from tests.results import make_result

FORMATS = ["tsv", "txt.gz", "csv", "csv.zst", "tsv.bz2", "csv.xz", "parquet", "npy", "ranks"]
AWKWARD = [
    *("#tag", "% 5", "node", "score", "%%MatrixMarket matrix array real general", "sep=;", "PAR1"),
    *("a\tb", "a\nb", "\r", "\x1b[31m", "\x00", "\x7f", "\x85", "\u2028", "\u202e", "\ufeffa"),
    *("=1+1", "+", "-a", "-5", "@me", "'=1", "''-", "'tis", "a;=1", '"', '"a"', 'a,"b', "1,5"),
    *("\\", "\\t", "\\x41", "", " ", " a ", "007", "7", "NaN", "é", "名", "🙂", "a b", "0.5"),
]


def write(result, path, threads=None, **options):
    save([result], Output(path, **options), Resources(threads=threads))
    return path


def test_text_is_best_first_and_alike_scores_are_in_node_order(tmp_path):
    result = make_result([0.5, 12.00001, 12.00004, -0.25, -1e-9], [-7, 3, 10, 11, 2**62])
    text = write(result, tmp_path / "x.tsv").read_text()
    assert text == f"3\t12.0000\n10\t12.0000\n-7\t0.5000\n{2**62}\t0.0000\n11\t-0.2500\n"


@pytest.mark.parametrize(
    ("score", "decimals", "text"),
    [(1234.5678, 0, "1235"), (1234.5678, -2, "12e2"), (1.5e-300, 302, "150e-302"), (0, 1, "0.0")],
)
def test_any_number_of_decimals(capsysbinary, score, decimals, text):
    write(make_result([score], decimals=decimals), None)
    assert capsysbinary.readouterr().out == f"0\t{text}\n".encode()


def test_top_and_node_order(tmp_path):
    result = make_result([1, 3, 2, 3, 2], decimals=0)
    path = tmp_path / "x.tsv"
    assert write(result, path, top=3).read_text() == "1\t3\n3\t3\n2\t2\n"
    assert write(result, path, top=3, order="node").read_text() == "1\t3\n2\t2\n3\t3\n"
    assert write(result, path, top=9, order="node").read_text().split()[::2] == list("01234")


def test_csv_has_ranks_that_lie_in_their_intervals(tmp_path):
    # b and c print alike though their bounds part them; d and e print apart though theirs do not.
    scores, errors = [9, 5.01, 5.02, 2, 1], [0, 0, 0, 0.6, 0.6]
    result = make_result(scores, list("abcde"), errors=errors, decimals=1)
    rows = ["a,9.0,1,1,1", "b,5.0,2,2,3", "c,5.0,2,2,2", "d,2.0,4,4,5", "e,1.0,5,4,5"]
    header = "node,score,rank,rank_best,rank_worst"
    assert write(result, tmp_path / "x.csv").read_text().split() == [header, *rows]
    assert write(result, tmp_path / "x.csv", top=4).read_text().split() == [header, *rows[:4]]
    assert [row.tied for row in table_rows(result, 4)] == [False, True, False, True]


def test_ranks_follow_their_nodes_into_node_order(tmp_path):
    path = write(make_result([1, 3, 2], decimals=0), tmp_path / "x.csv", order="node")
    assert path.read_text().split()[1:] == ["0,1,3,3,3", "1,3,1,1,1", "2,2,2,2,2"]


def test_binary_formats_hold_the_doubles(tmp_path):
    result = make_result(np.random.default_rng(1).random(len(AWKWARD)), AWKWARD)
    assert np.array_equal(np.load(write(result, tmp_path / "x.npy")), result.scores)
    assert np.array_equal(np.fromfile(write(result, tmp_path / "x.ranks"), ">f8"), result.scores)
    table = pq.read_table(write(result, tmp_path / "x.parquet", order="node")).to_pydict()
    assert (table["node"], table["score"]) == (AWKWARD, result.scores.tolist())


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_label_is_read_back_wherever_it_stands(tmp_path, suffix):
    firsts = range(len(AWKWARD)) if suffix in ("tsv", "csv", "npy") else [0]
    for first in firsts:
        labels = AWKWARD[first:] + AWKWARD[:first]
        for some in labels, labels[:1]:
            scores = -np.arange(len(some)) / 8
            vector = read_vector(write(make_result(scores, some), tmp_path / f"x.{suffix}"))
            assert (list(vector.labels), vector.values.tolist()) == (some, scores.tolist())


def test_no_label_breaks_a_row_or_runs(tmp_path):
    result = make_result(np.zeros(len(AWKWARD)), AWKWARD)
    lines = write(result, tmp_path / "x.tsv").read_text("utf-8").splitlines()
    assert [line.count("\t") for line in lines] == [1] * len(AWKWARD)
    assert all(line.replace("\t", "").isprintable() for line in lines)
    assert all(row.node.isprintable() for row in table_rows(result, None))
    lines = write(result, tmp_path / "x.csv").read_text("utf-8").splitlines()
    cells = dict(zip(AWKWARD, (row[0] for row in csv.reader(lines[1:])), strict=True))
    assert [cell for cell in cells.values() if cell.startswith(tuple("=+-@"))] == ["-5"]
    assert (cells["=1+1"], cells["'tis"], cells['a,"b']) == ("'=1+1", "'tis", 'a,"b')
    assert (cells["a\tb"], cells["\x1b[31m"], cells["\x85"]) == (r"a\tb", r"\x1b[31m", r"\u0085")


@pytest.mark.parametrize("suffix", FORMATS)
def test_names_are_shown_and_labels_can_still_be_joined(tmp_path, suffix):
    result = make_result([3, 2, 1], [5, 6, 9], names=["Ann", "6", "Ann"])
    path = write(result, tmp_path / f"x.{suffix}")
    assert list(read_vector(path).labels) == ["5", "6", "9"]
    if suffix in ("tsv", "csv"):
        assert path.read_text().splitlines()[-1].startswith("Ann")


def test_named_rows_may_be_reordered(tmp_path):
    path = write(make_result([2, 1], [5, 6], names=["Ann", "Bo"]), tmp_path / "x.tsv")
    path.write_text("Bo\t1\nAnn\t2\n")
    assert list(read_vector(path).labels) == ["6", "5"]


@pytest.mark.parametrize("name", ["x.npy", "x.tsv"])
def test_labels_of_an_earlier_run_are_removed(tmp_path, name):
    path = write(make_result([2, 1], [5, 6], names=["1", "0"]), tmp_path / name)
    assert (tmp_path / f"{name}.nodes").exists()
    write(make_result([2, 1], [0, 1]), path)
    assert sorted(os.listdir(tmp_path)) == [name, f"{name}.json"]


def test_a_users_file_beside_text_is_left_alone(tmp_path):
    (tmp_path / "x.tsv.nodes").write_text("mine\n")
    path = write(make_result([2, 1]), tmp_path / "x.tsv")
    assert (tmp_path / "x.tsv.nodes").read_text() == "mine\n"
    assert read_certificate(path)[1]


@pytest.mark.parametrize(
    ("suffix", "unpack"),
    [
        ("gz", gzip.decompress),
        ("bz2", bz2.decompress),
        ("xz", lzma.decompress),
        ("zst", lambda data: pa.input_stream(pa.py_buffer(data), compression="zstd").read()),
    ],
)
def test_compressed_text(tmp_path, suffix, unpack):
    path = write(make_result([1, 2], decimals=0), tmp_path / f"x.tsv.{suffix}")
    assert unpack(path.read_bytes()) == b"1\t2\n0\t1\n"


def test_many_blocks_on_any_threads(tmp_path):
    units = np.random.default_rng(2).integers(0, 50_000, 300_000)
    result = make_result(units / 100, [f"n{node}" for node in range(len(units))], decimals=2)
    rows = sorted(enumerate(units.tolist()), key=lambda row: -row[1])
    expected = "".join(f"n{node}\t{unit // 100}.{unit % 100:02}\n" for node, unit in rows)
    for threads in 1, 3:
        assert write(result, tmp_path / "x.tsv", threads).read_text() == expected


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_certificate_bounds_what_was_written(tmp_path, suffix):
    result = make_result(np.random.default_rng(3).random(20), list(range(5, 25)), errors=0.0)
    path = write(result, tmp_path / f"x.{suffix}", order="node")
    record, matches = read_certificate(path)
    assert matches
    assert record["output"]["hash"].endswith(xxhash.xxh3_128_hexdigest(path.read_bytes()))
    assert "top_certified" not in record
    vector = read_vector(path)
    written = vector.values
    if suffix.startswith(("tsv", "txt", "csv")):
        with open_bytes(path) as stream:
            written = re.findall(r"[0-9]\.[0-9e-]+", stream.read().decode())
    pairs = zip(written, result.scores, strict=True)
    error = max(abs(Fraction(typed) - Fraction(score)) for typed, score in pairs)
    assert error <= record["error_bound"] <= (0 if vector.exact else 1e-4)


@pytest.mark.parametrize("edited", ["x.npy", "x.npy.nodes"])
def test_an_edit_is_noticed(tmp_path, edited):
    path = write(make_result([1, 2], ["a", "b"]), tmp_path / "x.npy")
    with (tmp_path / edited).open("ab") as file:
        file.write(b"\n")
    assert not read_certificate(path)[1]


def test_certificates_that_cannot_be_used(tmp_path):
    path, beside = write(make_result([1]), tmp_path / "x.tsv"), tmp_path / "x.tsv.json"
    record = json.loads(beside.read_text())
    for text, complaint in [
        (json.dumps(record | {"format_version": 2}), "version 2"),
        (json.dumps(record | {"error_bound": -1}), "damaged"),
        ("{", "damaged"),
    ]:
        beside.write_text(text)
        with pytest.raises(InputError, match=complaint):
            read_certificate(path)
    beside.write_text('{"from": "another tool"}')
    assert read_certificate(path) == (None, False)


def test_a_failure_of_the_last_alpha_changes_nothing(tmp_path):
    def results():
        yield make_result([1], alpha="0.1")
        raise NotCertifiedError("no")

    (tmp_path / "x-0.1.tsv").write_text("old")
    with pytest.raises(NotCertifiedError):
        save(results(), Output(tmp_path / "x-{alpha}.tsv"), Resources())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"x-0.1.tsv": "old"}


def test_certificates_are_renamed_last(tmp_path, monkeypatch):
    renamed, rename = [], os.replace
    monkeypatch.setattr(os, "replace", lambda a, b: (renamed.append(Path(b).name), rename(a, b)))
    results = [make_result([1], ["a"], alpha=alpha) for alpha in ("0.1", "1/3")]
    save(results, Output(tmp_path / "{alpha}.npy"), Resources())
    arrays = ["0.1.npy", "0.1.npy.nodes", "1_3.npy", "1_3.npy.nodes"]
    assert renamed == [*arrays, "0.1.npy.json", "1_3.npy.json"]


def test_a_pipe_gets_rows_and_no_file_beside_it(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write(make_result([1], decimals=0, names=["a"]), pipe, certificate=tmp_path / "proof.json")
    assert os.read(reader, 99) == b"a\t1\n"
    os.close(reader)
    assert sorted(os.listdir(tmp_path)) == ["pipe", "proof.json"]


def test_a_certificate_and_a_plot_without_rows(tmp_path, capsysbinary):
    files = {"certificate": tmp_path / "c.json", "plot": tmp_path / "p.svg"}
    write(make_result([1, 2], top=False), None, rows=False, **files)
    assert capsysbinary.readouterr().out == b""
    assert json.loads(files["certificate"].read_text())["top_certified"] is False
    assert "<svg" in files["plot"].read_text()


@pytest.mark.parametrize(
    ("output", "several", "complaint"),
    [
        (Output(Path("graph.txt")), False, "is an input"),
        (Output(Path("link.txt")), False, "is an input"),
        (Output(Path("a.npy")), False, "a.npy.nodes is an input"),
        (Output(Path("x.tsv"), certificate=Path("x.tsv")), False, "twice"),
        (Output(Path("x.tsv")), True, "cannot share x.tsv"),
        (Output(), True, "cannot share standard output"),
        (Output(Path("{alpha}.tsv"), plot=Path("p.png")), True, "cannot share p.png"),
        (Output(Path("x.npy"), top=3), False, "--top"),
        (Output(Path("x.npy.gz")), False, "only text"),
        (Output(Path("x.xlsx")), False, "cannot be written"),
        (Output(plot=Path("x.doc")), False, ".png"),
    ],
)
def test_wrong_outputs_are_refused_before_the_work(
    tmp_path, monkeypatch, output, several, complaint
):
    monkeypatch.chdir(tmp_path)
    inputs = [Path("graph.txt"), Path("a.npy.nodes")]
    for path in inputs:
        path.touch()
    Path("link.txt").symlink_to("graph.txt")
    with pytest.raises(UsageError, match=complaint):
        check_outputs(output, inputs, several)


def test_a_missing_folder_is_found_before_the_work(tmp_path):
    with pytest.raises(InputError, match="folder"):
        check_outputs(Output(tmp_path / "no" / "x.tsv"), [], False)


def test_a_name_that_becomes_an_input_is_refused(tmp_path):
    (graph := tmp_path / "0.5.txt").write_text("0 1\n")
    with pytest.raises(UsageError, match="is an input"):
        save([make_result([1])], Output(tmp_path / "{alpha}.txt"), Resources(), [graph])
    assert graph.read_text() == "0 1\n"


def test_small_text_needs_no_heavy_library(tmp_path):
    script = """
import pathlib, sys
from katzrank.publish.outputs import Output
assert "numba" not in sys.modules
from katzrank.base.options import Resources
from katzrank.publish.saving import save
from tests.results import make_result
for name in "x.tsv", "x.csv":
    save([make_result([1, 2], ["a", "b"])], Output(pathlib.Path(sys.argv[1], name)), Resources())
print(sorted({"pyarrow", "matplotlib"} & set(sys.modules)))
"""
    command = [sys.executable, "-c", script, tmp_path]
    assert subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True) == "[]\n"
