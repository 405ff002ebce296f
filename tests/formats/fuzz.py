"""Feed the reader damaged files: python -m tests.formats.fuzz ROUNDS [SEED].

Each must end in a graph or in an InputError. Set NUMBA_BOUNDSCHECK=1 to catch stray indices.
"""

import gzip
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

from katzrank.base.errors import InputError, UsageError
from katzrank.formats.text import blocks
from tests.formats.reading import read

SAMPLES = [
    "1 2\n2 3\n12345678 123456789\n3 1\n" * 6,
    "# Directed graph\n# FromNodeId\tToNodeId\r\n1\t2\r\n007\t-3\r\n18446744073709551616\t1\r\n",
    'Source,Target,Type,Weight\n"a, b",é,Undirected,1.5\n"c""d","e\nf",Directed,1e-3\n#x,y,,2\n',
    "sep=;\nTitle\n\nfrom;to;weight\na;b;1,5\nb;c;0,12345678901234567890123\n",
    "% bip posweighted\n% 3 2 2\n1 1 2\n1 2 .5\n2 1 3 99\n",
    "%%MatrixMarket matrix coordinate real symmetric\n% c\n3 3 2\n2 1 1.5\n3 3 2e1\n",
    "%%MatrixMarket matrix array real general\n2 2\n1\n0\n2\n3\n",
    "3 3 2\n0 1 1\n1 2 1\n",
    "4\n1 2 3\n\n0\n2\n",
    "a b\nb a\n",
    "a b {'weight': np.int64(5), 'k': ['x', {1: \"'\"}]}\nb c {}\nc a {'k': 'a', 'weight': 2}\n",
    'src,dst,k\n"a \\"b\\", \\\\",c,a\n#N/A,"c",b\n(1,1.0,a\n',
    "% sym dynamic\n% 3 4 4\n1 2 +1 5\n2 1 -1 6\n2 3\n",
    "| t | i | j | directed |\n|---|---|---|---|\n| 20 | 1 | 2 | no |\n| 40 | 2 | 3 | yes |\n",
    "#node1\tnode2\n1\t2,3\n2\t1\n-----\n3\t1,2\n",
    ",x,y,z\na,1,0,1\nb,0,NA,0\n",
    '["source", "target", "weight"]\n[1, "b", 0.5]\r\n\n[2, 1, "1.500"]\n',
    '{"columns": ["from", "to", "k"], "index": ["a", "b"], "data": [[1, 2, true], [2, 1, 0.5]]}',
    '{"a": {"b": {"0": {"weight": 2}}, "a": 1}, "b": {"a": {}, "b": 0}}',
    "% asym positive\n1 2\n1 2 3d0\n",
    ':START_ID(A)\t:END_ID(B)\n1\t"x"\nx\tx\n1.23457E+18\tX\n',
]
PIECES = [
    *(bytes([byte]) for byte in b'\n\n\r\t ,;|""#%-+.e019\0\xff\xc2\xa0:{}(\\\''),
    *(b"\xef\xbb\xbf", b"\xc2\xa0", b"9" * 20, b"9" * 5000, b"source", b"1e999", "²٣".encode()),
]
OPTIONS = [
    *[{}] * 6,
    {"ids": "index"},
    {"ids": "integer"},
    {"quote": "none", "comment": "none"},
    {"quote": '\\"', "decimal": ","},
    {"bipartite": True, "unweighted": True},
    {"format": "matrix", "bipartite": True},
    {"where": ("3!=b",)},
    {"header": True},
    {"header": False},
    {"matrix": "whole"},
    {"delimiter": ","},
    {"encoding": "utf-16"},
    *({"format": name} for name in ("edges", "adjacency", "graph-txt", "mtx", "smat")),
]


def damaged(rng, content):
    content = bytearray(content)
    for _ in range(rng.choice([0, 1, 1, 2, 4, 12])):
        at = rng.randint(0, len(content))
        moved = content[rng.randint(0, len(content)) :][: rng.randrange(30)]
        lost = rng.choice([0, 0, 0, 1, 1, 5, 1000])
        content[at : at + lost] = rng.choice([b"", moved, *rng.choices(PIECES, k=4)])
    return bytes(content)


def fuzz(rounds, seed=0):
    rng = random.Random(seed)
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graph"
        for _ in range(rounds):
            content = damaged(rng, rng.choice(SAMPLES).encode())
            if rng.random() < 0.03:
                content = damaged(rng, gzip.compress(content, mtime=0))
            path.write_bytes(content)
            options = rng.choice(OPTIONS)
            try:
                whole, cut = (
                    outcome(path, size, options) for size in (1 << 14, rng.randint(2, 40))
                )
                assert whole == cut, "the graph depends on where blocks end"
            except Exception:
                print(content, options, file=sys.stderr)
                raise
            outcomes["refused" if whole is None else "read"] += 1
    return outcomes


def outcome(path, block_size, options):
    blocks.LARGEST_BLOCK = block_size
    try:
        seen = read(path, threads=1, memory=1 << 20, **options)
    except InputError:
        return None
    except UsageError as error:
        assert "Drop --" in str(error)
        return None
    assert len(set(seen.labels)) == len(seen.labels)
    return sorted(seen.arcs), seen.labels, bool(seen.doubts)


if __name__ == "__main__":
    counts = fuzz(*map(int, sys.argv[1:]))
    print(counts["read"], "read,", counts["refused"], "refused")
