import pyarrow as pa
import pyarrow.dataset as ds
import pytest

from katzrank.base.errors import InputError
from tests.formats.reading import read

ROWS = [("a/b", "c=d", 2, 2023), ("c=d", "é %20", 3, 2024), ("a/b", "é %20", 2, 2024)]
NAMES = ["src", "dst", "weight", "year"]


@pytest.fixture
def partitioned(tmp_path):
    def write(keys, kind="parquet", names=NAMES, rows=ROWS):
        table = pa.table(list(zip(*rows, strict=True)), names)
        how = {"partitioning": keys, "partitioning_flavor": "hive", "use_threads": False}
        ds.write_dataset(table, tmp_path / "t", format=kind, **how)
        return tmp_path / "t"

    return write


@pytest.mark.parametrize("kind", ["parquet", "feather", "csv"])
@pytest.mark.parametrize("keys", [["src"], ["dst"], ["weight"], ["year"], ["year", "dst", "src"]])
def test_any_column_may_be_in_the_folders_names(keys, kind, partitioned):
    path = partitioned(keys, kind)
    seen = read(path)
    assert (sorted(seen.arcs), seen.doubts) == (sorted(row[:3] for row in ROWS), "")
    assert sorted(read(path, where=["year=2024"]).arcs) == sorted(row[:3] for row in ROWS[1:])


def test_ends_without_names_are_a_doubt_that_options_settle(partitioned):
    path = partitioned(["u"], names=["u", "v", "n", "year"])
    assert "Give --source and --target" in read(path).doubts
    seen = read(path, source="u", target="v")
    assert (sorted(seen.arcs), seen.doubts) == (sorted(row[:2] for row in ROWS), "")


def test_null_partition_is_a_missing_end(partitioned):
    path = partitioned(["src"], rows=[*ROWS, (None, "x", 1, 2024)])
    with pytest.raises(InputError, match=r"source is missing.*--where"):
        read(path)
    assert len(read(path, where=["src!="]).arcs) == 3


def test_filter_that_keeps_no_partition(partitioned):
    with pytest.raises(InputError, match="year is '2023', '2024'"):
        read(partitioned(["year"]), where=["year=1999"])


def test_weight_in_the_folder_of_a_text_with_an_unknown_header(saved, tmp_path):
    saved("u,v\n1,2\n", "t/weight=3/part-0.csv")
    assert read(tmp_path / "t").arcs == [("1", "2", 3)]
    assert read(tmp_path / "t", unweighted=True).arcs == [("1", "2")]
