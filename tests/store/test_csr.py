import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from xxhash import xxh3_128

from katzrank.base.labels import Texts
from katzrank.base.options import Resources
from katzrank.base.threads import Team
from katzrank.store import container, disk, reversal, spill, validation
from katzrank.store.buckets import Sorter
from katzrank.store.container import DamagedError, NewerFormatError
from katzrank.store.csr import read_store
from katzrank.store.grouping import BUCKET_ROWS
from katzrank.store.shelf import Shelf
from tests.store.arcs import arcs_of, build, checked

SAMPLE = Path(__file__).parent.parent / "samples" / "store-1"
ARCS = [(0, 2, 1.5), (1, 2, 2), (2, 0, 3), (1, 1, 4)]


@pytest.fixture
def path(tmp_path):
    build(tmp_path, ARCS, 3, reading={"labels": Texts.of(["a", "b", "é"])})
    return tmp_path / "graph.store"


def forge(path, **changes):
    """Rewrite some sections or fields, with checksums to match."""
    file = container.read(path, "store")
    with container.writing(path, "store", durable=False) as writer:
        for name, data in file.sections.items():
            writer.add(name, changes.pop(name, data))
        writer.finish(file.fields | changes)


def test_the_first_format_still_opens():
    store = checked(SAMPLE / "graph.store")
    assert arcs_of(store) == {(0, 2): 1.5, (1, 2): 2, (2, 0): 3, (1, 1): 4}
    assert (list(store.labels), list(store.out_weights)) == (["a", "b", "é"], [1.5, 6, 3])
    shelf = Shelf(store, [SAMPLE])
    assert [(entry.sigma, entry.tag) for entry in shelf.suitables("katz")] == [(4.5, "sample")]
    assert shelf.bracket("katz") == (4.0, 4.25)
    assert list(shelf.checkpoint("sample")) == [0.25, 0.5, 1]
    assert container.read(SAMPLE / "source.record", "record").fields["nodes"] == 3


def test_the_first_estimate_and_reversed_arcs_still_open(monkeypatch):
    store = checked(SAMPLE / "graph.store")
    lower, upper = Shelf(store, [SAMPLE.parent / "estimate-1"]).estimate("katz")
    assert lower <= 4 <= upper  # the loop's weight
    monkeypatch.setattr(reversal, "_IN_MEMORY", 0)
    monkeypatch.delattr(reversal, "build_store")
    shelf = Shelf(store, [SAMPLE.parent / "reversed-1"])
    turned = reversal.reversed_store(store, shelf, Resources())
    assert arcs_of(turned) == {(2, 0): 1.5, (2, 1): 2, (0, 2): 3, (1, 1): 4}


def test_the_content_hash_has_not_changed(path):
    assert checked(path).content_hash == checked(SAMPLE / "graph.store").content_hash


def test_arrays_are_plain_and_read_only(path):
    store = checked(path)
    for name in "offsets", "predecessors", "weights", "loops", "out_weights", "dangling":
        array = getattr(store, name)
        assert type(array) is np.ndarray
        assert array.flags.aligned and not array.flags.writeable


def test_a_digest_is_as_documented_however_the_section_was_written(tmp_path):
    data = np.random.default_rng(0).bytes(9 * 2**20)
    with container.writing(tmp_path / "x", "test") as writer:
        section = writer.reserve("data", len(data))
        for at in range(0, len(data), 1_234_567):
            section.append(data[at : at + 1_234_567])
        writer.finish({})
    file = container.read(tmp_path / "x", "test")
    file.verify(Team(2).map)
    blocks = b"".join(xxh3_128(data[at : at + 2**22]).digest() for at in (0, 2**22, 2**23))
    assert file.digests["data"] == xxh3_128(blocks).hexdigest()


def test_every_truncation_is_found(path):
    for size in reversed(range(path.stat().st_size)):
        os.truncate(path, size)
        with pytest.raises(DamagedError):
            checked(path)


