"""Files as people save them."""

import pytest

from katzrank.base.errors import InputError, UsageError

NUMBERS = [("1", "2"), ("2", "3")]
NAMES = [("Ann Lee", "Bob"), ("Bob", "Cy Po")]
WEIGHTED = [("a", "b", 1.5), ("b", "c", 2.0)]


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("1 2\n2 3", NUMBERS),
        ("1 2\r2 3\r", NUMBERS),
        ("  1   2 \r\n\n\t2\t3\t\n \n", NUMBERS),
        ("1\t2\n2 3\n", NUMBERS),
        ("1\t\t2\n2\t\t3\n", NUMBERS),
        ("# a graph\n%x\n1 2\n2 3 # the last\n", NUMBERS),
        ("1, 2\n2, 3\n", NUMBERS),
        ("end_node,start_station\n2,1\n3,2\n", NUMBERS),
        ("target_page,source_user\n2,1\n3,2\n", NUMBERS),
        ("source,target\n#a,b\nb,#a\n", [("#a", "b"), ("b", "#a")]),
        ("#a b\nb #a\n", [("#a", "b"), ("b", "#a")]),
        ('src,dst\n"a \\"b\\", \\\\c",d\n"e\\",d\n', [('a "b", \\c', "d"), ("e\\", "d")]),
        ("1|2\n2|3\n", NUMBERS),
        ("0 1\n1 2\n2 3\n", [("0", "1"), *NUMBERS]),
        ("0\t1\n0\t4\n", [("0", "1"), ("0", "4")]),
        (",source,target\n0,1,2\n1,2,3\n", NUMBERS),
        ("1,2,\n2,3,\n,,\n", NUMBERS),
        ('"1","2"\n"2","3"\n', NUMBERS),
        ("FROM;TO\n1;2\n2;3\n", NUMBERS),
        ("dst_id,src_id\n2,1\n3,2\n", NUMBERS),
        ("page_id_to\tpage_id_from\n2\t1\n3\t2\n", NUMBERS),
        ("Ann Lee\tBob\nBob\tCy Po\n", NAMES),
        ("From A to B\tC D\nC D\tE F\n", [("From A to B", "C D"), ("C D", "E F")]),
        ("Ann Lee , Bob\nBob,\xa0Cy Po\xa0\n", NAMES),
        ('"Ann Lee" "Bob"\nBob "Cy Po"\n', NAMES),
        ("Smith, J;Doe, A\nDoe, A;Roe\n", [("Smith, J", "Doe, A"), ("Doe, A", "Roe")]),
        ('source,target\n"a ""b""",c"d\n"Al" X,""""\n', [('a "b"', 'c"d'), ('"Al" X', '"')]),
        ("Source , Target , Weight\na,b,1.5\n,,\nb,c,2\n", WEIGHTED),
        ("weight\tTo\tFrom\n1.5\tb\ta\n2\tc\tb\n", WEIGHTED),
        ("sep=;\nsource;target;weight\na;b;1,5\nb;c;2\n", WEIGHTED),
        ('source,target,weight\na,b,"1,5"\nb,c,2\n', WEIGHTED),
        ("# source target weight\na b 1.5\nb c 2\n", WEIGHTED),
        ("#source,target,weight\na,b,1.5\nb,c,2\n", WEIGHTED),
        (",source,target,weight\n0,a,b,1.5\n1,b,c,2\n", WEIGHTED),
        ("% asym posweighted\na b 1.5 99\nb c 2\n", WEIGHTED),
        ('source,target,weight,note\na,b,1.5,"x\ny"\nb,c,2\n', WEIGHTED),
    ],
)
def test_clear_files_are_read_without_a_word(text, arcs, parse):
    seen = parse(text)
    assert (seen.arcs, seen.notes, seen.doubts) == (arcs, "", "")


