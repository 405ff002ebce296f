import pytest

from katzrank.base.errors import InputError
from katzrank.base.labels import Positions
from katzrank.formats.listings.names import read_names


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Ann\nBob Lee\nZoë", ["Ann", "Bob Lee", "Zoë"]),
        ("Ann\r\n\r\nZoë\r\n\r\n".encode("utf-16"), ["Ann", "1", "Zoë"]),
        ("2\tZoë\n0\tAnn\n7\tNobody\n", ["Ann", "1", "Zoë"]),
        ("# names\nid\tname\n1\tBob\n1\tBob\n", ["0", "Bob", "2"]),
        ("id,name\n1,Bob\n2,Cy\n", ["0", "Bob", "Cy"]),
        ("Staff\n\nid,name\n1,Bob\n", ["0", "Bob", "2"]),
        ("2,Cy\n0,Lee, Ann\n1,Bob\n", ["Lee, Ann", "Bob", "Cy"]),
        ("2 Cy Po\n0 Ann\n", ["Ann", "1", "Cy Po"]),
        ("2;Cy;31\n0;Ann;45\n", ["Ann", "1", "Cy"]),
        ('sep=,\nLabel,Age,Id\n"Lee, ""A""",3,2\n', ["0", "1", 'Lee, "A"']),
        ("\tid\tname\n0\t2\tCy\n1\t0\tAnn\n", ["Ann", "1", "Cy"]),
        (",0,1\n0,2,Cy\n1,0,Ann\n", ["Ann", "1", "Cy"]),
        (",name\n2,Cy\n0,Ann\n", ["Ann", "1", "Cy"]),
        ('"","x"\n"1","Ann"\n"2","Bob"\n"3","Cy"\n', ["Ann", "Bob", "Cy"]),
        ("name\nAnn\nBob\nCy\n", ["Ann", "Bob", "Cy"]),
        ("Lee, Ann\n2 Chainz\nPo, Cy\n", ["Lee, Ann", "2 Chainz", "Po, Cy"]),
    ],
)
def test_names(content, names, saved):
    assert list(read_names(saved(content), Positions(3))) == names


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "0 names for 3 nodes"),
        ("sep=;\n", "no names"),
        ("a\nb\n", "2 names for 3 nodes"),
        ("a\nb\nc\nd\n", "4 names for 3 nodes"),
        ("0\ta\nb\n", "line 2: .*Write id<TAB>name"),
        ("id,name\n0,a\nb\n", "line 3: .*Write id,name"),
        ("id,name\n", "no names"),
        ("x\ta\n", "line 1: 'x' is not in the graph"),
        ("0\ta\n1\tb\n0\tc\n", "line 3: '0' has another name"),
    ],
)
def test_faults(content, message, saved):
    with pytest.raises(InputError, match=message):
        read_names(saved(content), Positions(3))


@pytest.mark.parametrize(
    "parts",
    [
        ("2\tCy\n", "", "0\tAnn\n1\tBob"),
        ("id,name\n", "id,name\n0,Ann\n", "id,name\n1,Bob\n2,Cy\n"),
        ("name\nAnn\n", "name\nBob\nCy\n"),
        ("Ann", "Bob\nCy"),
    ],
)
def test_a_folder_of_parts(parts, saved, tmp_path):
    for number, text in enumerate(parts):
        saved(text, f"names/part-{number}")
    assert list(read_names(tmp_path / "names", Positions(3))) == ["Ann", "Bob", "Cy"]


def test_a_fault_in_a_part_names_that_part(saved, tmp_path):
    saved("0\tAnn\n", "names/part-0")
    saved("1\tBob\nCy\n", "names/part-1")
    with pytest.raises(InputError, match="part-1, line 2"):
        read_names(tmp_path / "names", Positions(3))
