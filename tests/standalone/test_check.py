"""The checker as a program, on the files that people have."""

import ast
import gzip
import hashlib
import random
import sys
from fractions import Fraction

import networkx as nx
import pytest

import katzrank
from tests import zoo
from tests.checking import bound_in, check, checker, edge_list, witnessed
from tests.commands import IMPORTS, PROJECT, call, spawn

AWKWARD = ["#tag", "a,b", 'say "hi"', "=1+1", "'=x", "a\tb", "two\nlines", " é ", "back\\n", "-1"]
OWN_FILES = {
    "comments": ("# a graph\n% of four\n1 2\n2  3\n\n# more\n3 1\n3 4", ""),
    "mixed blanks": ("1\t2\n2\t3\n3 1\n1\t3\n", "--delimiter space"),
    "header in a comment": ("# Nodes: 3\r\n# FromNodeId\tToNodeId\r\n1\t2\r\n2\t3\r\n", ""),
    "byte-order mark": ("\ufeffto;from;Weight\nb;a;.5\nc; b ;1e-1\na;b;2\nd;d;0\n", ""),
    "quotes": ('"from","to"\n"a,1","b ""B"""\n"b ""B""",c\n#tag,c\nc,#tag\n', ""),
    "merged": ("1,2,2019\n1,2,2020\n1,3,2020\n3,1,2021\n", ""),
    "summed": ("1 2\n1 2\n1 3\n3 1\n", "--duplicates sum"),
    "undirected": ("1 2 1\n2 1 3\n2 3 1\n3 3 2\n", "--undirected --weight 3"),
    "both ways": ("1 2 1\n2 1 1\n2 3 4\n3 2 4\n3 3 2\n", "--undirected --weight 3"),
    "columns": ("x|1|y|2\nx|2|y|3\nx|3|y|3\nx|4|y|4\n", "--source 4 --target 2 --no-loops"),
    "like an export": ("source,target,weight\n1,2,5\n1,3,1\n3,2,1\n", "--transposed --unweighted"),
}


def test_it_is_short_and_needs_only_the_standard_library():
    source = katzrank.checker()
    nodes = list(ast.walk(ast.parse(source, feature_version=(3, 10))))
    modules = {it.module for it in nodes if isinstance(it, ast.ImportFrom)}
    modules |= {name.name for it in nodes if isinstance(it, ast.Import) for name in it.names}
    assert {module.split(".")[0] for module in modules} <= sys.stdlib_module_names
    assert source.count("\n") < 500


def test_it_runs_alone_and_says_what_it_checked(tmp_path):
    (program := tmp_path / "check.py").write_text(call("checker").out, "utf-8")
    paths = IMPORTS, *witnessed(tmp_path, "pagerank", IMPORTS, "--seed", "json", "-a", "1/3")
    ended = spawn(sys.executable, "-I", "-S", program, *paths)
    assert (ended.code, ended.err) == (0, "")
    for words in "206 nodes, 1468 arcs", "alpha 1/3; preference 1 at 'json', else 0", "1e-12":
        assert words in ended.out
    assert all(hashlib.sha256(path.read_bytes()).hexdigest() in ended.out for path in paths)
    for wrong in paths[:2], paths[::-1], [*paths[:2], tmp_path / "absent"]:
        ended = spawn(sys.executable, "-I", "-S", program, *wrong)
        assert (ended.code, ended.out, ended.err.count("\n")) == (1, "", 1)
        assert ended.err.startswith("Not proven: ")


@pytest.mark.parametrize("name", OWN_FILES)
def test_one_witness_serves_the_users_file_and_its_export(name, tmp_path):
    text, options = OWN_FILES[name]
    (graph := tmp_path / "graph").write_bytes(text.encode())
    files = witnessed(tmp_path, "pagerank", graph, *options.split())
    assert call("export", graph, *options.split(), "-o", tmp_path / "export.csv.gz").code == 0
    assert bound_in(check(graph, *files)) == bound_in(check(tmp_path / "export.csv.gz", *files))


@pytest.mark.parametrize("name", ["ranks.tsv", "ranks.csv", "ranks.tsv.gz"])
def test_awkward_labels(name, tmp_path):
    arcs = [(label, other) for at, label in enumerate(AWKWARD) for other in AWKWARD[: at + 1]]
    katzrank.export(arcs, graph := tmp_path / "arcs.csv")
    for measure in "pagerank", "hits":
        assert "all 10 scores" in check(graph, *witnessed(tmp_path, measure, graph, name=name))


def test_a_csv_with_names_is_joined_by_its_ids(tmp_path):
    graph = edge_list(tmp_path / "arcs", 3, {(0, 1): 1, (1, 2): 1})
    (names := tmp_path / "names").write_text("2\n1\n0\n")
    files = witnessed(tmp_path, "katz", graph, "--names", names, name="ranks.csv")
    assert "all 3 scores" in check(graph, *files)