@pytest.mark.parametrize(
    ("text", "arcs", "note"),
    [
        ("voter candidate\n1 2\n2 3\n", NUMBERS, "for a header"),
        ("My graph, 2024\n\nsource,target\nAnn Lee,Bob\nBob,Cy Po\n", NAMES, "title"),
        ("Votes\nvoter,candidate\n1,2\n2,3\n", NUMBERS, "title"),
        ("Exported by,Ann\nsource,target\n1,2\n2,3\n", NUMBERS, "title"),
        ("node1,node2\nAnn Lee,Bob\nBob,Cy Po\n", NAMES, "for a header"),
        ("who,whom,times\nAnn Lee,Bob,1\nBob,Cy Po,3\n", NAMES, "for a header"),
        ("0,1\nAnn Lee,Bob\nBob,Cy Po\n", NAMES, "for a header"),
        (",0,1\n0,1,2\n1,2,3\n", NUMBERS, "for a header"),
        ("0,1,2\n1.0,2.0,0.5\n", [("1.0", "2.0")], "for a header"),
        ("edge_id,who,whom\n7,1,2\n9,2,3\n", NUMBERS, "for a header"),
        ("from to\na b\n", [("a", "b")], "for a header"),
        ("from,to,17\nto,be,3\n", [("from", "to"), ("to", "be")], "left out"),
        ("source,target\n1,2\n\ufeffsource,target\n2,3\n", NUMBERS, "repeat the header"),
        ("1 2 1082008561\n2 3 1082008599\n", NUMBERS, "Column 3 was left out"),
        ("1 2 0,5\n2 3 1,5\n", NUMBERS, "Column 3 was left out"),
        ("```csv\n1,2\n2,3\n```\n", NUMBERS, "skipped as comments: 1"),
        ("1 2\n#3 4\n2 3\n", NUMBERS, "skipped as comments: 1"),
        ("cited_paper\tciting_author\nBob\tAnn Lee\nCy Po\tBob\n", NAMES, "for a header"),
        ("subject,predicate,object\n1,p,2\n2,q,3\n", NUMBERS, "left out"),
        ("target_page,user\n2,1\n3,2\n", NUMBERS, "for a header"),
        ("who,whom,start_date,end_date\n1,2,7,8\n2,3,7,9\n", NUMBERS, "left out"),
        ("src_type,src_id,dst_type,dst_id\nx,1,x,2\nx,2,x,3\n", NUMBERS, "left out"),
        ("user,when,target_page\n1,x,2\n2,y,3\n", NUMBERS, "left out"),
        ("gene,drug,data_source\n1,2,x\n2,3,y\n", NUMBERS, "left out"),
        ("gene_a,gene_b,source\n1,2,x\n2,3,y\n", NUMBERS, "left out"),
        ("a b\n# b c\nb a\n", [("a", "b"), ("b", "a")], "skipped as comments"),
    ],
)
def test_safe_guesses_leave_a_note(text, arcs, note, parse):
    seen = parse(text)
    assert seen.arcs == arcs
    assert note in seen.notes


def test_labels_that_only_resemble_a_header_are_an_arc(parse):
    assert parse("node1,node2\nnode2,node3\n").arcs == [("node1", "node2"), ("node2", "node3")]


