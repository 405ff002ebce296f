"""What the first lines of a text state about it, in KONECT's, SNAP's, METIS's and others' words."""

import re
from dataclasses import dataclass

from katzrank.formats.text.head import Head, Line

_KIND = re.compile(r"[%#]\s*(sym|asym|bip|directed|undirected|bipartite)(?:[\s,]+(\w+))?[\s,;]*")
_WEIGHTED = re.compile(r"(multi)?(weighted|posweighted|signed)|positive|dynamic")
_SNAP_KIND = re.compile(r"#\s*(directed|undirected) graph\b")
_KONECT_SIZES = re.compile(r"%\s*([0-9]{1,18})\s+([0-9]{1,18})\s+([0-9]{1,18})")
_METIS = re.compile(r"([0-9]{1,18})\s+([0-9]{1,18})(?:\s+([01]{1,3})(?:\s+([0-9]{1,4}))?)?")
BANNER = re.compile(r"\s*%+\s*matrix[ _-]?market\b(.*)", re.IGNORECASE)
_SNAP_SIZES = re.compile(r"#\s*nodes:\s*\d+\s+edges:\s*(\d{1,18})")


@dataclass
class Declarations:
    collection: str | None = None
    undirected: bool | None = None
    bipartite: bool = False
    weighted: bool | None = None  # in the third column
    multigraph: bool = False  # a row without a third column counts once
    dynamic: bool = False  # the third column adds an arc or removes it, at the time in the fourth
    rows: int | None = None
    nodes: tuple[int, int] | None = None  # that each column numbers, from 1


def read_declarations(comments: list[Line]) -> Declarations:
    declared = Declarations()
    for line in comments:
        text = line.text.strip().lower()
        if sizes := _KONECT_SIZES.fullmatch(text):
            declared.rows = int(sizes[1])
            declared.nodes = (int(sizes[2]), int(sizes[3])) if declared.collection else None
        elif sizes := _SNAP_SIZES.fullmatch(text):
            declared.rows = int(sizes[1])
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
            declared.multigraph, declared.dynamic = weights == "positive", weights == "dynamic"
    return declared


@dataclass(frozen=True)
class MetisHeader:
    nodes: int
    edges: int
    skipped: int  # numbers that open each line: the node's own size and weights
    step: int  # 2 if a weight follows each neighbour

    @classmethod
    def of(cls, head: Head) -> "MetisHeader | None":
        if not head.plain or not (found := _METIS.fullmatch(head.plain[0].text.strip())):
            return None
        sizes, node_weights, edge_weights = map(int, (found[3] or "").zfill(3))
        skipped = sizes + node_weights * max(int(found[4] or 1), 1)
        return cls(int(found[1]), int(found[2]), skipped, 1 + edge_weights)
