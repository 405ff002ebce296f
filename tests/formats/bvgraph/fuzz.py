"""Damage small BVGraphs and read them. Run with NUMBA_BOUNDSCHECK=1, as:

python -m tests.formats.bvgraph.fuzz FOLDER ROUNDS
"""

import collections
import json
import sys
from pathlib import Path
from random import Random

import numba

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.bvgraph import decoder, read_bvgraph
from tests.formats.bvgraph.encoder import random_encoder, random_lists


def damaged(data, random):
    data, at = bytearray(data), random.randrange(len(data))
    match random.randrange(5):
        case 0:
            data[at] ^= 1 << random.randrange(8)
        case 1:
            del data[at:]
        case 2:
            data[at:at] = random.choice([b"\0", b"\xff", b"9"]) * random.randrange(1, 20)
        case 3:
            data[at:] = random.randbytes(random.randrange(60))
        case 4:
            del data[at : at + random.randrange(1, 4)]
    return data


def outcome(basename):
    try:
        source = read_bvgraph(basename, ReadOptions(), Resources(threads=1, memory=1 << 24))
        pairs = (zip(b.sources.tolist(), b.targets.tolist(), strict=True) for b in source.batches())
        arcs = [arc for batch in pairs for arc in batch]
    except InputError:
        return "refused"
    assert arcs == sorted(set(arcs))
    assert all(max(arc) < len(source.finish().labels) for arc in arcs)
    return "read"


def main(folder, rounds):
    assert numba.config.BOUNDSCHECK
    random, outcomes = Random(0), collections.Counter()
    for _ in range(rounds):
        decoder.BATCH_ARCS, decoder.STRETCH_BYTES = random.choice([(1, 1), (40, 9), (9999, 9999)])
        lists = random_lists(random, random.randint(1, 30))
        basename = random_encoder(random).write(folder / "g", lists, random)
        assert outcome(basename) == "read"
        for suffix, times in (".graph", 12), (".properties", 4):
            whole = (path := basename.with_suffix(suffix)).read_bytes()
            for _ in range(times):
                path.write_bytes(damaged(whole, random))
                outcomes[outcome(basename)] += 1
            path.write_bytes(whole)
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
