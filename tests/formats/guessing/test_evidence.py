"""Files that could pass for another graph: each is read rightly, or stopped for its cause."""

import io
import json
import pickle
import random
from datetime import datetime, timezone

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse

import katzrank
from katzrank.base.errors import InputError
from tests.formats.reading import read
from tests.formats.writing import json_lines, parquet, workbook, zipped

CYCLE = [("a", "b"), ("b", "c"), ("c", "a")]
LISTS = "1 2 3 4\n2 3\n3 1 2\n4 1 2 3\n"
MELTED = "".join(f"{u},{v},{int(u < v)},9\n" for u in "abcd" for v in "abcd")
FLAGS = "".join(f"{n},{(n * 7 + 1) % 30},{n % 2},{n // 2 % 2}\n" for n in range(30))


def saved_by(save, *arguments, **keywords):
    save(file := io.BytesIO(), *arguments, **keywords)
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("ego,alter,tie,wave\n" + MELTED, "--weight 3"),
        ("source,target,linked\na,b,TRUE\nb,c,FALSE\n", "--weight 3"),
        ("source,target,way\na,b,in\nb,c,out\n", "--undirected"),
        ("target,weight,when\na,1,2024-01-03\nb,2,2024-02-11\n", "looks like a time"),
        ('{"edges": [[20, 1, 2], [40, 2, 3], [60, 3, 1]]}', "--source 2 --target 3"),
        ("a b FALSE\nb a FALSE\n", "--undirected"),
        ("speaker,hearer,to_all,from_all\n" + FLAGS, "--source 1 --target 2"),
        ("start_time,end_time,i,j\n.1,.1,1,2\n.2,.2,2,3\n", "--source 3 --target 4"),
        ("source\ttarget\na\tb,c\nb\tc\nc\ta,b\n", "--format adjacency"),
        ("source,target\na,\"['b', 'c']\"\nb,['c']\n", "Give each arc a row"),
        ("1 1 2 3 3 4\n2 3 3 1 4 1\n", "transpose"),
        (",x,y,z\na,1,0,1\nb,0,1,0\nc,1,1,0\nd,0,0,1\n", "--format matrix --bipartite"),
        ('digraph { a -> b [kind="undirected"] }', "--undirected"),
        ('{"links": [{"source": 1, "target": 2}], "more": [{"source": 2, "target": 3}]}', "'more'"),
    ],
)
def test_a_doubt_and_its_advice(text, advice, parse):
    assert advice in parse(text).doubts


@pytest.mark.parametrize(
    "text",
    [
        "0 1 1\n1 2 1\n0 2 2\n2 3 1\n",
        "by,on,port,how\n" + "".join(f"1.2.3.{n},10.0.0.1,{n},{'xy'[n % 2]}\n" for n in range(8)),
        "Use case;Source;Target;\nx;a;b;\n",
        "user,film,stars\nann,Up,5\nann,Jaws,3\nbob,Up,4\n",
        "source,target,retweet,lang\na,b,FALSE,en\nb,a,TRUE,en\n",
        'source,target\n"Paris, Texas",Paris\nParis,Texas\nTexas,"Paris, Texas"\n',
        "".join(f"{u} {v} {u * v % 5 + 1}\n" for u, v in nx.karate_club_graph().edges),
    ],
)
def test_ordinary_tables_raise_no_doubt(text, parse):
    assert parse(text).doubts == ""


