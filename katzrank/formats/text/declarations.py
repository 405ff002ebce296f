"""What the comments that open an edge list say of it, in KONECT's, SNAP's and others' words."""

import re
from dataclasses import dataclass

from katzrank.formats.text.head import Line

_KIND = re.compile(r"[%#]\s*(sym|asym|bip|directed|undirected|bipartite)(?:[\s,]+(\w+))?[\s,;]*")
_WEIGHTED = re.compile(r"(multi)?(weighted|posweighted|signed)|positive|dynamic")
_SNAP_KIND = re.compile(r"#\s*(directed|undirected) graph\b")
_SIZES = re.compile(r"%\s*(\d{1,18})\s+\d+\s+\d+\s*|#\s*nodes:\s*\d+\s+edges:\s*(\d{1,18})\s*")


@dataclass
class Declarations:
    collection: str | None = None
    undirected: bool | None = None
    bipartite: bool = False
    weighted: bool | None = None  # in the third column
    rows: int | None = None


def read_declarations(comments: list[Line]) -> Declarations:
    declared = Declarations()
    for line in comments:
        text = line.text.strip().lower()
        if sizes := _SIZES.fullmatch(text):
            declared.rows = int(sizes[1] or sizes[2])
        elif declared.collection:
            continue
        elif snap := _SNAP_KIND.match(text):
            declared.collection, declared.undirected = "SNAP", snap[1] == "undirected"
        elif kind := _KIND.fullmatch(text):
            shape, weights = kind[1], kind[2] or ""
            declared.collection = "KONECT" if len(shape) <= 4 else "Network Repository"
            declared.undirected = shape not in ("asym", "directed")
            declared.bipartite = shape == "bip" or (shape == "bipartite" and text[0] == "%")
            declared.weighted = bool(_WEIGHTED.fullmatch(weights))
    return declared
