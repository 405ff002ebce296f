from decimal import Decimal

import pyarrow as pa
import pytest

from katzrank.base.errors import InputError
from tests.formats.writing import parquet


@pytest.mark.parametrize(
    ("sources", "labels"),
    [
        (pa.array([7, -1], pa.int8()), ["7", "-1"]),
        (pa.array([7, 2**64 - 1], pa.uint64()), ["7", str(2**64 - 1)]),
        (pa.array([7.0, 8.0]), ["7", "8"]),
        (pa.array([" a\tb", "007"]).dictionary_encode(), [" a\tb", "007"]),
    ],
)
def test_labels_of_any_type(sources, labels, parse):
    seen = parse(parquet(dst=["7", "7"], src=sources))
    assert seen.arcs == [(label, "7") for label in labels]
    assert sorted(seen.labels) == sorted({*labels, "7"})


@pytest.mark.parametrize(
    ("weight", "exact"), [(0.1, True), (Decimal("0.1"), False), ("2", True), (2**53 + 1, False)]
)
def test_weights(weight, exact, parse):
    seen = parse(parquet(source=[1], target=[2], weight=[weight]))
    assert (seen.arcs, seen.exact) == ([("1", "2", float(weight))], exact)


def test_a_column_that_is_left_out_gets_a_note(parse):
    assert "'time' was left out" in parse(parquet(a=[1], b=[2], time=[5])).notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (parquet(source=[1, None], target=[2, 3]), "row 2: the source is missing"),
        (parquet(source=[1.5], target=[2]), "row 1: the source 1.5 is no label"),
        (parquet(source=[[1]], target=[2]), "cannot be read as text"),
        (parquet(source=[b"\xff"], target=[2]), "cannot be read as text"),
        (parquet(source=[1], target=[2], weight=[float("nan")]), "row 1: the weight nan"),
        (parquet(source=[1]), "no column holds the targets"),
        (parquet(source=[1], target=[2])[:-9], "cannot be read as a Parquet table"),
    ],
    ids=range(7),
)
def test_faults(content, message, parse):
    with pytest.raises(InputError, match=message):
        parse(content)
