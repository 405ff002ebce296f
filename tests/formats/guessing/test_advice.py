"""Each doubt and each refusal names an option. Given that option, the graph is right and sure."""

import shlex
from dataclasses import asdict

import pytest

from katzrank.base.errors import InputError
from katzrank.cli.graphs import info
from katzrank.cli.options import read_options


@pytest.fixture
def follow(parse):
    """Read a text with options as they would be typed, and give its arcs as "a>b b>c:2"."""

    def follow(text, advice):
        given = info.make_context("info", ["graph", *shlex.split(advice)]).params
        seen = parse(text, **asdict(read_options(given)))
        assert seen.doubts == ""
        return " ".join(
            f"{source}>{target}" + "".join(f":{weight:g}" for weight in weights)
            for source, target, *weights in seen.arcs
        )

    return follow


@pytest.mark.parametrize(
    ("text", "advice", "arcs"),
    [
        ("who,whom\na,b\nb,c\n", "--header", "a>b b>c"),
        ("who,whom\na,b\nb,c\n", "--no-header", "who>whom a>b b>c"),
        ("0,1\n1,2\n2,3\n", "--header", "1>2 2>3"),
        ("0,1\n0,2\n", "--no-header", "0>1 0>2"),
        ("0\t1\n1\t2\n2\t3\n", "--no-header", "0>1 1>2 2>3"),
        ("root 1\n1 2\n2 3\n", "--header", "1>2 2>3"),
        ("from to\nto be\n", "--no-header", "from>to to>be"),
        ("from to\nto be\n", "--header", "to>be"),
        ("9 4\n1 2\n2 3\n1 3\n3 1\n", "--header", "1>2 2>3 1>3 3>1"),
        ("Access Denied\n", "--no-header", "Access>Denied"),
        ("404: Not Found", "--no-header", "404:>Not"),
        ("% asym unweighted\n% 9 3 3\n1 2\n2 3\n", "--format edges", "1>2 2>3"),
        ("0,a,b\n1,b,c\n2,c,a\n", "--source 2 --target 3", "a>b b>c c>a"),
        ("id,u,v\n7,1,2\n9,2,3\n11,3,1\n", "--source 2 --target 3", "1>2 2>3 3>1"),
        ("2020-01-31,1,2\n" * 3, "--source 2 --target 3", "1>2 1>2 1>2"),
        ("1082008561 1 2\n" * 3, "--source 2 --target 3", "1>2 1>2 1>2"),
        ("0.5 1 2\n7 2 3\n0.25 3 1\n8 1 3\n", "--source 2 --target 3", "1>2 2>3 3>1 1>3"),
        ("a likes b\nb knows c\n", "--source 1 --target 3", "a>b b>c"),
        ("a,b;c\nc;a,b\n", "--delimiter semicolon", "a,b>c c>a,b"),
        ("userId,movieId\n1,1\n1,2\n", "--bipartite", "L1>R1 L1>R2"),
        ("#my graph\na b\nb a\n", "--comment '#'", "a>b b>a"),
        ("#my graph\nmy graph\n", "--comment none", "#my>graph my>graph"),
        ("a,b\n#b,c\nb,a\n", "--comment '#'", "a>b b>a"),
        ("a,b\n#b,c\nb,a\n", "--comment none", "a>b #b>c b>a"),
        ("1,2\n#N/A,1\n2,1\n", "--comment '#'", "1>2 2>1"),
        ("#REF!,1\n1,2\n2,1\n", "--comment '#'", "1>2 2>1"),
        ('a,"b\nb,c"\nb,a\n', "--quote none", 'a>"b b>c" b>a'),
        ('a,"b\nb,c"\nb,a\n', "--quote '\"'", "a>b\nb,c b>a"),
        ('a\t"b"\nb\ta\n', "--quote none", 'a>"b" b>a'),
        ('a\t"b"\nb\ta\n', "--quote '\"'", "a>b b>a"),
        ("1,2.0\n2,7.0\n7,1E+00\n", "--ids integer", "1>2 2>7 7>1"),
        ("1,2.0\n2,1\n1,3\n", "--verbatim", "1>2.0 2>1 1>3"),
        ("source;target;weight\na;b;1,500\n", "--decimal ','", "a>b:1.5"),
        ("source;target;weight\na;b;1,500\n", "--decimal '.'", "a>b:1500"),
        ("é,b\nb,é\n".encode("cp1252"), "--encoding cp1252", "é>b b>é"),
    ],
)
def test_the_option_that_a_doubt_names_settles_it(text, advice, arcs, parse, follow):
    assert advice in parse(text).doubts
    assert follow(text, advice) == arcs


