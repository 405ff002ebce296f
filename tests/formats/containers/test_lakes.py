"""The logs are written as the Delta Lake protocol lays them out."""

import json

import pyarrow as pa
import pytest

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.formats.graphs import input_files
from tests.formats.reading import read
from tests.formats.writing import json_lines, parquet

SCHEMA = json.dumps({"type": "struct", "fields": [{"name": "src"}, {"name": "dst"}]})
START = [{"protocol": {"minReaderVersion": 1}}, {"metaData": {"schemaString": SCHEMA}}]


def add(path, **more):
    return {"add": {"path": path, **more}}


def remove(path):
    return {"remove": {"path": path}}


@pytest.fixture
def table(saved, tmp_path):
    for node, name in enumerate(["a", "b c", "d"]):
        saved(parquet(src=[node], dst=[9]), f"t/{name}.parquet")

    def commit(*versions, first=0):
        for version, actions in enumerate(versions, first):
            saved(json_lines(actions), f"t/_delta_log/{version:020}.json")
        return tmp_path / "t"

    return commit


def test_only_live_files_are_read(table):
    path = table([*START, add("a.parquet")], [add("b%20c.parquet"), remove("a.parquet")])
    assert read(path).arcs == [("1", "9")]
    assert path / "_delta_log" / f"{1:020}.json" in input_files(path, ReadOptions())


def test_checkpoint_in_parts_stands_for_the_commits_before_it(table, saved):
    pieces = [[*START, add("a.parquet"), add("b%20c.parquet")], [remove("a.parquet")]]
    for at, actions in enumerate(pieces, 1):
        content = parquet(pa.Table.from_struct_array(pa.array(actions)))
        saved(content, f"t/_delta_log/{5:020}.checkpoint.{at:010}.{2:010}.parquet")
    path = table([remove("b%20c.parquet"), add("d.parquet")], first=6)
    assert read(path).arcs == [("0", "9"), ("2", "9")]


def test_partition_values_come_from_the_log(table, saved):
    saved(parquet(dst=[9]), "t/x1/e.parquet")
    path = table([*START, add("x1/e.parquet", partitionValues={"src": "7"})])
    assert read(path).arcs == [("7", "9")]


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (add("a.parquet", deletionVector={"cardinality": 1}), "deletion vectors"),
        (add("gone.parquet"), "'gone.parquet' is missing"),
        ({"protocol": {"readerFeatures": ["novel"]}}, "the feature 'novel'"),
        ({"metaData": {"configuration": {"delta.columnMapping.mode": "id"}}}, "column mapping"),
        ({"add": {"size": 1}}, "log is damaged"),
    ],
)
def test_what_cannot_be_read_is_named(action, cause, table):
    with pytest.raises(InputError, match=f"Delta Lake.*{cause}"):
        read(table([*START, add("d.parquet")], [action]))


def test_gap_in_the_log(table):
    table([*START, add("a.parquet")])
    with pytest.raises(InputError, match="version 1 is missing"):
        read(table([add("d.parquet")], first=2))


@pytest.mark.parametrize(
    ("mark", "name"), [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/1.commit", "Hudi")]
)
def test_other_lakes_and_their_pieces_are_refused_by_name(mark, name, saved, tmp_path):
    saved("{}", f"t/{mark}")
    saved(parquet(src=[1], dst=[2]), "t/data/year=2024/0.parquet")
    for folder in "t", "t/data", "t/data/year=2024":
        with pytest.raises(InputError, match=name):
            read(tmp_path / folder)
    with pytest.raises(InputError, match=name):
        read(tmp_path / "t", member="data")
