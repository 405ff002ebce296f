"""A store that the user keeps in a folder of their own."""

import os
from pathlib import Path
from typing import Any

from katzrank.base.errors import InputError, UsageError
from katzrank.base.labels import Positions
from katzrank.base.options import ReadOptions
from katzrank.base.threads import Team
from katzrank.graphs.sources import (
    is_path,
)
from katzrank.store import building, validation
from katzrank.store.cache import STORE_FILE
from katzrank.store.container import DamagedError, NewerFormatError
from katzrank.store.csr import Store, read_store


def store_folder(source: Any) -> Path | None:
    """The store that this source names, by its folder or by its file."""
    if not is_path(source) or source == "-":
        return None
    path = Path(source)
    folder = path.parent if path.name == STORE_FILE and not os.path.isdir(path) else path
    return folder if os.path.isfile(folder / STORE_FILE) else None


def read_folder(folder: Path, team: Team | None) -> Store:
    """The store in a folder, checked in full if there is a team to do it."""
    try:
        store = read_store(folder / STORE_FILE, team)
        if team:
            validation.check_bounds(store, team)
            validation.check_meaning(store, team)
    except DamagedError as error:
        advice = (
            "Upgrade katzrank, or convert" if isinstance(error, NewerFormatError) else "Convert"
        )
        raise InputError(
            f"the store {folder} cannot be used: {error}. {advice} the graph again."
        ) from error
    except OSError as error:
        raise InputError(
            f"cannot read {folder / STORE_FILE}: {error.strerror}. Check its permissions."
        ) from error
    return store


def agreed_options(folder: Path, store: Store, options: ReadOptions) -> ReadOptions:
    """Those that the store was built with. It is too late for others, so they are refused."""
    defaults, asked = building.plain_options(ReadOptions()), building.plain_options(options)
    built = {name: store.options.get(name, default) for name, default in defaults.items()}
    if asked["matrix"] != built["matrix"]:
        kinds = {None: "a graph", "whole": "an M-matrix", "nonnegative": "the A of sI − A"}
        raise UsageError(
            f"the store {folder} holds {kinds.get(built['matrix'])}, and this command needs "
            f"{kinds[options.matrix]}. Give it the original file."
        )
    already_so = {
        "ids": isinstance(store.labels, Positions),
        "undirected": options.undirected == store.facts.get("undirected"),
        "unweighted": store.weights is None,
        "no_loops": store.arcs == len(store.predecessors),
    }
    for name, value in asked.items():
        if value not in (defaults[name], built[name]) and not already_so.get(name):
            negations = {"undirected": "directed", "header": "no-header"}
            flag = negations[name] if value is False else name.replace("_", "-")
            raise UsageError(
                f"`--{flag}` cannot change the store {folder}, which was converted without it. "
                "Convert the original file again with that option."
            )
    built["nodes"] = built["nodes"] and Path(built["nodes"])
    return ReadOptions(**built, names=options.names, strict=options.strict)
