"""A store for a source: from the cache if that still tells the truth, and otherwise built."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from katzrank.base import machine
from katzrank.base.errors import InputError
from katzrank.base.options import Resources
from katzrank.base.progress import Note
from katzrank.base.threads import Team
from katzrank.store import container
from katzrank.store.atomic import WriteError
from katzrank.store.building import Recipe, build_store, plain_options
from katzrank.store.cache import STORE_FILE, Cache, Lease, chosen_limit, slot_for, tidy
from katzrank.store.container import DamagedError
from katzrank.store.csr import Store, read_store
from katzrank.store.freshness import Fingerprint, Inputs
from katzrank.store.validation import check_bounds


@dataclass(frozen=True)
class Leased:
    """A store, and the lease that keeps its folder."""

    store: Store
    lease: Lease
    reused: bool = False
    lasting: bool = True  # it outlives the run


class Watch:
    """The input files from the time before they are read."""

    def __init__(self, name: str, list_files: Callable[[], list[Path]]) -> None:
        self._name, self._list_files = name, list_files
        self.inputs = Inputs(list_files())
        self._before = self.inputs.fingerprint()

    def confirm(self) -> None:
        self.inputs = Inputs(self._list_files())
        if not self.inputs.untouched_since(self._before):
            raise InputError(
                f"{self._name} changed while it was being read. Run again once it is complete."
            )


def store_of_files(recipe: Recipe, list_files: Callable[[], list[Path]], version: str) -> Leased:
    """`version` is the reader's: another might understand the same bytes differently."""
    cache = usable_cache(recipe.resources)
    if cache is None:
        watched = replace(recipe, confirm=Watch(recipe.name, list_files).confirm)
        return _temporary_store(watched, None)
    # A folder of parts keeps its slot when parts come and go; a BVGraph has one under both names.
    files = list_files()
    source = os.path.abspath(files[0] if files and not os.path.isdir(recipe.name) else recipe.name)
    slot = slot_for(version, source, plain_options(recipe.options))
    if held := _find(cache, slot, Inputs(files), recipe):
        return held
    waiting = Note(f"Waiting for another run, which is reading {recipe.name}.")
    with cache.turn(slot, lambda: recipe.resources.observer(waiting)):
        watch = Watch(recipe.name, list_files)
        held = _find(cache, slot, watch.inputs, recipe)
        return held or _build(cache, slot, source, watch, recipe)


def store_of_stream(recipe: Recipe) -> Leased:
    """For a source that cannot be recognised again: a pipe, or a matrix in memory."""
    return _temporary_store(recipe, usable_cache(recipe.resources))


def shelf_folder(store: Store, source: Path, resources: Resources) -> Lease:
    """A place for the shelf of a store whose own folder cannot be written."""
    cache = usable_cache(resources)
    if cache is None:
        return _temporary_lease(None)
    slot = slot_for("shelf", store.content_hash)
    with cache.turn(slot, lambda: None):
        if found := next(cache.leases(slot), None):
            return found
        with _released_on_error(cache.create(slot)) as lease:
            _publish(lease, _summary(os.path.abspath(source), store), resources)
            cache.trim()
        return lease


def usable_cache(resources: Resources) -> Cache | None:
    if not resources.cache:
        return None
    chosen_limit()  # a mistake in it is better found before the work
    cache = Cache.locate(resources.cache_dir)
    if cache and cache.prepare():
        cache.sweep()
        return cache
    trouble = f"The cache {cache.root} cannot be written" if cache else "There is no home folder"
    advice = "so nothing is kept for the next run. Name a folder with `--cache-dir`."
    resources.observer(Note(f"{trouble}, {advice}"))
    return None


def _find(cache: Cache, slot: str, inputs: Inputs, recipe: Recipe) -> Leased | None:
    for lease in cache.leases(slot):
        with _released_on_error(lease):
            if store := _reuse(lease, inputs, recipe):
                return Leased(store, lease, reused=True)
        lease.withdraw()
        lease.release()
    return None


def _reuse(lease: Lease, inputs: Inputs, recipe: Recipe) -> Store | None:
    record = lease.record() or {}
    earlier = _fingerprint(record)
    if earlier is None or not inputs.match(earlier):
        return None
    team = Team(machine.thread_count(recipe.resources))
    try:
        store = read_store(lease.folder / STORE_FILE, team)
        if store.content_hash != record.get("content_hash"):
            raise DamagedError("it holds another graph")
        check_bounds(store, team)
    except (DamagedError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        note = f"Reading {recipe.name} again, as its cached store cannot be used: {cause}."
        recipe.resources.observer(Note(note))
        return None
    tidy(lease.folder)
    now = inputs.fingerprint()
    if now.conclusive() and now != earlier:  # spare the next run the hashing
        _publish(lease, record | {"inputs": asdict(now)}, recipe.resources)
    return store


def _build(cache: Cache, slot: str, source: str, watch: Watch, recipe: Recipe) -> Leased:
    def is_superseded(record: dict[str, Any]) -> bool:
        """Read from the same files, with other options, before they changed."""
        earlier = _fingerprint(record)
        return earlier is not None and earlier.paths == paths and not watch.inputs.match(earlier)

    paths = watch.inputs.fingerprint().paths
    cache.drop(is_superseded)
    with _released_on_error(cache.create(slot)) as lease:
        store = _built(replace(recipe, confirm=watch.confirm), lease, durable=True)
        inputs = asdict(watch.inputs.fingerprint())
        _publish(lease, _summary(source, store) | {"inputs": inputs}, recipe.resources)
        cache.trim()
    return Leased(store, lease)


def _temporary_store(recipe: Recipe, cache: Cache | None) -> Leased:
    with _released_on_error(_temporary_lease(cache)) as lease:
        return Leased(_built(recipe, lease, durable=False), lease, lasting=False)


def _temporary_lease(cache: Cache | None) -> Lease:
    if cache is None:
        try:
            cache = Cache.temporary()
        except OSError as error:
            raise InputError(
                "there is no folder to work in. Name one with `--cache-dir` or TMPDIR."
            ) from error
        cache.sweep()
    return cache.create()


def _built(recipe: Recipe, lease: Lease, durable: bool) -> Store:
    path = lease.folder / STORE_FILE
    try:
        build_store(recipe, path, durable=durable)
    except WriteError as error:
        setting = "`--cache-dir`" if recipe.resources.cache else "TMPDIR"
        raise WriteError(f"{error.message} {setting} says where the graph is stored.") from error
    machine.release_freed_memory()
    try:
        return read_store(path, team=None)
    except (DamagedError, OSError) as error:
        raise InputError(f"cannot read {path} back: {error}. Try another `--cache-dir`.") from error


def _publish(lease: Lease, record: dict[str, Any], resources: Resources) -> None:
    try:
        lease.publish(record)
    except InputError as error:
        resources.observer(Note(f"Going on without saving for later runs: {error}"))


def _summary(source: str, store: Store) -> dict[str, Any]:
    counts = {"nodes": store.nodes, "arcs": store.arcs}
    return {"source": source, "content_hash": store.content_hash, **counts}


def _fingerprint(record: dict[str, Any]) -> Fingerprint | None:
    with contextlib.suppress(DamagedError), container.interpreting():
        return Fingerprint(**record["inputs"])
    return None


@contextlib.contextmanager
def _released_on_error(lease: Lease) -> Iterator[Lease]:
    try:
        yield lease
    except BaseException:
        lease.release()
        raise