def test_a_newer_format_is_named(path):
    path.write_bytes(path.read_bytes().replace(b"store 1 ", b"store 12", 1))
    with pytest.raises(NewerFormatError, match="store format 12"):
        checked(path)


@pytest.mark.parametrize(
    "changes",
    [
        {"predecessors": np.uint32([2, 0, 3])},
        {"predecessors": np.uint32([2, 1, 0])},
        {"predecessors": np.uint32([2, 1, 1])},
        {"predecessors": np.uint32([0, 0, 1])},
        {"predecessors": np.uint32([2, 0])},
        {"offsets": np.int64([0, 9, 1, 3])},
        {"offsets": np.int64([-1, 1, 1, 3])},
        {"offsets": b"odd"},
        {"labels_offsets": np.int64([0, 99, 2, 4])},
        {"weights": np.float64([1, 0, 1])},
        {"weights": np.float64([1, np.nan, 1])},
        {"loops": np.float64([0, -4, 0])},
        {"out_weights": np.float64([1, np.inf, 1])},
        {"dangling": np.uint8([0, 2, 0])},
        {"nodes": 2**40},
        {"nodes": None},
        {"arcs": 5},
        {"weight_error": -1},
        {"facts": 7},
    ],
    ids=str,
)
def test_a_good_checksum_does_not_vouch_for_the_content(path, changes):
    forge(path)
    checked(path)
    forge(path, **changes)
    with pytest.raises(DamagedError):
        checked(path)


def test_offsets_past_2_to_the_32(tmp_path):
    """In a sparse file, whose first row is a hole."""
    hole, path = 2**32 + 5, tmp_path / "graph.store"
    build(tmp_path, [(0, 2), (1, 2)], 3)
    small = container.read(path, "store")
    with container.writing(path, "store", durable=False) as writer:
        for name in "loops", "out_weights", "dangling":
            writer.add(name, small.sections[name])
        writer.add("offsets", np.int64([0, hole, hole, hole + 2]))
        predecessors = writer.reserve("predecessors", 4 * (hole + 2))
        predecessors.size = 4 * hole
        predecessors.append(np.uint32([0, 1]))
        writer.finish(small.fields | {"arcs": hole + 2})
    store = read_store(path, team=None)
    path.unlink()
    assert list(store.predecessors[store.offsets[2] : store.offsets[3]]) == [0, 1]
    assert validation._rows_are_sets(store.offsets, store.predecessors, 1, 3)
    shifted = replace(store, offsets=np.frombuffer((store.offsets - 1).tobytes(), np.int64))
    assert not validation._rows_are_sets(shifted.offsets, shifted.predecessors, 1, 3)


def test_ids_past_2_to_the_31_are_sorted_as_any_other(tmp_path):
    last = 2**32 - 2
    columns = np.append(np.random.default_rng(0).integers(last, size=500), last).astype(np.uint32)
    with spill.Spiller(tmp_path, Team(1), weighted=False) as spiller:
        spiller.add(spill.Arcs(np.full_like(columns, last), columns, np.empty(0)))
        sorter = Sorter(spiller.finish(), last + 1, False, False, True, 1000, tmp_path)
    block = sorter.block(last // BUCKET_ROWS)
    assert block.columns.tolist() == sorted(columns[:-1].tolist())
    assert block.first_node + np.flatnonzero(block.loops).item() == last


def test_space_is_allocated_where_the_call_for_it_is_missing(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "posix_fallocate", raising=False)
    with (tmp_path / "x").open("wb") as file:
        disk.allocate(file.fileno(), 12345)
    assert (tmp_path / "x").read_bytes() == bytes(12345)


def test_of_a_first_stores_notes_only_those_that_ask_for_a_check_are_doubts(tmp_path):
    harmless, doubt = "2 repeated arcs were merged.", "Some labels look alike."
    (path := tmp_path / "graph.store").write_bytes((SAMPLE / "graph.store").read_bytes())
    forge(path, notes=[harmless, doubt])
    assert read_store(path, None).doubts == (doubt,)
