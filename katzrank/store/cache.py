"""The cache: a folder for each stored graph, and the rules by which folders go.

A folder is named for its slot (an input and its reading options) and a random generation, so a new
store never takes the place of one in use. Every run that uses a folder claims its pin. A folder
counts only while it has its record, which is written last and deleted first. Without one it is a
leftover, and whoever finds it unclaimed removes it.

Importing this module is cheap: no numpy, no numba.
"""

import contextlib
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from katzrank.base import quantities
from katzrank.base.errors import UsageError
from katzrank.store import atomic, container, locks
from katzrank.store.container import DamagedError

STORE_FILE = "graph.store"
RECORD_FILE = "source.record"
PIN_FILE = "pin"

MOST_BYTES = 50 * 2**30
MOST_ENTRIES = 500

_ENTRY = re.compile(r"katzrank-([0-9a-f]{16})-[0-9a-f]{8}")
_LOCK = re.compile(r"katzrank-[0-9a-f]{16}\.lock")
_SHELF_FILE = re.compile(
    r"[a-z0-9-]+\.(suitable|bracket|estimate|reversed|checkpoint|layout|answers|lock)"
)
_NO_SLOT = "0" * 16


@dataclass(frozen=True)
class CachedGraph:
    """A line of `cache list`."""

    folder: Path
    source: str | None  # None for one that is being built, temporary, or left over
    nodes: int | None
    arcs: int | None
    size: int  # bytes
    last_used: float  # seconds since the epoch
    suitable_vectors: int
    in_use: bool


class Lease:
    """A folder of the cache that will stay until `release`."""

    def __init__(self, folder: Path, *, created: bool = False) -> None:
        self.folder, self._created = folder, created
        self._pin: int | None = locks.claim(folder / PIN_FILE)
        with contextlib.suppress(OSError):
            os.utime(folder / PIN_FILE)

    def record(self) -> dict[str, Any] | None:
        return _record(self.folder)

    def publish(self, record: dict[str, Any]) -> None:
        with container.writing(self.folder / RECORD_FILE, "record") as writer:
            writer.finish(record)

    def withdraw(self) -> None:
        locks.remove(self.folder / RECORD_FILE)

    def release(self) -> None:
        pin, self._pin = self._pin, None
        if pin is not None:
            os.close(pin)
            _remove_if_left_over(self.folder, presumed_free=self._created)