def test_all_the_arcs_overrule_the_first_rows_of_a_sorted_file(parse):
    """The first rows have few sources, which are also weights."""
    rng = random.Random(0)
    rows = ((row // 20, rng.randrange(5000), rng.randrange(2500)) for row in range(100_000))
    assert parse("".join("{} {} {}\n".format(*row) for row in rows)).doubts == ""


@pytest.mark.parametrize(
    "text",
    [
        "from,to,directed\na,b,FALSE\nb,c,FALSE\n",
        "a -- b\nb -- c\n",
        "a b {'direction': 'undirected'}\nb c {'direction': 'undirected'}\n",
        '[{"source": "a", "target": "b", "kind": "undirected"}]',
    ],
)
def test_a_column_of_directions_is_believed(text, parse):
    seen = parse(text)
    assert (seen.arcs[0], seen.undirected, seen.doubts) == (("a", "b"), True, "")


@pytest.mark.parametrize(
    "text",
    [
        "# u v weight\na b 2\nb c 1\n",
        "source,target,weight\na,b,2\nb,c,TRUE\n",
        " u | v | weight\n---+---+-------\n a | b | 2\n b | c | 1\n",
        '{"a": {"b": {"0": {"weight": 2}}}, "b": {"c": {"0": {}}}, "c": {}}',
        '{"columns": ["weight", "target", "source"], "data": [[2, "b", "a"], [1, "c", "b"]]}',
    ],
)
def test_weights_that_the_file_states(text, parse):
    assert parse(text).arcs == [("a", "b", 2), ("b", "c", 1)]


def test_a_row_without_a_direction_is_an_arc(parse):
    seen = parse("from,to,directed\na,b,\nb,c,FALSE\n")
    assert (seen.arcs, seen.undirected) == ([("a", "b"), ("b", "c"), ("c", "b")], False)


def test_parallel_arcs_of_a_multigraph_add_up(parse):
    graph = nx.MultiDiGraph([(0, 1), (0, 1)])
    for text in "\n".join(nx.generate_gml(graph)), json.dumps(nx.adjacency_data(graph)):
        assert parse(text).arcs == [("0", "1", 1)] * 2


@pytest.mark.parametrize("form", ["xlsx", "jsonl", "json", "parquet"])
def test_the_decimal_mark_holds_for_text_in_every_format(form, parse):
    weights = ["1.500", "0,5", "1,25" if form == "parquet" else 1.25]
    table = pd.DataFrame(CYCLE, columns=["source", "target"]).assign(weight=weights)
    content = {
        "xlsx": lambda: workbook(arcs=[list(table), *table.to_numpy().tolist()]),
        "jsonl": lambda: json_lines(table.to_dict("records")),
        "json": lambda: json.dumps({"links": table.to_dict("records")}),
        "parquet": lambda: parquet(pa.Table.from_pandas(table)),
    }[form]()
    assert [weight for *_, weight in parse(content, decimal=",").arcs] == [1500, 0.5, 1.25]


def test_one_instant_is_one_node(parse):
    noon = [datetime(2020, 1, 1, 12, 0, 0, 500_000, timezone.utc)]
    kinds = {"source": pa.timestamp("ms", "+02:00"), "target": pa.timestamp("ns", "UTC")}
    table = pa.table({end: pa.array(noon, kind) for end, kind in kinds.items()})
    assert parse(parquet(table)).labels == ["2020-01-01 12:00:00.5Z"]


def test_ragged_lists_are_told_of_their_format_alone(parse):
    with pytest.raises(InputError, match=r"--format adjacency\.$"):
        parse(LISTS)
    assert "--format adjacency" in parse(LISTS, format="edges").doubts
    assert len(parse(LISTS, format="adjacency").arcs) == 9


@pytest.mark.parametrize("text", ["1\t2,3\n2\t1\n", "1 2,3\n2 1\n", "1: 2, 3\n2: 1\n"])
def test_successors_with_a_delimiter_of_their_own(text, parse):
    assert parse(text, format="adjacency").arcs == [("1", "2"), ("1", "3"), ("2", "1")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *((pickle.dumps(nx.path_graph(2), protocol), "pickle") for protocol in range(6)),
        ("-- a dump\nCREATE TABLE arcs (u int, v int);\n", "is SQL"),
        ("INSERT INTO arcs VALUES (1, 2);\n", "is SQL"),
        (saved_by(np.savez, u=[1, 2], v=[2, 3]), r"save_npz(?!.*--member)"),
        (saved_by(np.savez, names=[1, 2], graph=np.eye(2)), "--member graph.npy"),
        ('[{"source": "a", "target": ["b", "c"]}]', "several values"),
        ("<graphml>" + "<a>" * 10_001, "limit of 10,000 levels"),
        ("graph [ " + "a [ " * 10_001, "limit of 10,000 levels"),
        ("digraph " + "{" * 10_002, "limit of 10,000 levels"),
        ("[" * 100_000, "nests deeper"),
    ],
    ids=lambda value: "" if len(value) > 30 else str(value),
)
def test_a_refusal_has_the_true_cause(content, cause, parse):
    with pytest.raises(InputError, match=cause):
        parse(content)


def test_a_file_or_a_sheet_with_the_same_columns_is_not_dropped_in_silence(parse):
    archive = zipped({"links.csv": "from,to\n1,2\n", "target.csv": "from,to\n2,3\n"})
    assert "target.csv was left out, but has the columns" in parse(archive).doubts
    assert (
        "'More' was left out"
        in parse(workbook(Edges=[["u", "v"], [1, 2]], More=[["u", "v"], [2, 3]])).doubts
    )


def test_a_folder_of_several_tables_is_told_of_member(saved, tmp_path):
    saved("1,2\n2,3\n", "g/a.csv")
    saved("1,Ann,30\n2,Bob,40\n", "g/b.csv")
    with pytest.raises(InputError, match="--member"):
        read(tmp_path / "g")


INCIDENCE = np.array([[1, 0, 2, 0], [0, 3, 0, 0]])
TWO_MODE = {
    "text": (b"1 0 2 0\n0 3 0 0\n", 0),
    "json": (json.dumps(INCIDENCE.tolist()), 0),
    "npy": (saved_by(np.save, np.asfortranarray(INCIDENCE)), 0),
    "npz": (saved_by(scipy.sparse.save_npz, scipy.sparse.csr_array(INCIDENCE)), 0),
    "coordinate": (saved_by(scipy.io.mmwrite, scipy.sparse.coo_array(INCIDENCE)), 1),
    "array": (saved_by(scipy.io.mmwrite, INCIDENCE), 1),
}


@pytest.mark.parametrize("form", TWO_MODE)
def test_a_matrix_of_two_modes(form, parse):
    content, first = TWO_MODE[form]
    stated = {"format": "matrix"} if form in ("text", "json") else {}
    with pytest.raises(InputError, match="--bipartite"):
        parse(content, **stated)
    seen = parse(content, bipartite=True, **stated)
    entries = zip(*np.nonzero(INCIDENCE), strict=True)
    arcs = [(f"L{i + first}", f"R{j + first}", INCIDENCE[i, j]) for i, j in entries]
    assert (sorted(seen.arcs), len(seen.labels), seen.doubts) == (arcs, 6, "")


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array, pd.DataFrame])
def test_a_seed_on_a_matrix_of_two_modes_in_memory(form):
    stated, events = {"format": "matrix"} if form is pd.DataFrame else {}, []
    with katzrank.open_graph(form(INCIDENCE), bipartite=True, **stated) as graph:
        result = katzrank.katz(graph, alpha=1, seeds="L0", observer=events.append)
    assert result.to_dict() == {"L0": 1, "L1": 0, "R0": 1, "R1": 0, "R2": 2, "R3": 0}
    assert any("undirected" in it.text for it in events if isinstance(it, katzrank.Note))