def test_a_top_must_hold_the_best(tmp_path):
    ranks, witness = witnessed(tmp_path, "pagerank", IMPORTS)
    rows = ranks.read_text().splitlines(keepends=True)
    ranks.write_text("".join(rows[:5]))
    assert "201 nodes that are left out, none is better" in check(IMPORTS, ranks, witness)
    ranks.write_text("".join(rows[:4] + rows[5:6]))
    with pytest.raises(checker.NotProvenError, match="'os' is left out"):
        check(IMPORTS, ranks, witness)


@pytest.mark.parametrize(
    "options",
    [
        "katz -a 1e-30 --seed 0 --precision 1e-15",  # the scores fall far below 1e-300
        "katz -a 1e9",
        "katz -a 0",
        "articlerank -a 1.5",
        "pagerank --preference 1e-250",
        "pagerank --preference 1e300 --dangling uniform",
        "solve 1e-200 --shift 2 --precision 1e-210",
    ],
)
def test_scores_of_any_size(options, tmp_path):
    def vector(value):
        (tmp_path / "v").write_text(f"0 {value}\n3 {value}\n")
        return tmp_path / "v"

    words = [vector(it) if it in ("1e-250", "1e300", "1e-200") else it for it in options.split()]
    graph = edge_list(tmp_path / "arcs", 20, {(node, node + 1): 1 for node in range(19)})
    assert "all 20 scores" in check(graph, *witnessed(tmp_path, words[0], graph, *words[1:]))


def test_scores_that_fade_along_a_chain_of_triangles(tmp_path):
    size, arcs = zoo.draw(zoo.chain, random.Random("chain 2"), 1000)
    graph = edge_list(tmp_path / "arcs", size, arcs)
    assert "Proven" in check(graph, *witnessed(tmp_path, "articlerank", graph, "--seed", 117))


def test_weights_that_a_program_holds_as_doubles(tmp_path):
    ring = nx.cycle_graph(300)
    nx.set_edge_attributes(ring, {(u, v): 1 + (u % 3) / 7 for u, v in ring.edges}, "weight")
    katzrank.export(ring, arcs := tmp_path / "arcs.tsv")
    for result in katzrank.eigenvector(ring), katzrank.katz(ring, fraction=0.999):
        assert katzrank.verify(ring, result, witness=tmp_path / "w.gz").accepted
        assert gzip.decompress((tmp_path / "w.gz").read_bytes()).startswith(b"katzrank-witness\t1")
        assert "all 300 scores" in check(arcs, written(tmp_path, result), tmp_path / "w.gz")


def written(folder, scores):
    (folder / "theirs").write_text("".join(f"{n},{float(x)!r}\n" for n, x in scores.items()))
    return folder / "theirs"


def test_other_tools_on_a_long_path(tmp_path):
    igraph = pytest.importorskip("igraph")
    path, witness = nx.path_graph(5000, nx.DiGraph), tmp_path / "w"
    nx.write_edgelist(path, arcs := tmp_path / "arcs", data=False)
    theirs = written(tmp_path, nx.pagerank(path))
    question = "--measure", "pagerank", "--precision", "1e-10"
    assert call("verify", arcs, theirs, *question, "--witness", witness).code == 4
    with pytest.raises(checker.NotProvenError, match=r"may be off by 0\.000"):
        check(arcs, theirs, witness)
    theirs = written(tmp_path, dict(enumerate(igraph.Graph.from_networkx(path).pagerank())))
    assert bound_in(check(arcs, theirs, witness)) < Fraction("1e-10")


def test_a_witness_may_not_add_a_node(tmp_path):
    graph = edge_list(tmp_path / "arcs", 3, {(0, 1): 1})
    files = witnessed(tmp_path, "pagerank", graph)
    with pytest.raises(checker.NotProvenError, match=r"lacks nodes of the witness: \['2'\]"):
        check(edge_list(graph, 2, {(0, 1): 1}), *files)


def test_the_sample_of_version_1_is_still_accepted():
    sample = PROJECT / "tests" / "samples" / "witness-1"
    for name in "pagerank", "eigenvector":
        files = sample / "arcs.csv", sample / f"{name}.tsv", sample / f"{name}.witness"
        assert f"measure {name};" in check(*files)


@pytest.mark.parametrize(
    ("name", "options", "code", "words"),
    [
        ("ranks.tsv", [], 2, "is an input"),
        ("ranks.tsv.json", [], 2, "is an input"),
        ("w.zst", [], 2, "plain or gzipped"),
        ("w", ["--rescale"], 2, "--rescale cannot apply"),
        ("absent/w", [], 1, "Create its folder"),
    ],
)
def test_a_witness_that_cannot_be_written(name, options, code, words, tmp_path):
    call("pagerank", IMPORTS, "-o", ranks := tmp_path / "ranks.tsv")
    ended = call("verify", IMPORTS, ranks, "--witness", tmp_path / name, *options)
    assert ended.code == code and words in " ".join(ended.err.split())


@pytest.mark.parametrize(
    "name", ["konect/out.foodweb-baydry", "netrepo/maayan-faa.edges", "csv/marsden-edges.csv"]
)
def test_public_files_as_they_are(name, data, tmp_path):
    for measure in "pagerank", "eigenvector":
        assert "Proven" in check(data / name, *witnessed(tmp_path, measure, data / name))