@dataclass(frozen=True)
class Cache:
    root: Path

    @classmethod
    def locate(cls, cache_dir: Path | None = None) -> "Cache | None":
        """The cache that the option or the environment names. None for a user without a home."""
        if chosen := cache_dir or os.environ.get("KATZRANK_CACHE_DIR"):
            return cls(Path(os.path.expanduser(chosen)).absolute())
        import platformdirs

        with contextlib.suppress(KeyError, RuntimeError):
            if (root := platformdirs.user_cache_path("katzrank")).is_absolute():
                return cls(root)
        return None

    @classmethod
    def temporary(cls) -> "Cache":
        """For stores that end with their run. Folders are private, so the root can be shared."""
        return cls(Path(tempfile.gettempdir()))

    def prepare(self) -> bool:
        """Whether it can be written."""
        with contextlib.suppress(OSError):
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        return os.path.isdir(self.root) and os.access(self.root, os.R_OK | os.W_OK | os.X_OK)

    def turn(
        self, slot: str, on_wait: Callable[[], None]
    ) -> contextlib.AbstractContextManager[None]:
        return locks.turn(self.root / f"katzrank-{slot}.lock", on_wait)

    def leases(self, slot: str) -> Iterator[Lease]:
        """The slot's finished folders. The caller releases each."""
        for folder in self._folders(slot):
            if (folder / RECORD_FILE).exists():
                try:
                    lease = Lease(folder)
                except OSError:  # it has just been removed
                    continue
                yield lease

    def create(self, slot: str = _NO_SLOT) -> Lease:
        try:
            while True:
                folder = self.root / f"katzrank-{slot}-{os.urandom(4).hex()}"
                self.prepare()
                folder.mkdir(mode=0o700)
                with contextlib.suppress(FileNotFoundError):  # swept before it had its pin
                    return Lease(folder, created=True)
        except OSError as error:
            raise atomic.write_error(self.root, error) from error

    def sweep(self) -> None:
        """Remove what killed runs have left."""
        for folder in self._folders():
            _remove_if_left_over(folder)
        locks.sweep(self.root, _LOCK)

    def drop(self, is_superseded: Callable[[dict[str, Any]], bool]) -> None:
        """Withdraw folders by their records. One that is in use goes when its last run ends."""
        for folder in self._folders():
            if (record := _record(folder)) is not None and is_superseded(record):
                _withdraw(folder)

    def trim(self) -> None:
        """Remove the least recently used folders until the rest are within the limits."""
        graphs = self.graphs()
        size, count = sum(graph.size for graph in graphs), len(graphs)
        limit = self.limit(size)
        for graph in reversed(graphs):
            if (size > limit or count > MOST_ENTRIES) and not graph.in_use:
                _withdraw(graph.folder)
                size, count = size - graph.size, count - 1

    def limit(self, held: int = 0) -> int:
        """In bytes. By default, at most a quarter of the room that an empty cache would have."""
        if (chosen := chosen_limit()) is not None:
            return chosen
        with contextlib.suppress(OSError):
            return min(MOST_BYTES, (shutil.disk_usage(self.root).free + held) // 4)
        return MOST_BYTES

    def graphs(self) -> list[CachedGraph]:
        """The most recently used first."""
        graphs = []
        for folder in self._folders():
            with contextlib.suppress(OSError):  # it has just been removed
                graphs += [_describe(folder)] if _holds_something(folder) else []
        return sorted(graphs, key=lambda graph: graph.last_used, reverse=True)

    def clear(self) -> list[CachedGraph]:
        """Withdraw everything, and return it. What is in use goes when its last run ends."""
        graphs = self.graphs()
        for graph in graphs:
            _withdraw(graph.folder)
        self.sweep()
        return graphs

    def _folders(self, slot: str | None = None) -> list[Path]:
        """Those that we made: named as ours, owned by this user, and no links."""
        folders = []
        for name in _names(self.root):
            if (found := _ENTRY.fullmatch(name)) and slot in (None, found[1]):
                with contextlib.suppress(OSError):
                    status = (self.root / name).lstat()
                    if stat.S_ISDIR(status.st_mode) and locks.is_ours(status):
                        folders.append(self.root / name)
        return folders


def slot_for(*identity: Any) -> str:
    user = os.geteuid() if hasattr(os, "geteuid") else None
    return container.hash_of([container.VERSION, user, *identity])[:16]


def chosen_limit() -> int | None:
    text = os.environ.get("KATZRANK_CACHE_LIMIT")
    try:
        return quantities.size(text) if text else None
    except ValueError as error:
        raise UsageError(f"KATZRANK_CACHE_LIMIT: {error}") from error


def tidy(folder: Path) -> None:
    """Remove what killed runs have left beside a store."""
    locks.sweep(folder, atomic.STAGED_NAME)
    locks.sweep(folder, _LOCK)


def _holds_something(folder: Path) -> bool:
    """NFS keeps a deleted file under another name while it is mapped, and so keeps its folder."""
    return any(_is_our_file(name) for name in _names(folder))


def _describe(folder: Path) -> CachedGraph:
    record = _record(folder) or {}
    files = {name: (folder / name).lstat() for name in _names(folder) if _is_our_file(name)}
    with locks.unclaimed(folder / PIN_FILE) as free:
        in_use = PIN_FILE in files and not free
    return CachedGraph(
        folder,
        source=record.get("source"),
        nodes=record.get("nodes"),
        arcs=record.get("arcs"),
        size=sum(map(_bytes_on_disk, files.values())),
        last_used=(files.get(PIN_FILE) or folder.stat()).st_mtime,
        suitable_vectors=sum(name.endswith(".suitable") for name in files),
        in_use=in_use,
    )


def _bytes_on_disk(status: os.stat_result) -> int:
    return min(status.st_size, 512 * getattr(status, "st_blocks", status.st_size))


def _record(folder: Path) -> dict[str, Any] | None:
    with contextlib.suppress(DamagedError, OSError):
        return container.read(folder / RECORD_FILE, "record").fields
    return None


def _withdraw(folder: Path) -> None:
    locks.remove(folder / RECORD_FILE)
    _remove_if_left_over(folder)


def _remove_if_left_over(folder: Path, presumed_free: bool = False) -> None:
    if os.path.exists(folder / RECORD_FILE):
        return
    with contextlib.suppress(OSError):
        if not (folder / PIN_FILE).exists():
            os.close(locks.claim(folder / PIN_FILE))
        with locks.unclaimed(folder / PIN_FILE, presumed=presumed_free) as free:
            # Look again: its builder may have finished and left in the meantime.
            if free and not (folder / RECORD_FILE).exists():
                for name in sorted(filter(_is_our_file, _names(folder)), key=PIN_FILE.__eq__):
                    locks.remove(folder / name)
                folder.rmdir()


def _is_our_file(name: str) -> bool:
    named = name in (STORE_FILE, RECORD_FILE, PIN_FILE)
    return named or bool(_SHELF_FILE.fullmatch(name) or atomic.STAGED_NAME.fullmatch(name))


def _names(folder: Path) -> list[str]:
    with contextlib.suppress(OSError):
        return os.listdir(folder)
    return []