def test_a_batch_on_two_modes_gets_the_same_note():
    events = []
    with katzrank.open_graph(np.array(INCIDENCE), bipartite=True) as graph:
        list(katzrank.katz_batch(graph, ["L0", "L1"], alpha=1, observer=events.append))
    assert sum("undirected" in it.text for it in events if isinstance(it, katzrank.Note)) == 1


def test_an_array_of_two_by_two_may_be_either():
    array = np.array([[0, 1], [1, 1]])
    assert "format='matrix'" in katzrank.open_graph(array).doubts[0]
    for stated, arcs in ("edges", 2), ("matrix", 3):
        assert katzrank.open_graph(array, format=stated, strict=True).arcs == arcs


def test_a_frame_of_nodes_and_values_is_a_preference():
    frame = pd.DataFrame({"node": ["b", "a"], "value": [2.0, 1.0]})
    assert katzrank.katz([("a", "b")], alpha=0.5, preference=frame).to_dict() == {"a": 1, "b": 2.5}


def test_the_column_of_more_nodes_is_the_one_with_the_graph_s(parse, saved):
    nodes = saved("a,the first\nb,the second\nz,the last\n", "nodes")
    seen = parse("source,target\na,b\n", nodes=nodes)
    assert (seen.labels, seen.doubts) == (["a", "b", "z"], "")


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("count", [3, 20, 12_000])
@pytest.mark.parametrize(
    ("header", "last"),
    [
        ("source,target", "Total,{count}"),
        ("source,target", "Grand total,7"),
        ("source,target,weight", "Summe,-,{sum}"),
        ("source,target,weight", "All,All,{sum}"),
    ],
)
def test_a_last_row_of_totals_is_doubted(header, last, count, parse):
    width = header.count(",") + 1
    arcs = [(f"n{n}", f"n{(n + 1) % count}", 2)[:width] for n in range(count)]
    text = f"{header}\n{lines(arcs)}{last.format(count=count, sum=2 * count)}\n"
    condition = f"1!={last.split(',')[0]}"
    assert f"--where '{condition}'" in parse(text).doubts
    seen = parse(text, where=(condition,))
    assert (seen.arcs, seen.doubts) == (arcs, "")
    assert parse(text, verbatim=True).doubts == ""