def test_header_far_down_a_sorted_file_is_pointed_out(parse):
    text = "".join(f"{node},{node + 1}\n" for node in range(300)) + "source,target\n"
    assert "integers but 'source', 'target'" in parse(text).doubts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("# nothing\n\n", "no arcs"),
        ("source,target\n", "no arcs"),
        ("1 2\n2 3\n4\n", "line 3: expected 2 space-separated cells, found 1"),
        ("1 2\n2 3 4 5\n3 1\n", "line 2: .*--format adjacency"),
        ("source,target\r\n\r\na,b\r\nLee, A,b\r\n", "line 4: expected 2 comma"),
        ("source,target,weight\na,b,1,5\n", "line 2: expected 3 comma"),
        ("source,target\na,b\nc,\n", "line 3: the target is missing"),
        ("1\t2\t5\n1\t\t5\n2\t3\t5\n", "line 2: the target is missing"),
        ('source,target\n"a\nb",c\nd,"e\nf,g\n', "line 4: a quote"),
        ('source,target\na,"b\nc,"d"\n', "line 2: a quote"),
        ("\t2\t7\n2\t3\t9\n3\t1\t8\n", "line 1: the source is missing"),
        ("target,weight\na,1\n", "line 1: no column holds the sources"),
        ("a b {}\nb c {}\nc d e {}\n", "line 3: expected NetworkX's attributes"),
        ("% asym dynamic\n1 2 1\n1 2 2\n", "line 3: .*is \\+1 or -1"),
        ("a,b\nsource,target\nb,c\n", "line 2: .*--header.*--no-header"),
        ("3\n0 1\n1 2\n2 0\n", "--header.*--format graph-txt"),
        ("ann\nbob\n", "line 1: expected a source and a target"),
    ],
)
def test_faults_name_the_line_and_the_cause(text, message, parse):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize(
    ("text", "options", "arcs"),
    [
        ("from to\n1 2\n", {"header": False}, [("from", "to"), ("1", "2")]),
        ("2 3\n1 2\n2 3\n\n", {"header": True}, NUMBERS),
        ("3 2\n1 2\n2 3\n", {"header": True}, NUMBERS),
        ("3\n1 2\n2 3\n", {"header": True}, NUMBERS),
        ("#a #b\n", {"header": False}, [("#a", "#b")]),
        ("1:2\n2:3\n", {"delimiter": ":"}, NUMBERS),
        ("a,b c\n", {"delimiter": "space"}, [("a,b", "c")]),
        ("a;b,c\n", {"format": "csv"}, [("a;b", "c")]),
        ("1 2 x y\n2 3\n", {"format": "edges"}, NUMBERS),
        ("x,2,1\ny,3,2\n", {"source": "3", "target": "2"}, NUMBERS),
        ("n,B,A\n1.5,b,a\n2,c,b\n", {"source": "a", "target": "B", "weight": "n"}, WEIGHTED),
        ("a b 1.5\nb c 2\n", {"weight": "3"}, WEIGHTED),
        ("source,target,weight\n1,2,-1\n2,3,\n", {"unweighted": True}, NUMBERS),
        ("source,target\n2,1\n3,2\n", {"source": "target", "target": "source"}, NUMBERS),
        ("1 2 -3\n", {"matrix": "whole"}, [("1", "2", -3.0)]),
    ],
)
def test_options_overrule_detection(text, options, arcs, parse):
    assert parse(text, **options).arcs == arcs


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"weight": "cost"}, InputError, "no such column.*'source', 'target'"),
        ({"weight": "3"}, InputError, "only 2 columns"),
        ({"source": "0"}, UsageError, "numbered from 1"),
        ({"source": "1", "target": "1"}, UsageError, "different columns"),
        ({"delimiter": "::"}, UsageError, "one ASCII sign"),
        ({"format": "png"}, UsageError, "not known"),
        ({"weight": "2", "unweighted": True}, UsageError, "contradict"),
    ],
)
def test_options_that_cannot_hold(options, error, message, parse):
    with pytest.raises(error, match=message):
        parse("source,target\na,b\n", **options)


@pytest.mark.parametrize(
    ("text", "undirected"),
    [
        ("% sym unweighted\n1 2\n", True),
        ("% asym unweighted\n1 2\n", False),
        ("% undirected unweighted\n1,2\n", True),
        ("# Undirected graph: x.txt\n1\t2\n", True),
        ("# Directed graph (each unordered pair of nodes is saved once)\n1\t2\n", False),
        ("Source,Target,Type\n1,2,Undirected\n", True),
        ("Source,Target,Type\n1,2,Directed\n", False),
        ("Source,Target,Type\n1,2,friend\n", False),
    ],
)
def test_direction_is_the_option_or_else_the_files_word(text, undirected, parse):
    assert parse(text).undirected is undirected
    assert parse(text, undirected=not undirected).undirected is not undirected


