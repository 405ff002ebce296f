"""Tables with a log, whose folders also hold files that do not count: those of Delta Lake,
Iceberg, Hudi and Spark's streams.
"""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from katzrank.base.errors import InputError
from katzrank.formats.account import Account, Harmless
from katzrank.formats.containers.bundle import (
    LOG_FOLDERS,
    SPARK_LOG,
    Bundle,
    Part,
    Selection,
    base_name,
)

_DELTA = "a Delta Lake table"
_MARKS = {
    _DELTA: r"_delta_log/.*",
    "an Apache Hudi table": r"\.hoodie/.*",
    "an Apache Iceberg table": r"metadata/[^/]*\.metadata\.json(\.gz)?",
}
_EXPORT = "Export its current rows as Parquet."
_COMMIT = re.compile(r"(\d{20})\.json")
_CHECKPOINT = re.compile(r"(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet")
_ACTIONS = ("protocol", "metaData", "remove", "add")
# What a table may ask of its readers. The first three are refused only where they are used.
_FEATURES = {"deletionVectors", "columnMapping", "v2Checkpoint", "timestampNtz", "typeWidening"}
_FEATURES |= {"vacuumProtocolCheck", "variantType", "variantType-preview", "typeWidening-preview"}


def lake_selection(bundle: Bundle, files: list[str], account: Account) -> Selection | None:
    """The live files, if these files are such a table."""
    tables = {
        (found[1], kind)
        for kind, mark in _MARKS.items()
        for found in map(re.compile(f"((?:[^/]+/)*?){mark}").fullmatch, bundle.files)
        if found and not re.search(r"(^|/)(__MACOSX|\.hoodie)/", found[1])
    }
    roots = {(root, kind) for root, kind in tables if any(it.startswith(root) for it in files)}
    if not roots:
        return None
    root, kind = min(roots)
    if any(other != root for other, _ in roots):
        raise InputError(f"{bundle.name} holds several tables. Choose a folder with `--member`.")
    if kind != _DELTA:
        raise InputError(f"{bundle.name} is {kind}, whose files also hold deleted rows. {_EXPORT}")
    if not any(file.startswith(f"{root}_delta_log/") for file in files):
        raise InputError(
            f"{bundle.name} is {_DELTA}, and a piece of it may hold deleted rows. "
            "Name the whole table, and choose partitions with `--where`."
        )
    try:
        return _live_files(bundle, root, account)
    except InputError:
        raise
    except Exception as error:  # of JSON, Parquet, an archive, or an action that lacks a field
        raise _unreadable(bundle, f"its log is damaged ({error!r})") from error


def committed(
    bundle: Bundle, files: list[str], account: Account
) -> tuple[list[str], tuple[str, ...]]:
    """Without the files that a stream of Spark's wrote but never committed; and its log."""
    log = tuple(filter(re.compile(rf"(.*/)?{SPARK_LOG}/\d+(\.compact)?").fullmatch, bundle.files))
    roots = tuple({file.rpartition(SPARK_LOG)[0] for file in log})
    names = set()
    for file in log:
        try:
            with bundle.open(file) as content:
                entries = [json.loads(line) for line in content.readlines()[1:] if line.strip()]
            names |= {base_name(unquote(it["path"])) for it in entries if it["action"] == "add"}
        except Exception as error:  # of JSON, an archive, or an entry that lacks a field
            raise InputError(f"{bundle.name}: Spark's log {file} is damaged. {_EXPORT}") from error
    kept = [file for file in files if not file.startswith(roots) or base_name(file) in names]
    if left := len(files) - len(kept):
        what = f"the files that Spark's log commits, and left out {left:,}"
        account.pass_over(Harmless.COMPANIONS, what)
    return kept, log


def refuse_piece_of_lake(folder: Path) -> None:
    """A partition of such a table, or Iceberg's data/, does not say which files are live."""
    piece = Path(os.path.realpath(folder))
    while "=" in piece.name or piece.name == "data":
        piece = piece.parent
        logged = any(os.path.isdir(piece / log) for log in LOG_FOLDERS)
        if logged or any(piece.glob("metadata/*.metadata.json*")):
            raise InputError(
                f"{folder} is a piece of the Delta Lake, Iceberg, Hudi or Spark table {piece}, and "
                "may hold deleted rows. Name the table, and choose partitions with `--where`."
            )


