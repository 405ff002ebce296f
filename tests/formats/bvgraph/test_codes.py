import pytest

from katzrank.formats.bvgraph.codes import TOO_LARGE, as_words, code_named, read
from katzrank.kernels import kernel
from tests.formats.bvgraph.encoder import CODES, Encoder


@kernel
def read_one(words, at, code, little):
    return read(words, at, code, little)


def decoded(bits, name, little=False, skipped=0):
    words = as_words(Encoder(little=little).pack("0" * skipped + bits), little)
    value, end = read_one(words, skipped, code_named(name, 3), little)
    return value, end - skipped


# The π and ω words are among those that the dsi-bitstream crate tests itself with.
@pytest.mark.parametrize(
    ("name", "value", "bits"),
    [
        ("GAMMA", 4, "00 101"),
        ("DELTA", 9, "00100 010"),
        ("ZETA3", 0, "1 00"),
        ("ZETA3", 7, "01 00000"),
        ("ZETA2", 7, "01 1000"),
        ("PI2", 20, "01 00 0101"),
        ("PI3", 7, "1 011 000"),
        ("OMEGA", 99, "10 110 1100100 0"),
    ],
)
def test_known_codewords(name, value, bits):
    bits = bits.replace(" ", "")
    assert decoded(bits, name) == (value, len(bits))


def test_a_known_little_endian_codeword():
    assert decoded("0100100110101"[::-1], "OMEGA", little=True) == (99, 13)


@pytest.mark.parametrize("little", [False, True])
@pytest.mark.parametrize("name", CODES)
def test_values_up_to_the_largest_gap_at_any_offset(name, little):
    powers = range(9 if name in ("UNARY", "GOLOMB") else 35)
    for value in [*range(70), *(2**power + step for power in powers for step in (-2, -1, 0))]:
        bits = Encoder(little=little).code(name, abs(value))
        for skipped in 0, 1, 37, 63:
            assert decoded(bits, name, little, skipped) == (abs(value), len(bits))


@pytest.mark.parametrize("name", sorted(set(CODES) - {"UNARY", "GOLOMB"}))
def test_a_huge_value_does_not_wrap_round(name):
    for power in 57, 63, 64, 200:
        assert decoded(Encoder().code(name, 2**power), name)[0] == TOO_LARGE
