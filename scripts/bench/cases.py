"""The graphs of a run, as files that every tool reads alike, with their reference answers."""

import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import xxhash
from pyarrow import csv

from scripts.bench import generators, reference
from scripts.bench.generators import Keys


@dataclass(frozen=True)
class Case:
    name: str
    path: Path  # lines of source, tab, target: sorted, distinct, ids from 0
    work: Path
    katz_alpha: str | None = None  # None: half of 1/ρ
    base: "Case | None" = None  # of which this graph is a lift

    def keys(self) -> Keys:
        keys = _read_plain(self.path)
        assert keys is not None
        return keys

    def error(self, scores: Path, measure: str, alpha: str) -> float:
        """The largest error in a .npy file of scores."""
        exact = (self.base or self)._answer(measure, alpha)
        copies = np.load(scores, mmap_mode="r").reshape(-1 if self.base else 1, len(exact))
        exact = exact / len(copies) if measure == "pagerank" else exact
        return float(np.max([np.abs(copy - exact).max() for copy in copies]))

    def _answer(self, measure: str, alpha: str) -> np.ndarray:
        exact = Fraction(alpha)
        name = f"{self._stamp}-{measure}-{exact.numerator}-{exact.denominator}.npy"
        if not (saved := self.work / name).exists():
            tell(f"solving {self.name} for reference: {measure} {alpha}")
            answer = reference.answer(self.keys(), measure, exact)
            _write_once(saved, lambda file: np.save(file, answer))
        return np.load(saved)

    @cached_property
    def _stamp(self) -> str:
        return _stamp(self.path)


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def from_file(argument: str, work: Path) -> Case:
    """FILE or FILE@ALPHA. Any graph that katzrank reads will do."""
    name, _, alpha = argument.rpartition("@")
    path, alpha = (
        (Path(name), alpha) if name and not Path(argument).exists() else (Path(argument), "")
    )
    edges = path
    if not path.is_file() or _read_plain(path) is None:
        tell(f"{path} is no sorted list of distinct integer arcs, so all get a copy that is one")
        edges = work / f"{xxhash.xxh64_hexdigest(os.fsencode(path.resolve()))}.txt"
        with edges.open("wb") as file:
            generators.write([_read_any(path)], file)
    return Case(path.name.partition(".")[0], edges, work, alpha or None)


def crawl(pages: int, work: Path) -> Case:
    path = _made(work / f"crawl-{pages}.txt", lambda: [generators.crawl(pages)])
    return Case("crawl", path, work)


def web(base: Case, copies: int) -> Case:
    path = base.work / f"web-{base._stamp}-{copies}.txt"
    _made(path, lambda: generators.lift(base.keys(), copies))
    return Case("web", path, base.work, base.katz_alpha, base)


def kron(levels: int, work: Path) -> Case:
    path = _made(work / f"kron-{levels}.txt", lambda: [generators.kronecker(levels)])
    return Case("kron", path, work)


def _made(path: Path, blocks: Callable[[], Iterable[Keys]]) -> Path:
    if not path.exists():
        tell(f"making {path}")
        _write_once(path, lambda file: generators.write(blocks(), file))
    return path


def _write_once(path: Path, write: Callable) -> None:
    """Later runs trust a file that exists, so it gets its name only when it is whole."""
    unfinished = path.with_name(f"{path.name}.part")
    with unfinished.open("wb") as file:
        write(file)
    unfinished.replace(path)


def _stamp(path: Path) -> str:
    digest = xxhash.xxh3_64()
    with path.open("rb") as file:
        while block := file.read(2**24):
            digest.update(block)
    return digest.hexdigest()


def _read_plain(path: Path) -> Keys | None:
    """The arcs, if the file is in the one form that all the tools take."""
    columns = {"source": pa.uint32(), "target": pa.uint32()}
    try:
        with path.open("rb") as file:
            batches = csv.open_csv(
                file,
                csv.ReadOptions(column_names=list(columns), block_size=2**24),
                csv.ParseOptions(delimiter="\t", quote_char=False),
                csv.ConvertOptions(column_types=columns, null_values=[]),
            )
            keys = np.concatenate([generators.pack(*map(np.asarray, b.columns)) for b in batches])
    except pa.ArrowInvalid:
        return None
    return keys if np.all(keys[:-1] < keys[1:]) else None


def _read_any(path: Path) -> Keys:
    import katzrank

    with katzrank.open_graph(path, unweighted=True, cache=False) as graph:
        store = graph.store
        targets = np.repeat(np.arange(store.nodes), np.diff(store.offsets))
        loops = np.flatnonzero(store.loops)
        arcs = generators.pack(store.predecessors, targets), generators.pack(loops, loops)
    return np.sort(np.concatenate(arcs))