def _live_files(bundle: Bundle, root: str, account: Account) -> Selection:
    log, version = _log_files(bundle, f"{root}_delta_log/")
    live: dict[str, dict[str, Any]] = {}
    latest: dict[str, Any] = {}
    for file in log:
        for kind, action in _actions(bundle, file):
            if kind == "add":
                live[unquote(action["path"])] = action
            elif kind == "remove":
                live.pop(unquote(action["path"]), None)
            else:
                latest[kind] = action
    if unknown := set(latest["protocol"].get("readerFeatures") or ()) - _FEATURES:
        raise _unreadable(bundle, f"it needs the feature {min(unknown)!r}")
    settings = dict(latest["metaData"].get("configuration") or ())
    if settings.get("delta.columnMapping.mode", "none") != "none":
        raise _unreadable(bundle, "it uses column mapping")
    if any(action.get("deletionVector") for action in live.values()):
        raise _unreadable(bundle, "it uses deletion vectors")
    if missing := {root + path for path in live} - set(bundle.files):
        raise _unreadable(bundle, f"its file {min(missing)!r} is missing")
    if not live:
        raise InputError(f"{bundle.name} is {_DELTA} with no rows at version {version}.")
    fields = json.loads(latest["metaData"]["schemaString"])["fields"]
    order = tuple(field["name"] for field in fields)
    parts = [Part(root + path, _partition(live[path]), order) for path in sorted(live)]
    account.note(f"Read version {version} of {_DELTA}: its live files, {len(parts):,} in all.")
    return Selection(parts, tuple(log))


def _partition(added: dict[str, Any]) -> dict[str, str | None]:
    return {key: value or None for key, value in dict(added.get("partitionValues") or ()).items()}


def _log_files(bundle: Bundle, folder: str) -> tuple[list[str], int]:
    """The newest whole checkpoint and every commit since, and the version that they reach."""
    commits: dict[int, str] = {}
    checkpoints: dict[tuple[int, int], list[str]] = defaultdict(list)
    newest = 0
    for file in bundle.files:
        name = file.removeprefix(folder) if file.startswith(folder) else ""
        if commit := _COMMIT.fullmatch(name):
            commits[int(commit[1])] = file
        elif piece := _CHECKPOINT.fullmatch(name):
            checkpoints[int(piece[1]), int(piece[2] or 1)].append(file)
        if re.match(r"\d{20}\.(json$|checkpoint)", name):
            newest = max(newest, int(name[:20]))
    whole = [key for key, pieces in checkpoints.items() if len(pieces) == key[1]]
    # Commits alone will do if all are there, whatever kind of checkpoint the table has.
    start = max(whole) if whole and len(commits) <= newest else (-1, 0)
    log = checkpoints[start]
    for version in range(start[0] + 1, newest + 1):
        if version not in commits:
            raise _unreadable(bundle, f"version {version} is missing from its log")
        log.append(commits[version])
    return log, newest


def _actions(bundle: Bundle, file: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Removals come first, since a commit that rewrites a file's entry both removes and adds it."""
    with bundle.open(file) as content:
        if file.endswith(".json"):
            rows = [json.loads(line) for line in content if line.strip()]
        else:
            import pyarrow.parquet as pq

            table = pq.ParquetFile(content)
            # A checkpoint's removals are only of what it does not add.
            wanted = sorted({*_ACTIONS, "sidecar"} & set(table.schema_arrow.names) - {"remove"})
            rows = table.read(wanted, use_threads=False).to_pylist()
    if not rows:
        raise _unreadable(bundle, f"{file} is empty")
    if any(row.get("sidecar") for row in rows):
        raise _unreadable(bundle, "its checkpoint has sidecar files")
    return ((kind, row[kind]) for kind in _ACTIONS for row in rows if row.get(kind))


def _unreadable(bundle: Bundle, cause: str) -> InputError:
    return InputError(f"{bundle.name} is {_DELTA} that cannot be read: {cause}. {_EXPORT}")
