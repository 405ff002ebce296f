import gzip
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from random import Random

import numpy as np
import pytest

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.bvgraph import decoder, find_bvgraph, read_bvgraph, source
from katzrank.formats.bvgraph.properties import parse_entries
from tests.formats.bvgraph.encoder import CODES, Encoder, random_encoder, random_lists

LISTS = random_lists(Random(1), 40)
ARCS = sum(map(len, LISTS))


def read_arcs(basename, threads=2, **options):
    graph = read_bvgraph(basename, ReadOptions(**options), Resources(threads=threads))
    batches = [np.stack([batch.sources, batch.targets], 1) for batch in graph.batches()]
    return np.concatenate([np.empty((0, 2), np.uint32), *batches])


def arcs_of(lists):
    pairs = [(node, int(target)) for node, targets in enumerate(lists) for target in targets]
    return np.array(pairs).reshape(-1, 2)


def transposed(arcs):
    return arcs[np.lexsort(arcs.T)][:, ::-1]


@pytest.mark.parametrize("seed", range(6))
def test_any_codes_in_batches_of_any_size(tmp_path, monkeypatch, seed):
    random = Random(seed)
    for _ in range(25):
        monkeypatch.setattr(decoder, "BATCH_ARCS", random.choice([1, 30, 1 << 20]))
        monkeypatch.setattr(decoder, "STRETCH_BYTES", random.choice([1, 13, 1 << 20]))
        lists = random_lists(random, random.randrange(70))
        basename = random_encoder(random).write(tmp_path / "g", lists, random)
        assert np.array_equal(read_arcs(basename, random.choice([1, 2])), arcs_of(lists))


def test_a_batch_stays_whole_while_the_next_is_decoded(tmp_path, monkeypatch):
    monkeypatch.setattr(decoder, "BATCH_ARCS", 4)
    lists = [list(range(node % 5 * 9)) for node in range(40)]
    basename = Encoder(window=1).write(tmp_path / "g", lists, Random(0))
    targets = []
    for batch in read_bvgraph(basename, ReadOptions(), Resources(threads=2)).batches():
        time.sleep(0.003)
        targets += batch.targets.tolist()
    assert targets == arcs_of(lists)[:, 1].tolist()


def test_blocks_cover_their_count_only_from_the_rust_writer(tmp_path):
    java = Encoder(flags={"BLOCKS": "DELTA"})
    java.write(tmp_path / "java", LISTS, Random(0), version=0, endianness=None)
    rust = Encoder(flags={"BLOCKS": "DELTA", "BLOCK_COUNT": "DELTA"})
    rust.write(tmp_path / "rust", LISTS, Random(0), version=0, compressionflags="BLOCKS_DELTA")
    for name in "java", "rust":
        assert np.array_equal(read_arcs(tmp_path / name), arcs_of(LISTS))


def test_javas_syntax():
    text = "# a\\\n! b\r\n a = 1 \nb:2\rc 3\nd=X \\\n   | Y\ne\\=f=\\u0041\\\\\ng\n"
    assert parse_entries(text) == {
        "a": "1",
        "b": "2",
        "c": "3",
        "d": "X | Y",
        "e=f": "A\\",
        "g": "",
    }


@pytest.mark.parametrize(
    ("wrong", "complaint"),
    [
        ({"nodes": 10**12}, r"1,000,000,000,000 nodes, which would take .* of memory"),
        ({"nodes": 41}, "ends at node 40 of 41"),
        ({"nodes": 20}, "node . has"),
        ({"nodes": -1}, "no whole number"),
        ({"nodes": None}, "`nodes` is missing"),
        ({"arcs": ARCS + 1}, f"holds {ARCS} arcs"),
        ({"arcs": ARCS - 1}, "more successors"),
        ({"windowsize": 1}, "copies"),
        ({"zetak": 0}, "no whole number"),
        ({"zetak": 2}, "Fetch both"),
        ({"endianness": "little"}, "Fetch both"),
        ({"endianness": "middle"}, "neither"),
        ({"version": 2}, "version 2"),
        ({"graphclass": "it.unimi.dsi.webgraph.EFGraph"}, "EFGraph"),
        ({"compressionflags": "COLOURS_GAMMA"}, "COLOURS_GAMMA"),
        ({"compressionflags": "RESIDUALS_HUFFMAN"}, "cannot decode 'RESIDUALS_HUFFMAN'"),
    ],
)
def test_wrong_properties(tmp_path, wrong, complaint):
    with pytest.raises(InputError, match=complaint):
        read_arcs(Encoder().write(tmp_path / "g", LISTS, Random(0), **wrong))


def test_nodes_after_the_last_are_not_dropped_in_silence(tmp_path):
    with pytest.raises(InputError, match="goes on after"):
        read_arcs(Encoder().write(tmp_path / "g", [[1], [0], []], Random(0), nodes=2))


def test_every_truncation_is_refused(tmp_path):
    graph = Encoder().write(tmp_path / "g", LISTS, Random(0)).with_suffix(".graph")
    for size in reversed(range(graph.stat().st_size)):
        os.truncate(graph, size)
        with pytest.raises(InputError, match="truncated"):
            read_arcs(graph)


def test_damage_ends_in_a_graph_or_a_refusal(tmp_path):
    command = [sys.executable, "-m", "tests.formats.bvgraph.fuzz", tmp_path, "100"]
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    outcomes = json.loads(
        subprocess.check_output(command, env=checked, cwd=Path(__file__).parents[3])
    )
    assert outcomes["refused"] > outcomes["read"] > 0


