import pyarrow as pa
import pytest

from katzrank.base.errors import InputError
from tests.formats.writing import arrow, parquet

pd = pytest.importorskip("pandas")

ARCS = [("1", "9"), ("2", "9"), ("3", "8")]
FRAME = pd.DataFrame({"u": [1, 2, 3], "v": [9, 9, 8]})
SHAPES = {
    "source as index": FRAME.set_index("u"),
    "a range, which is not stored": FRAME[["v"]].set_axis(pd.RangeIndex(1, 4, name="u")),
    "both ends as index": FRAME.set_index(["u", "v"]),
    "counted": FRAME.groupby(["u", "v"]).size().to_frame("n"),
    "row numbers": FRAME.set_axis([7, 3, 5]),
    "named row numbers": FRAME.set_axis(pd.Index([7, 3, 5], name="id")),
    "times": FRAME.set_axis(pd.date_range("2020", periods=3, name="when")),
    "target as index": FRAME.set_axis(["src", "dst"], axis=1).set_index("dst"),
}


@pytest.mark.parametrize("write", [parquet, arrow])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_index_stands_where_pandas_shows_it(shape, write, parse):
    seen = parse(write(pa.Table.from_pandas(SHAPES[shape])))
    assert (seen.arcs, seen.doubts) == (ARCS, "")


def test_an_index_that_could_be_an_end_or_not_is_a_doubt(parse):
    content = parquet(pa.Table.from_pandas(FRAME.assign(n=[4, 4, 5]).set_index("u")))
    assert "else --source 3 --target 1" in parse(content).doubts
    for source, target in ("u", "v"), ("3", "1"):
        seen = parse(content, source=source, target=target)
        assert (seen.arcs, seen.doubts) == (ARCS, "")


def test_a_range_that_no_longer_fits_its_rows(parse):
    frame = SHAPES["a range, which is not stored"]
    with pytest.raises(InputError, match=r"reset_index\(\)"):
        parse(parquet(pa.Table.from_pandas(frame).slice(1)))
    assert parse(parquet(pa.Table.from_pandas(frame[1:].reset_index()))).arcs == ARCS[1:]
