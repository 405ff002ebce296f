"""A second opinion: the arcs as the `webgraph` package reads them.

That package can panic or hang on a damaged file, so it runs in a process of its own, and nothing
that it sends is taken on trust.
"""

import subprocess
import sys
import tempfile
from collections.abc import Generator
from importlib.util import find_spec
from pathlib import Path
from typing import IO

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.formats.bvgraph.properties import Properties

_CHILD = Path(__file__).with_name("package_child.py")


def package_batches(graph: Path, properties: Properties) -> Generator[ArcBatch, None, None]:
    if not find_spec("webgraph"):
        raise InputError(
            "the webgraph package is not installed: it has no wheel for some platforms. "
            "Leave out `--reader webgraph`."
        )
    if not (index := graph.with_suffix(".ef")).is_file():
        raise InputError(
            f"{index} is missing, and the webgraph package needs it. Leave out `--reader webgraph`."
        )
    command = [sys.executable, str(_CHILD), str(graph.with_suffix(""))]
    arcs, fault = 0, None
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log
        ) as child,
    ):
        assert child.stdout
        try:
            while (batch := _receive(child.stdout)) is not None:
                arcs += len(batch.sources)
                if not _is_valid(batch, properties.nodes) or arcs > properties.arcs:
                    fault = "its arcs are out of range, out of order or too many"
                    break
                yield batch
            else:
                if child.wait():
                    fault = _last_words(log) or f"it ended with status {child.returncode}"
                elif arcs != properties.arcs:
                    fault = f"it found {arcs:,} arcs, not {properties.arcs:,}"
        finally:
            child.kill()
    if fault:
        raise InputError(
            f"{graph}: the webgraph package cannot read it: {fault}. "
            "Its .ef may be of another version; katzrank's own reader needs none."
        )


def _receive(pipe: IO[bytes]) -> ArcBatch | None:
    count = int.from_bytes(pipe.read(8), "little")
    arcs = np.empty((2, count), np.uint32)
    whole = count and pipe.readinto(arcs.data) == arcs.nbytes  # type: ignore[attr-defined]
    return ArcBatch(arcs[0], arcs[1]) if whole else None


def _is_valid(batch: ArcBatch, nodes: int) -> bool:
    keys = batch.sources.astype(np.uint64) << 32 | batch.targets
    in_range = max(batch.sources.max(), batch.targets.max()) < nodes
    return bool(in_range and (keys[1:] > keys[:-1]).all())


def _last_words(log: IO[bytes]) -> str:
    log.seek(0)
    lines = log.read(1 << 16).decode(errors="replace").strip().splitlines()
    if lines and lines[0].startswith("Timeout"):
        return "it makes no progress"
    return repr(lines[-1][:300]) if lines else ""