def test_a_total_shows_in_a_column_that_is_left_out(parse):
    assert "a total" in parse("from,to,n\na,b,2\nb,c,1\nc,a,4\nall,of them,7\n").doubts


RATINGS = sorted({(101 + n * 7 % 31, 1 + n * n % 23) for n in range(120)})
RATINGS = [(str(user), str(item)) for user, item in RATINGS]
TREE = [(str(n + 1), str(1 + n // 4)) for n in range(1, 61)]
STAR = [("1", str(n)) for n in range(2, 80)]


@pytest.mark.parametrize(
    "text",
    [
        "source,target,weight\na,b,1\nb,c,1\nc,a,1\na,c,3\n",
        "source,target\nLang,M\nLang,Fury\nScott,Alien\nMendes,1917\nSnyder,300\n",
        lines((*arc, 1 + n % 5) for n, arc in enumerate(RATINGS)),
        lines((*arc, 1 + n % 5) for n, arc in enumerate(STAR)),
    ],
    ids=["a sum by chance", "titles that are numbers", "ratings", "a star"],
)
def test_numbers_that_meet_by_chance_raise_no_doubt(text, parse):
    assert parse(text).doubts == ""


@pytest.mark.parametrize(
    ("arcs", "header", "row", "ends"),
    [
        (TREE, "id,employee,manager\n", "{n},{u},{v}", "23"),
        (TREE, "", "{n},{u},{v}", "23"),
        (RATINGS, "id,buyer,good\n", "{n},{u},{v}", "23"),
        (RATINGS, "id,buyer,good\n", "{odd},{u},{v}", "23"),
        (RATINGS, "year,buyer,good\n", "2020,{u},{v}", "23"),
        (RATINGS, "", "2024-01-02,10:{minute:02}:00,{u},{v}", "34"),
        (RATINGS, "buyer,name,good\n", "{u},n{u},{v}", "13"),
        (RATINGS, "season,buyer,good\n", "2020,{u},{v}", "23"),
    ],
)
def test_columns_that_lead_the_ends_of_trees_and_two_modes(arcs, header, row, ends, parse):
    rows = enumerate(arcs, 1)
    text = header + "".join(
        row.format(n=n, odd=2 * n + 1, minute=n % 60, u=u, v=v) + "\n" for n, (u, v) in rows
    )
    assert "Give --source {} --target {} if".format(*ends) in parse(text).doubts
    assert parse(text, source=ends[0], target=ends[1]).arcs == arcs


def test_row_numbers_that_pandas_prints_or_saves_again(parse):
    table = pd.DataFrame(CYCLE, columns=["source", "target"])
    assert parse(table.to_string()).arcs == CYCLE
    table = pd.DataFrame(TREE, columns=["u", "v"])
    for _ in range(3):
        table = pd.read_csv(io.StringIO(text := table.to_csv()))
        seen = parse(text)
        assert (seen.arcs, seen.doubts) == (TREE, "")


def test_bare_row_names_without_a_title(parse):
    text = "from to weight\n1 a b 2\n2 b c 3\n"  # as R's write.table(quote=FALSE) has it
    advice = "--source 2 --target 3 --weight 4"
    with pytest.raises(InputError, match=advice):
        parse(text)
    assert advice in parse(text, format="edges", unweighted=True).doubts
    seen = parse(text, source="2", target="3", weight="4")
    assert (seen.arcs, seen.doubts) == ([("a", "b", 2), ("b", "c", 3)], "")


def test_the_footer_of_a_query_is_told_of_comment(parse):
    text = " src | dst\n-----+-----\n a | b\n b | c\n c | a\n(3 rows)\n\n"
    with pytest.raises(InputError, match=r"--comment '\('"):
        parse(text)
    seen = parse(text, comment="(")
    assert (seen.arcs, seen.doubts) == (CYCLE, "")


def test_the_margins_of_a_matrix_are_doubted(parse):
    arcs = pd.DataFrame([*CYCLE, ("a", "c")], columns=["u", "v"])
    text = pd.crosstab(arcs.u, arcs.v, margins=True).to_csv()
    assert "the sum of each row" in parse(text).doubts
    assert parse(text, verbatim=True).doubts == ""
    assert parse(",a,b,c\na,0,1,1\nb,1,0,1\nc,0,0,0\n").doubts == ""


def test_a_frame_that_was_transposed_is_doubted(parse):
    table = pd.DataFrame([*CYCLE, ("a", "c")], columns=["source", "target"]).assign(weight=2)
    assert "transpose" in parse(table.T.to_csv()).doubts
