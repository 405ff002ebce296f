import math
import random
import struct
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pytest

from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.numbers import parse_numbers


def parsed(texts):
    return parse_numbers(Cells.from_arrow(pa.array(texts)))


def any_double(rng):
    return math.ldexp(rng.uniform(0.5, 1), rng.randint(-800, 800))


def near_a_tie(rng):
    low = any_double(rng) if rng.random() < 0.5 else rng.uniform(0, 1e18)
    tie = (Fraction(low) + Fraction(math.nextafter(low, math.inf))) / 2
    digits = Context(prec=rng.choice([17, 18, 19, 20, 25, 40, 900]))
    return str(digits.divide(Decimal(tie.numerator), Decimal(tie.denominator)))


WRITERS = {
    "shortest": lambda rng: repr(any_double(rng)),
    "numpy": lambda rng: f"{rng.choice([rng.random(), rng.randrange(100) / 8]):.18e}",
    "fixed": lambda rng: f"{rng.uniform(-1000, 1000):.{rng.randrange(30)}f}",
    "integer": lambda rng: str(rng.getrandbits(rng.randint(1, 90))),
    "scaled": lambda rng: f"{rng.getrandbits(rng.randint(1, 56))}E{rng.randint(-25, 25):+}",
    "tie": near_a_tie,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_values_are_pythons_and_exact_means_exact(kind):
    rng = random.Random(kind)
    texts = [WRITERS[kind](rng) for _ in range(10_000)]
    values, exact = parsed(texts)
    for text, value, is_exact in zip(texts, values.tolist(), exact, strict=True):
        assert math.isnan(value) or struct.pack("d", value) == struct.pack("d", float(text)), text
        assert not is_exact or Fraction(value) == Fraction(text), text
    assert np.isnan(values).mean() < (0.6 if kind == "tie" else 0.03)


def test_short_dyadic_decimals_are_known_to_be_exact():
    exact = ["0", "2.0", ".5", "3.", "1e3", "0.125", "9007199254740991", f"{2.5:.18e}", "0e999"]
    assert parsed(exact)[1].all()
    assert not parsed(["0.1", "9007199254740993", "1e23", "1." + "0" * 400 + "1"])[1].any()


def test_what_is_no_plain_decimal_is_left_alone():
    texts = [
        "",
        ".",
        "-",
        "e5",
        "1e",
        "1e+",
        "1.2.3",
        "1_0",
        "0x1",
        "nan",
        "1 ",
        "1,234",
        "1e9999999",
    ]
    assert np.isnan(parsed(texts)[0]).all()


def test_many_numbers_near_the_ends_of_the_doubles():
    rng = random.Random(0)
    texts = [f"{rng.uniform(-9, 9):.17f}e{rng.choice('+-')}300" for _ in range(500)]
    values, exact = parse_numbers(Cells.of([*texts, "1e-320", "1e400"]))
    assert values[:-2].tolist() == list(map(float, texts)) and not exact.any()
    assert np.isnan(values[-2:]).all()
