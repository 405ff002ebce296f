"""What is kept beside a store: suitable vectors, bounds on ρ, checkpoints and a layout.

All of it can be computed again. So a damaged file counts as absent, and a failed save only warns.
"""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Floats
from katzrank.base.errors import InputError
from katzrank.base.progress import Note, Observer, ignore
from katzrank.base.threads import Team
from katzrank.store import container, disk, locks
from katzrank.store.atomic import write_error
from katzrank.store.container import Container, DamagedError
from katzrank.store.csr import Store

MOST_SUITABLES = 12  # of each kind
MOST_CHECKPOINTS = 3
_LAYOUT = "sweeps.layout"


@dataclass(frozen=True)
class Entry:
    """A suitable vector, whose exponents have not been read yet."""

    sigma: float
    tag: str
    _path: Path = field(repr=False)
    _file: Container = field(repr=False)
    _nodes: int = field(repr=False)

    def load(self) -> Bytes | None:
        exponents = _values(self._file, "u1")
        if exponents is None or len(exponents) != self._nodes:
            locks.remove(self._path)
            return None
        with contextlib.suppress(OSError):
            os.utime(self._path)  # the least recently used is the first to go
        return exponents


class Shelf:
    """Reads from each of its folders, and writes to the first."""

    def __init__(
        self,
        store: Store,
        folders: Sequence[Path],
        observer: Observer = ignore,
        *,
        durable: bool = True,
        scratch_folder: Path | None = None,
    ) -> None:
        self._nodes = store.nodes
        # A proven σ or ρ pays for the rounding of the weights, so it is tied to that as well.
        self._graph = [store.content_hash, store.weight_error, store.out_weight_error]
        self._folders, self._scratch_folder = folders, scratch_folder
        self._observer, self._durable = observer, durable

    def kinds(self) -> list[str]:
        """The matrices that have a suitable vector or a bracket here."""
        paths = [path for folder in self._folders for path in folder.glob("*.*")]
        kinds = {path.stem for path in paths if path.suffix == ".bracket"}
        kinds |= {path.stem.rpartition("-")[0] for path in paths if path.suffix == ".suitable"}
        return sorted(kinds)

    def suitables(self, kind: str) -> list[Entry]:
        """By ascending σ."""
        entries = []
        for path, file in self._find(f"{kind}-*.suitable", "suitable", measure=kind):
            sigma, tag = file.fields.get("sigma"), file.fields.get("tag")
            if isinstance(sigma, float) and sigma >= 0 and isinstance(tag, str):
                entries.append(Entry(sigma, tag, path, file, self._nodes))
        return sorted(entries, key=lambda entry: (entry.sigma, entry.tag))

    def save_suitable(self, kind: str, sigma: float, exponents: Bytes, tag: str = "") -> None:
        name = f"{kind}-{_short_hash([float(sigma), tag])}.suitable"
        values = np.ascontiguousarray(exponents, "u1")
        self._keep_newest(f"{kind}-*.suitable", MOST_SUITABLES - 1, besides=name)
        self._save(name, "suitable", values, measure=kind, sigma=float(sigma), tag=tag)

    def bracket(self, kind: str) -> tuple[float, float] | None:
        return self._bounds(kind, "bracket")

    def save_bracket(self, kind: str, lower: float, upper: float) -> None:
        self._save_bounds(kind, "bracket", lower, upper)

    def estimate(self, kind: str) -> tuple[float, float] | None:
        """Bounds on ρ that are likely, and not proven."""
        return self._bounds(kind, "estimate")

    def save_estimate(self, kind: str, lower: float, upper: float) -> None:
        self._save_bounds(kind, "estimate", lower, upper)

    def reversed_paths(self) -> list[Path]:
        """Where the store of the reversed arcs may be. It is written to the first."""
        return [folder / "arcs.reversed" for folder in self._folders]

    def checkpoint(self, key: str) -> Floats | None:
        """A read-only mapping."""
        for _, file in self._find(_checkpoint_name(key), "checkpoint", key=key):
            if (vector := _values(file, "<f8")) is not None:
                return vector
        return None

    def save_checkpoint(self, key: str, vector: Floats) -> None:
        name = _checkpoint_name(key)
        self._keep_newest("*.checkpoint", MOST_CHECKPOINTS - 1, besides=name)
        self._save(name, "checkpoint", np.ascontiguousarray(vector, "<f8"), key=key)

    def drop_checkpoint(self, key: str) -> None:
        locks.remove(self._folders[0] / _checkpoint_name(key))

    def answers(self, key: str, first: int) -> Container | None:
        """The part of an unfinished batch that begins with this query."""
        for _, file in self._find(_answers_name(key, first), "answers", key=key):
            with contextlib.suppress(DamagedError):
                file.verify()
                return file if file.fields.get("first") == first else None
        return None

    def room_for_answers(self) -> int:
        """In bytes. None of it will be found again if the graph itself is not kept."""
        with contextlib.suppress(OSError):
            return shutil.disk_usage(self._folders[0]).free // 4 if self._durable else 0
        return 0

    def save_answers(
        self, key: str, first: int, sections: Mapping[str, NDArray[Any]], answers: list[Any]
    ) -> None:
        """Raises InputError."""
        if not first:
            self._keep_newest("*-0.answers", MOST_CHECKPOINTS - 1, _answers_name(key, 0))
            for part in self._folders[0].glob("*.answers"):
                if not part.with_name(f"{part.stem.partition('-')[0]}-0.answers").exists():
                    locks.remove(part)
        path = self._folders[0] / _answers_name(key, first)
        with container.writing(path, "answers", durable=False) as writer:
            for name, values in sections.items():
                writer.add(name, values)
            writer.finish({"graph": self._graph, "key": key, "first": first, "answers": answers})

    def drop_answers(self, key: str) -> None:
        for part in self._folders[0].glob(_answers_name(key, "*")):
            locks.remove(part)

    def layout(self, team: Team) -> Mapping[str, memoryview]:
        """The sections of the solver's copy of the arcs, or none."""
        for _, file in self._find(_LAYOUT, "layout"):
            with contextlib.suppress(DamagedError):
                file.verify(team.map)
                return file.sections
        return {}

    @contextlib.contextmanager
    def saving_layout(
        self, sizes: Mapping[str, int], ahead: int = 0
    ) -> Iterator[Callable[[str, Any], None]]:
        """Gives the means to append to sections of at most these sizes. Raises InputError.

        Another thread makes room for the first `ahead` bytes, which must be sure to come.
        """
        with (
            container.writing(self._folders[0] / _LAYOUT, "layout", durable=False) as writer,
            disk.making_room(writer.descriptor, ahead),
        ):
            sections = {name: writer.reserve(name, size) for name, size in sizes.items()}
            yield lambda name, data: sections[name].append(data)
            writer.finish({"graph": self._graph})

    def building(self, what: str) -> contextlib.AbstractContextManager[None]:
        """One run at a time computes `what`, such as "a suitable vector". Look again inside."""
        waiting = Note(f"Waiting for another run, which is computing {what}.")
        lock = self._folders[0] / f"katzrank-{_short_hash(what)}.lock"
        return locks.turn(lock, lambda: self._observer(waiting))

    def scratch(self) -> BinaryIO:
        """A temporary file that has no name, and so cannot be left behind."""
        folder = self._scratch_folder or self._folders[0]
        try:
            return tempfile.TemporaryFile(dir=folder)
        except OSError as error:
            raise write_error(folder, error) from error

    def _bounds(self, kind: str, standing: str) -> tuple[float, float] | None:
        for _, file in self._find(f"{kind}.{standing}", standing, measure=kind):
            bounds = _values(file, "<f8")
            if bounds is not None and len(bounds) == 2:
                return float(bounds[0]), float(bounds[1])
        return None

    def _save_bounds(self, kind: str, standing: str, lower: float, upper: float) -> None:
        self._save(f"{kind}.{standing}", standing, np.array([lower, upper], "<f8"), measure=kind)

    def _find(self, pattern: str, kind: str, **wanted: str) -> list[tuple[Path, Container]]:
        expected = {"graph": self._graph, **wanted}
        found = []
        for path in (path for folder in self._folders for path in folder.glob(pattern)):
            with contextlib.suppress(DamagedError, OSError):
                file = container.read(path, kind)
                if all(file.fields.get(name) == value for name, value in expected.items()):
                    found.append((path, file))
        return found

    def _save(self, name: str, kind: str, values: NDArray[Any], **fields: Any) -> None:
        try:
            with container.writing(self._folders[0] / name, kind, durable=self._durable) as writer:
                writer.add("values", values)
                writer.finish({"graph": self._graph, **fields})
        except InputError as error:
            self._observer(Note(f"Going on without saving for later runs: {error}"))

    def _keep_newest(self, pattern: str, count: int, besides: str) -> None:
        with contextlib.suppress(OSError):  # another run is at it too
            paths = [path for path in self._folders[0].glob(pattern) if path.name != besides]
            for path in sorted(paths, key=os.path.getmtime, reverse=True)[count:]:
                locks.remove(path)


def _values(file: Container, dtype: str) -> NDArray[Any] | None:
    with contextlib.suppress(DamagedError), container.interpreting():
        file.verify()
        return np.frombuffer(file.sections["values"], dtype)
    return None


def _checkpoint_name(key: str) -> str:
    return f"{_short_hash(key)}.checkpoint"


def _answers_name(key: str, first: int | str) -> str:
    return f"{_short_hash(key)}-{first}.answers"


def _short_hash(value: Any) -> str:
    return container.hash_of(value)[:16]