def test_mixed_types(parse):
    seen = parse("Source,Target,Type\na,b,Directed\nb,c,Undirected\nc,c,Undirected\n")
    assert sorted(seen.arcs) == [("a", "b"), ("b", "c"), ("c", "b"), ("c", "c")]
    with pytest.raises(InputError, match=r"line 10002: .*--directed"):
        parse("Source,Target,Type\n" + "a,b,Undirected\n" * 10_000 + "b,c,Directed\n")


def test_bipartite_columns_count_their_own_nodes(parse):
    seen = parse("% bip unweighted\n1 1\n10 1\n2 3\n")
    assert seen.arcs == [("L1", "R1"), ("L10", "R1"), ("L2", "R3")]
    assert (seen.labels, seen.undirected) == (["L1", "L10", "L2", "R1", "R3"], True)


def test_every_guess_is_a_fact(parse):
    facts = parse("Title\n\nFrom;To;Weight\na;b;1,5\n".encode("utf-16")).facts
    assert facts == {
        "format": "edges",
        "encoding": "utf-16-le",
        "delimiter": "semicolon",
        "title_lines": 1,
        "header": True,
        "source": "From",
        "target": "To",
        "weight": "Weight",
        "decimal_mark": ",",
        "ids": "label",
    }


def test_a_column_that_only_the_first_line_has_blames_the_second(parse):
    with pytest.raises(InputError, match="line 2: expected 3 space-separated cells, found 2"):
        parse("1 2 5\n2 3\n3 1\n", weight="3")


@pytest.mark.parametrize(
    ("header", "arc"),
    [
        (":START_ID(User),role,:END_ID(Item)", ("User:1", "Item:1")),
        ("movie:END_ID(Film),role,actor:START_ID(Person)", ("Person:1", "Film:1")),
        (":START_ID(User),role,:END_ID(User)", ("1", "1")),
        (":START_ID,role,:END_ID", ("1", "1")),
        (":START_ID,role,:END_ID(Item)", ("ID:1", "Item:1")),
        ("Forum.id,joinDate,Person.id", ("Forum:1", "Person:1")),
        ("Person.id,creationDate,Person.id", ("1", "1")),
        ("PersonId,creationDate,TagId", ("Person:1", "Tag:1")),
        ("Person1Id,creationDate,Person2Id", ("1", "1")),
        ("Parent.id,since,Child.id", ("1", "1")),
    ],
)
def test_id_spaces_in_a_header(header, arc, parse):
    seen = parse(f"{header}\n1,x,1\n")
    assert (seen.arcs, seen.undirected, seen.doubts) == ([arc], False, "")


def test_where_keeps_the_rows_that_meet_every_condition(parse, small_blocks):
    rows = [f"{n},{n + 1},{'ab'[n % 2]},{n % 3 or 'none'}\n" for n in range(100)]
    seen = parse("u,v,kind,cost\n" + "".join(rows), where=("kind=a", "4!=none"), weight="cost")
    assert seen.arcs == [(str(n), str(n + 1), n % 3) for n in range(0, 100, 2) if n % 3]
    assert "kept 33 rows and left out 67" in seen.notes
    with pytest.raises(InputError, match=r"keeps none of 100 rows. Column kind holds 'a', 'b'"):
        parse("u,v,kind,cost\n" + "".join(rows), where=("kind=c",))


@pytest.mark.parametrize(
    "text",
    [
        '"from" "to"\n"1" "a b" "c"\n"5" "c" "d"\n',
        '"V1" "V2"\n"1" "a b" "c"\n"2" "c" "d"\n',
        '"","V1","V2"\n"1","a b","c"\n"2","c","d"\n',
        '"a b" -> c\nc -> d\n',
        "a b\t→\tc\nc\t→\td\n",
    ],
)
def test_row_numbers_and_arrows_are_no_nodes(text, parse):
    assert parse(text).arcs == [("a b", "c"), ("c", "d")]
