import gzip
import io
import tarfile

import pytest

from katzrank.base.errors import InputError, UsageError
from katzrank.base.options import ReadOptions
from katzrank.formats.graphs import input_files
from tests.formats.reading import pipe_of, read
from tests.formats.writing import tarred, zipped

ARCS = [("1", "2"), ("2", "3")]
TEXT = "1 2\n2 3\n"
MATRIX = "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n" + TEXT
VECTOR = "%%MatrixMarket matrix array real general\n3 1\n1\n1\n1\n"
PROSE = "This is the network of a club, as it was in the year that the club was split.\n"
SHIPPED = {
    "KONECT": {
        "g/out.g": "% asym unweighted\n" + TEXT,
        "g/meta.g": "name: G\n",
        "g/ent.g.name": "a\nb\nc\n",
        "g/README.g": PROSE,
    },
    "SuiteSparse": {"g/g.mtx": MATRIX, "g/g_b.mtx": VECTOR, "g/g_nodename.txt": "a\nb\nc\n"},
    "Network Repository": {"g.edges": TEXT, "g.node_labels": "1 7\n", "readme.html": PROSE},
    "with prose": {"g.dat": TEXT, "g.txt": PROSE},
    "packed parts": {"t/part-0.gz": gzip.compress(b"1 2\n"), "t/part-1": "2 3\n", "t/_SUCCESS": ""},
    "citations": {"citation.txt": TEXT, "CITATION": PROSE},
    "from a Mac": {"g.txt": TEXT, "__MACOSX/._g.txt": "\0\5", ".DS_Store": "\0"},
}


@pytest.fixture(params=["zip", "tar", "tar.bz2", "folder"])
def bundled(request, saved, tmp_path):
    def bundle(members):
        if request.param == "folder":
            for name, content in members.items():
                saved(content, f"bundle/{name}")
            return tmp_path / "bundle"
        if request.param == "zip":
            return saved(zipped(members))
        return saved(tarred(members, request.param[4:]))

    return bundle


@pytest.mark.parametrize("collection", SHIPPED)
def test_the_graph_is_found_among_what_is_shipped_with_it(collection, bundled):
    seen = read(bundled(SHIPPED[collection]))
    assert (seen.arcs, seen.doubts) == (ARCS, "")


def test_rivals_are_refused_and_the_advice_holds(bundled):
    path = bundled({"a/x.csv": "1,2\n", "b/y.csv": "2,3\n"})
    with pytest.raises(InputError, match=r"a/x.csv, b/y.csv. Give --member .* '\*.csv'"):
        read(path)
    for member in "a/x.csv", "x.csv", "a":
        assert read(path, member=member).arcs == ARCS[:1]
    assert read(path, member="*.csv").arcs == ARCS
    with pytest.raises(InputError, match=r"no such file. It has a/x.csv, b/y.csv"):
        read(path, member="z")


def test_a_list_of_nodes_that_is_left_out_is_a_doubt(bundled, saved):
    path = bundled(
        {
            "edges.csv": "source,target\n1,2\n2,3\n",
            "nodes.csv": "id\n1\n2\n3\n4\n",
            "gprops.csv": "a,b",
        }
    )
    seen = read(path)
    assert seen.arcs == ARCS
    assert "nodes.csv may list nodes" in seen.doubts
    assert read(path, member="edges.csv").doubts == ""
    seen = read(path, nodes=saved("id\n1\n2\n3\n4\n", "nodes.csv"))
    assert (len(seen.labels), seen.doubts) == (4, "")


def test_unlike_files_of_a_folder_are_a_doubt(saved, tmp_path):
    for name, text in ("edges.csv", "1,2\n"), ("users.csv", "2,3\n"):
        saved(text, f"g/{name}")
    assert "Give --member with one name, or with '*'" in read(tmp_path / "g").doubts
    for member, arcs in ("edges.csv", ARCS[:1]), ("*", ARCS):
        seen = read(tmp_path / "g", member=member)
        assert (seen.arcs, seen.doubts) == (arcs, "")


def test_member_reaches_an_archive_within(bundled):
    path = bundled({"g.tar.gz": tarred({"a": TEXT, "b": "7 8\n"}, "gz")})
    with pytest.raises(InputError, match="Give --member"):
        read(path)
    assert read(path, member="a").arcs == ARCS


def test_member_of_a_plain_file(parse):
    with pytest.raises(UsageError, match="Drop --member"):
        parse(TEXT, member="a")


def test_only_the_chosen_files_of_a_folder_and_their_rivals_are_inputs(saved, tmp_path):
    files = [saved(text, f"g/{name}") for name, text in [("out.g", TEXT), ("meta.g", "")]]
    saved(PROSE, "g/README")
    assert input_files(tmp_path / "g", ReadOptions()) == files


def test_archive_from_a_pipe(tmp_path):
    assert read(pipe_of(tmp_path, tarred(SHIPPED["KONECT"], "gz"))).arcs == ARCS


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_no_file_is_written_by_a_member_s_name(pack, saved, tmp_path, monkeypatch):
    for name in "../escaped", str(tmp_path / "absolute"):
        path = saved(pack({name: TEXT}), "in/archive")
        monkeypatch.chdir(path.parent)
        assert read(path).arcs == ARCS
        assert sorted(tmp_path.rglob("*")) == [path.parent, path]


def test_a_link_is_not_followed(saved, parse):
    link = tarfile.TarInfo("graph.txt")
    link.type, link.linkname = tarfile.SYMTYPE, str(saved(TEXT, "outside"))
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        archive.addfile(link)
    with pytest.raises(InputError, match="is a link"):
        parse(packed.getvalue())


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_archives_that_were_joined_are_refused(pack, parse):
    with pytest.raises(InputError, match="truncated or damaged"):
        parse(pack({"part-0": "1 2\n"}) + pack({"part-1": "2 3\n"}))


def test_tar_that_is_cut_between_its_files_is_refused(parse):
    with pytest.raises(InputError, match="end marker is missing"):
        parse(tarred({"part-0": "1 2\n", "part-1": "2 3\n"})[:1024])
