import pytest

from katzrank.base.errors import InputError


def table(*weights):
    return "source\ttarget\tweight\n" + "".join(f"a\tb\t{weight}\n" for weight in weights)


@pytest.mark.parametrize(
    ("typed", "weight"),
    [
        ("0", 0.0),
        ("+.5", 0.5),
        ("1e-300", 1e-300),
        ("1.7976931348623157e308", 1.7976931348623157e308),
        ("2.2250738585072014e-308", 2.2250738585072014e-308),
        ("9007199254740993", 2.0**53),
        ("0,125", 0.125),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567.0),
        ("1\xa0234,5", 1234.5),
        ("1.5D+02", 150.0),
        ("１．５", 1.5),
    ],
)
def test_spellings(typed, weight, parse):
    assert parse(table(typed)).arcs == [("a", "b", weight)]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("-1", "negative"),
        ("", "missing"),
        ("NaN", "not a finite number"),
        ("inf", "not a finite number"),
        ("1_000", "not a finite number"),
        ("2²", "not a finite number"),
        ("1e999", "outside"),
        ("1e-310", "outside"),
        ("1e-999", "outside"),
        ("1,234", "decimals or thousands"),
    ],
)
def test_refusals_name_the_line(typed, cause, parse):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        parse(table("1", typed))


def test_other_weights_settle_the_decimal_mark(parse):
    assert parse(table("1,234", "0,5")).arcs[0][2] == 1.234
    with pytest.raises(InputError, match=r"line 2: .*decimals or thousands"):
        parse(table("1.234", "0,5"))


def test_one_rounded_weight_makes_all_inexact(parse, small_blocks):
    assert parse(table(*["2.5"] * 100)).exact
    assert not parse(table("0.1", *["2.5"] * 100)).exact
