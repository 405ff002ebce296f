import pytest

from katzrank.base.errors import InputError
from katzrank.base.labels import Positions
from katzrank.formats.names import read_names


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Ann\nBob Lee\nZoë", ["Ann", "Bob Lee", "Zoë"]),
        ("Ann\r\n\r\nZoë\r\n\r\n".encode("utf-16"), ["Ann", "1", "Zoë"]),
        ("2\tZoë\n0\tAnn\n7\tNobody\n", ["Ann", "1", "Zoë"]),
        ("# names\nid\tname\n1\tBob\n1\tBob\n", ["0", "Bob", "2"]),
    ],
)
def test_names(content, names, saved):
    assert list(read_names(saved(content), Positions(3))) == names


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "0 names for 3 nodes"),
        ("a\nb\n", "2 names for 3 nodes"),
        ("a\nb\nc\nd\n", "4 names for 3 nodes"),
        ("0\ta\nb\n", "line 2: expected id<TAB>name"),
        ("x\ta\n", "line 1: 'x' is not in the graph"),
        ("0\ta\n1\tb\n0\tc\n", "line 3: '0' has another name"),
    ],
)
def test_faults(content, message, saved):
    with pytest.raises(InputError, match=message):
        read_names(saved(content), Positions(3))
