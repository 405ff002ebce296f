"""Two rankings against each other, as counts of nodes in a fixed grid of log ranks."""

import math
from dataclasses import dataclass

import numpy as np

from katzrank.base.arrays import Bytes, Floats
from katzrank.certify.ranks import KnownOrder

BINS = 36
_SHADES = 6


@dataclass(frozen=True)
class Density:
    """In a square of side BINS, with the best ranks at the top right."""

    shades: list[tuple[float, str]]  # an opacity, and the SVG path of the cells that have it
    ticks: list[tuple[float, str]]  # a distance from the best end, and the rank there
    most: int  # nodes in one cell


def rank_bins(order: KnownOrder) -> Bytes:
    """Nodes that share ranks are put at the middle one."""
    best, worst = order.ranks_by_group()
    by_group = _position((best + worst) / 2, len(order.groups)).astype(np.uint8)
    return by_group[order.groups]


def density(across: Bytes, up: Bytes) -> Density:
    counts = np.bincount(up.astype(np.uint16) * BINS + across, minlength=BINS**2).reshape(
        BINS, BINS
    )
    rows, columns = np.nonzero(counts)
    most = int(counts.max())
    levels = np.rint(np.log(counts[rows, columns]) / math.log(max(most, 8)) * (_SHADES - 1))
    shades = []
    for level in np.unique(levels).tolist():
        cells = zip(columns[levels == level].tolist(), rows[levels == level].tolist(), strict=True)
        path = "".join(f"M{BINS - 1 - x} {y}h1v1h-1z" for x, y in cells)
        shades.append((round(0.3 + 0.7 * level / (_SHADES - 1), 2), path))
    powers = np.arange(len(str(len(up))))
    places = _position((10**powers).astype(float), len(up)).round(2).tolist()
    names = [f"{10 ** (power % 3)}{['', 'k', 'M', 'G'][power // 3]}" for power in powers]
    return Density(shades, list(zip(places, names, strict=True)), most)


def _position(ranks: Floats, nodes: int) -> Floats:
    """From the middle of the first bin to the middle of the last."""
    return 0.5 + np.log(ranks) / math.log(max(nodes, 2)) * (BINS - 1)
