"""`convert`: writes a graph as a store, outside the cache."""

import contextlib
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from katzrank.base import machine
from katzrank.base.errors import InputError, UsageError
from katzrank.base.options import ReadOptions, Resources
from katzrank.base.threads import Team
from katzrank.graphs.folders import agreed_options, read_folder, store_folder
from katzrank.graphs.sources import (
    files_of,
    names_for,
    recipe_for,
    repeat_remarks,
)
from katzrank.store import atomic, building, cached
from katzrank.store.cache import STORE_FILE, tidy

_FILE_ENDINGS = {".parquet", ".csv", ".tsv", ".gz", ".mtx", ".graphml", ".gml", ".gexf", ".json"}


def convert(source: Any, folder: Path, options: ReadOptions, resources: Resources) -> None:
    """Write the graph as a store in a folder that is new, empty, or a store already."""
    folder = Path(folder)
    if folder.suffix.lower() in _FILE_ENDINGS and not folder.is_dir():
        raise UsageError(
            f"`convert` writes a store, which is a folder, and {folder} is named like a file. "
            "To write the arcs as .tsv, .csv or .parquet, use `katzrank export`."
        )
    with contextlib.ExitStack() as on_error:
        if _prepare_folder(folder):
            on_error.callback(_remove_if_empty, folder)
        if original := store_folder(source):
            _copy_store(original, folder, options, resources)
        else:
            recipe = recipe_for(source, options, resources)
            if files_of(source, options):
                watch = cached.Watch(recipe.name, lambda: files_of(source, options))
                recipe = replace(recipe, confirm=watch.confirm)
            recipe = replace(recipe, names=lambda labels: names_for(options, labels))
            building.build_store(recipe, folder / STORE_FILE)
        on_error.pop_all()
    repeat_remarks(read_folder(folder, None), resources)


def _prepare_folder(folder: Path) -> bool:
    """Returns whether it had to be created."""
    try:
        if not folder.exists():
            folder.mkdir()
            return True
        tidy(folder)
        if not store_folder(folder) and any(folder.iterdir()):
            raise InputError(f"{folder} holds other files and is no store. Name a new folder.")
    except OSError as error:
        raise atomic.write_error(folder, error) from error
    return False


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()


def _copy_store(original: Path, folder: Path, options: ReadOptions, resources: Resources) -> None:
    if options.names:
        raise UsageError("`--names` cannot be added to a store. Convert the original file with it.")
    store = read_folder(original, Team(machine.thread_count(resources)))
    agreed_options(
        original, store, replace(options, matrix=options.matrix or store.options.get("matrix"))
    )
    building.refuse_doubts(str(original), store.doubts, options)
    with atomic.Staging() as staging:
        copy = staging.open(folder / STORE_FILE)
        with (original / STORE_FILE).open("rb") as file:
            shutil.copyfileobj(file, copy)
        staging.commit()