def test_which_names_are_bvgraphs(tmp_path):
    files = tmp_path / "a.b.graph", tmp_path / "a.b.properties"
    files[0].write_bytes(b"\x93\x01\x80")
    with pytest.raises(InputError, match=r"a\.b\.properties is missing"):
        find_bvgraph(files[0])
    files[0].write_text("0 1\n")
    assert find_bvgraph(files[0]) is None
    files[1].touch()
    assert {find_bvgraph(name) for name in (*files, tmp_path / "a.b")} == {files}
    (tmp_path / "a.b").touch()
    assert find_bvgraph(tmp_path / "a.b") is find_bvgraph(tmp_path / "none") is None
    files[0].unlink()
    with pytest.raises(InputError, match=r"a\.b\.graph is missing"):
        find_bvgraph(files[1])


@pytest.mark.parametrize(
    ("name", "nodes", "count", "loops", "dangling"),
    [
        ("cnr-2000/cnr-2000", 325557, 3216152, 87442, 78056),
        ("cnr-2000-variants/test", 24, 28, 0, 7),
        ("libbvg/harvard500", 500, 2636, 73, 122),
        ("libbvg/harvard500-cc", 335, 1963, 57, 0),
        ("swh/example", 24, 28, 0, 7),
        ("swh-2022-java/example", 24, 28, 0, 7),
    ],
)
def test_published_counts(data, name, nodes, count, loops, dangling):
    sources, targets = read_arcs(data / "bvgraph" / name).T
    found = len(sources), np.sum(sources == targets), nodes - np.count_nonzero(np.bincount(sources))
    assert found == (count, loops, dangling)


@pytest.mark.parametrize(
    ("name", "twins"),
    [
        ("cnr-2000/cnr-2000", [f"cnr-2000-variants/cnr-2000-{end}" for end in ("le", "hc")]),
        ("cnr-2000/cnr-2000-t", ["cnr-2000-variants/cnr-2000-hc-t"]),
        ("libbvg/harvard500", [f"codes/{code}" for code in ("delta", "gamma", "nibble")]),
        ("libbvg/harvard500", [f"codes/{code}" for code in ("golomb", "zeta5", "plain")]),
    ],
)
def test_other_encodings_agree(data, name, twins):
    arcs = read_arcs(data / "bvgraph" / name)
    assert all(np.array_equal(read_arcs(data / "bvgraph" / twin), arcs) for twin in twins)


@pytest.mark.parametrize(
    ("name", "end"), [("cnr-2000/cnr-2000", "-t"), ("swh/example", "-transposed")]
)
def test_transposes_agree(data, name, end):
    base = data / "bvgraph" / name
    assert np.array_equal(transposed(read_arcs(base)), read_arcs(f"{base}{end}"))


def test_text_twins_agree(data):
    base = data / "bvgraph/cnr-2000-java/cnr-2000"
    with gzip.open(f"{base}.graph-txt.gz", "rt") as text:
        lines = text.read().splitlines()[1:]
    sources, targets = read_arcs(base).T
    assert np.bincount(sources, minlength=len(lines)).tolist() == [len(s.split()) for s in lines]
    assert np.array_equal(targets, np.fromstring(" ".join(lines), int, sep=" "))
    base = data / "bvgraph/libbvg/wb-cs.stanford"
    assert np.array_equal(read_arcs(base), np.loadtxt(f"{base}.smat", int, skiprows=1)[:, :2])


def test_the_webgraph_package_agrees(data):
    base = data / "bvgraph/cnr-2000/cnr-2000"
    assert np.array_equal(read_arcs(base, reader="webgraph"), read_arcs(base))


def test_the_webgraph_package_takes_over_for_a_code_that_we_lack(data, monkeypatch):
    monkeypatch.setattr(source, "code_named", lambda name, k: None)
    graph = read_bvgraph(data / "bvgraph/cnr-2000/cnr-2000", ReadOptions(), Resources())
    assert next(graph.batches()).targets[:5].tolist() == [1, 4, 8, 219, 220]
    assert "webgraph package read" in graph.finish().notes[0]


def test_the_webgraph_package_cannot_crash_us(data, tmp_path):
    for suffix in "graph", "properties":
        shutil.copyfile(data / f"bvgraph/cnr-2000/cnr-2000.{suffix}", tmp_path / f"g.{suffix}")
    with pytest.raises(InputError, match=r"g\.ef is missing"):
        read_arcs(tmp_path / "g", reader="webgraph")
    (tmp_path / "g.ef").write_bytes(b"not an index" * 9)
    with pytest.raises(InputError, match="package cannot read it"):
        read_arcs(tmp_path / "g", reader="webgraph")
    shutil.copyfile(data / "bvgraph/cnr-2000/cnr-2000.ef", tmp_path / "g.ef")
    os.truncate(tmp_path / "g.graph", 5000)
    with pytest.raises(InputError, match="truncated"):
        read_arcs(tmp_path / "g", reader="webgraph")


@pytest.mark.parametrize("code", sorted(set(CODES) - {"NIBBLE", "GOLOMB"}))
def test_the_rust_decoder_reads_our_encoders_codes(data, tmp_path, code):
    """Node 0 begins at bit 0 in any graph, so any index will do to read its list."""
    import webgraph

    targets = sorted({*range(40, 50), *(int(1.5**power) for power in range(28))})
    flags = dict.fromkeys(["OUTDEGREES", "REFERENCES", "INTERVALS", "RESIDUALS"], code)
    Encoder(flags=flags).write(tmp_path / "g", [targets] + [[]] * 99, Random(0), nodes=325557)
    shutil.copyfile(data / "bvgraph/cnr-2000/cnr-2000.ef", tmp_path / "g.ef")
    assert list(webgraph.BvGraph(str(tmp_path / "g")).successors(0)) == targets
