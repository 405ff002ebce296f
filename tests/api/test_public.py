"""What passes the border of a public function."""

import inspect

import pandas as pd
import pytest

import katzrank
from katzrank.api.wording import as_keyword
from katzrank.base.wording import spelt

CYCLE = [(0, 1), (1, 0)]


@pytest.mark.parametrize(
    ("marked", "keywords"),
    [
        ("Try `--fraction 0.5`.", "Try fraction=0.5."),
        ("`--max-sweeps`, or `--precision 1e-06`.", "`max_sweeps`, or precision=1e-06."),
        ("`--seed` and `--preference` both", "`seeds` and `preference` both"),
        ("`--duplicates sum` would count", "duplicates='sum' would count"),
        ("Give `--no-header`, or `--directed`.", "Give header=False, or undirected=False."),
        ("give `--unweighted`.", "give unweighted=True."),
        ("`--weight unit cost`: no column", "weight='unit cost': no column"),
        ("`--weight to`: no column", "weight='to': no column"),
        ("Give `--decimal ','` for it", "Give decimal=',' for it"),
        ("the graph's node 'a --top 3' or `--top 3`", "the graph's node 'a --top 3' or top=3"),
        ("my--file.tsv, --x.csv: a -- b", "my--file.tsv, --x.csv: a -- b"),
    ],
)
def test_marked_options_are_spelt_as_keywords_or_as_flags(marked, keywords):
    assert spelt(marked, as_keyword) == keywords
    assert spelt(marked) == marked.replace("`", "")


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"seeds": []}, "seeds is empty"),
        ({"seeds": iter(())}, "seeds is empty"),
        ({"seeds": {0: 2}}, "as `preference`"),
        ({"seeds": pd.Series({0: 0.5})}, "as `preference`"),
        ({"seeds": [[0]]}, "hashable"),
        ({"seeds": 0, "preference": {0: 1}}, "`seeds` and `preference`"),
        ({"preference": 3}, "preference is 3, not a mapping"),
        ({"preference": {0, 1}}, "not a mapping"),
        ({"preference": {0: None}}, "not a finite number"),
        ({"alpha": [0.1]}, "not a finite number"),
        ({"fraction": 2}, "`fraction` must .* fraction=0.5"),
        ({"omega": "1"}, "not a number"),
        ({"original": "no"}, "not True or False"),
        ({"observer": 1}, "not a function"),
        ({"normalize": ["sum"]}, "not one of"),
        ({"threads": "2"}, "not a positive integer"),
        ({"memory": []}, "not a size"),
    ],
)
def test_a_wrong_argument_is_a_usage_error(keywords, words):
    with pytest.raises(katzrank.UsageError, match=words):
        katzrank.katz(CYCLE, **keywords)


def test_reading_options_are_sent_to_open_graph():
    with pytest.raises(TypeError, match="open_graph"):
        katzrank.pagerank(CYCLE, weight="w")
    with pytest.raises(katzrank.InputError, match=r"unweighted=True\. Reading .* open_graph"):
        katzrank.pagerank([(0, 1, -1)])


def test_every_function_has_the_border():
    functions = filter(inspect.isfunction, map(katzrank.__getattr__, katzrank.__all__))
    assert [it.__name__ for it in functions if not hasattr(it, "__wrapped__")] == []


def test_shared_keywords_are_spelt_out_and_no_others_are_taken():
    parameters = inspect.signature(katzrank.katz_batch).parameters
    defaults = [(name, it.default) for name, it in parameters.items()]
    assert defaults[-5:-1] == [
        ("max_sweeps", None),
        ("reproducible", False),
        ("threads", None),
        ("memory", None),
    ]
    with pytest.raises(TypeError, match=r"katz_batch\(\) has no keyword 'omega'\.$"):
        katzrank.katz_batch([(0, 1)], [0], omega=1.1)
