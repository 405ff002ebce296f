"""Damaged files end in a graph or a refusal. FUZZ_ROUNDS asks for a longer run."""

import os
import random

import pytest

from katzrank.base.errors import InputError, UsageError
from katzrank.formats.text import blocks
from tests.formats.documents.samples import DOCUMENTS, STREAMED
from tests.formats.fuzz import damaged

SAMPLES = DOCUMENTS | STREAMED
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "80"))
OPTIONS = [{}, {}, {}, {"ids": "index"}, {"unweighted": True}, {"where": ["kind!=y"]}]


def with_words_swapped(rng, text):
    """Unlike damage to bytes, this mostly gets past the tokens."""
    words = text.split(" ")
    for _ in range(rng.randint(1, 3)):
        words[rng.randrange(len(words))] = rng.choice([*words, "[]", "{}", "null", '""', "0", "-1"])
    return " ".join(words).encode()


@pytest.mark.parametrize("name", SAMPLES)
def test_damage(name, parse, monkeypatch):
    def outcome(content, block_size, options):
        monkeypatch.setattr(blocks, "LARGEST_BLOCK", block_size)
        try:
            seen = parse(content, threads=1, memory=1 << 20, **options)
        except (InputError, UsageError):
            return None
        assert len(set(seen.labels)) == len(seen.labels)
        return sorted(seen.arcs), seen.labels

    rng, text, graphs = random.Random(name), SAMPLES[name], 0
    for _ in range(ROUNDS):
        content = rng.choice([damaged(rng, text.encode()), with_words_swapped(rng, text)])
        options = rng.choice(OPTIONS) | rng.choice([{}, {"format": name}])
        whole = outcome(content, 1 << 14, options)
        if name in STREAMED:
            assert outcome(content, rng.randint(2, 40), options) == whole, content
        graphs += whole is not None
    assert 0 < graphs < ROUNDS