@pytest.mark.parametrize(
    ("text", "advice", "arcs"),
    [
        ("follows 1 2\nfollows 2 3\nlikes 3 1\nlikes 1 3\n", "2 3", "1>2 2>3 3>1 1>3"),
        ("when,user,target_page\nx,1,2\ny,2,3\n", "2 3", "1>2 2>3"),
        ("ID,NameA,ID,NameB\n1,7,2,8\n2,8,3,9\n", "1 3", "1>2 2>3"),
    ],
)
def test_doubtful_ends_are_settled_by_choosing_them(text, advice, arcs, parse, follow):
    advice = "--source {} --target {}".format(*advice.split())
    assert f"Give {advice}" in parse(text).doubts
    assert follow(text, advice) == arcs


@pytest.mark.parametrize(
    ("text", "advice", "arcs"),
    [
        ("1 2\n2 3 x y\n", "--format edges", "1>2 2>3"),
        ("1 2\n2 3 1\n", "--format adjacency", "1>2 2>3 2>1"),
        ('a\t"b\nb\ta\n', "--quote none", 'a>"b b>a'),
        ('src,dst\n"5\\"",b\n', "--quote '\\\"'", '5">b'),
        ("#a #b\n#b #a\n", "--comment none", "#a>#b #b>#a"),
        ("a,b\nsource,target\nb,c\n", "--header", "b>c"),
        ("3\n0 1\n1 2\n2 0\n", "--header", "0>1 1>2 2>0"),
        ("3\n0 1\n1 2\n2 0\n", "--format graph-txt", "0>0 0>1 1>1 1>2 2>2 2>0"),
        ("src,dst,weight\na,b,-1\n", "--unweighted", "a>b"),
        ("src\tdst\tweight\na\tb\t1,234\n", "--decimal ','", "a>b:1.234"),
        ("src\tdst\tweight\na\tb\t1,234\n", "--decimal '.'", "a>b:1234"),
    ],
)
def test_the_option_that_a_refusal_names_reads_the_file(text, advice, arcs, parse, follow):
    with pytest.raises(InputError) as refusal:
        parse(text)
    assert advice in str(refusal.value)
    assert follow(text, advice) == arcs


@pytest.mark.parametrize(
    ("start", "last", "advice", "arcs"),
    [
        ("1 2 {}\n", "2 3 {'weight': 4}", "--weight weight", "1>2:1 2>3:4"),
        ("1 2 {}\n", "2 3 {'weight': 4}", "--unweighted", "1>2 2>3"),
        ("1 2\n", "2 3 4", "--format edges", "1>2 2>3"),
    ],
)
def test_advice_for_a_surprise_below_the_first_rows(start, last, advice, arcs, parse, follow):
    with pytest.raises(InputError, match=f"line 301: .*{advice}"):
        parse(start * 300 + last)
    assert follow(start * 300 + last, advice).endswith(arcs)


def test_a_first_arc_whose_node_returns_much_later_is_no_header(parse, small_blocks):
    text = "ann,bob\n" + "".join(f"x{n},y{n}\n" for n in range(300))
    assert "--header" in parse(text).doubts
    assert parse(text + "x1,ann\n").doubts == ""
