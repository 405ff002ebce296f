"""Small graphs on which bounds tend to go wrong, drawn from a seeded generator."""

from fractions import Fraction

import numpy as np
from scipy import sparse, spatial

import katzrank


def acyclic(rng):
    size = rng.randint(5, 28)
    arcs = {(i, i + 1) for i in range(size - 1)}
    arcs |= {tuple(sorted(rng.sample(range(size), 2))) for _ in range(size // 3)}
    return size, arcs


def cycle(rng):
    size = rng.randint(2, 70)
    return size, {(i, (i + 1) % size) for i in range(size)}


def bipartite(rng):
    left, right = rng.randint(1, 8), rng.randint(1, 20)
    edges = {(rng.randrange(left), left + rng.randrange(right)) for _ in range(2 * right)}
    return left + right, edges | {(b, a) for a, b in edges}


def hub(rng):
    size = rng.randint(2000, 3000)
    return size, {(i, 0) for i in range(1, size)} | {(0, 1), (0, 2), (2, 1)}


def crawl_with_traps(size, weighted=False):
    """A matrix: a core that mixes fast, and closed rings whose nodes are strewn among its own."""
    rng, core = np.random.default_rng(0), size - size // 40
    ring = np.arange(size - core)
    sources = [np.arange(core).repeat(8), core + ring, rng.integers(core, size=len(ring) // 10)]
    targets = [rng.integers(core, size=8 * core), core + ring // 20 * 20 + (ring + 1) % 20]
    targets.append(core + ring[::10])
    ends = rng.permutation(size)[np.array([np.hstack(sources), np.hstack(targets)])]
    arcs = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (size, size))
    arcs.sum_duplicates()
    arcs.data = rng.integers(1, 9, arcs.nnz) / 8 if weighted else np.ones(arcs.nnz)
    return arcs


def ragged(rng):
    """With loops, dangling nodes and isolated ones."""
    size = rng.randint(6, 40)
    arcs = {(rng.randrange(size // 2), rng.randrange(size - 2)) for _ in range(2 * size)}
    return size, arcs | {(0, 0), (size // 2, size // 2)}


def near_twins(rng):
    """Cliques in a chain, whose radii are equal or nearly so."""
    order, count = rng.randint(4, 9), rng.randint(2, 4)
    arcs = {(c * order, c * order - 1) for c in range(1, count)}
    for first in range(0, count * order, order):
        members = range(first, first + order)
        arcs |= {(i, j) for i in members for j in members if i != j}
        if rng.random() < 0.5:
            arcs.remove((first, first + 1))
    return count * order, arcs


def single(rng):
    return 1, {(0, 0)} if rng.random() < 0.7 else set()


FAMILIES = [acyclic, cycle, bipartite, hub, ragged, near_twins, single]


def draw(family, rng, weighted=False):
    """A graph as the oracle takes it, its nodes shuffled. Weights are decimals, as text."""
    size, arcs = family(rng)
    place = rng.sample(range(size), size)
    weights = ["0.1", "0.7", "1.3", "2", "0.003", "17.9"] if weighted else ["1"]
    return size, {(place[s], place[t]): rng.choice(weights) for s, t in sorted(arcs)}


def write(path, size, arcs):
    """As a Matrix Market file, which can state isolated nodes."""
    weighted = set(arcs.values()) - {"1", 1}
    lines = [f"%%MatrixMarket matrix coordinate {'real' if weighted else 'pattern'} general"]
    lines.append(f"{size} {size} {len(arcs)}")
    lines += [f"{s + 1} {t + 1} {w if weighted else ''}" for (s, t), w in arcs.items()]
    path.write_text("\n".join(lines) + "\n")
    return path


def opened(folder, size, arcs, **options):
    return katzrank.open_graph(write(folder / "graph.mtx", size, arcs), **options)


def spectral_radius(size, arcs):
    """Roughly: it only serves to choose an alpha."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    if not arcs:
        return 0.0
    weights = [float(Fraction(weight)) for weight in arcs.values()]
    matrix = csr_array((weights, tuple(zip(*arcs, strict=True))), shape=(size, size))
    _, labels = connected_components(matrix, connection="strong")
    cyclic = {labels[s] for s, t in arcs if labels[s] == labels[t]}
    blocks = (matrix[labels == label][:, labels == label].toarray() for label in cyclic)
    return max((float(np.abs(np.linalg.eigvals(block)).max()) for block in blocks), default=0.0)


def diffusion(side, drift=0.0):
    """A grid's matrix, a solution and its right-hand side, all exact in doubles."""
    line = sparse.diags_array([-1 - drift, 2, -1 + drift], offsets=[-1, 0, 1], shape=(side, side))
    matrix = sparse.kronsum(line, line, "csr")
    x = np.random.default_rng(5).integers(-100, 900, side**2).astype(float)
    return matrix, x, matrix @ x


def nearest_neighbours(size):
    """Arcs from each of some random points in the plane to the eight nearest."""
    points = np.random.default_rng(0).random((size, 2))
    targets = spatial.KDTree(points).query(points, 9)[1][:, 1:].ravel()
    return sparse.csr_array((np.ones(8 * size), targets, 8 * np.arange(size + 1)), (size, size))
