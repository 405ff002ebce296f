"""The way in to every graph format. Importing this loads no kernel."""

import os
import stat
from dataclasses import replace
from pathlib import Path

from katzrank.base.arcs import ArcSource
from katzrank.base.errors import InputError, UsageError
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.account import Account
from katzrank.formats.bvgraph import find_bvgraph
from katzrank.formats.containers.bundle import Folder, parts_of
from katzrank.formats.containers.streams import STANDARD_INPUT
from katzrank.formats.guessing.members import select_in_folder
from katzrank.formats.registry import DELIMITED, FORMAT_NAMES, FORMATS, format_named

# Part of every key of the cache. Raise it when some file comes to be read or doubted otherwise.
REVISION = 3


def input_files(source: str | Path, options: ReadOptions) -> list[Path] | None:
    """Every file whose bytes decide the graph, or None if one of them can be read only once."""
    if source == STANDARD_INPUT:
        return None
    files = list(_bvgraph(source, _settled(options)) or _deciding(Path(source), options.member))
    if options.nodes is not None:
        files += parts_of(Path(options.nodes))
    return files if all([_is_regular(file) for file in files]) else None  # noqa: C419


def read_graph(source: str | Path, options: ReadOptions, resources: Resources) -> ArcSource:
    options = _settled(options)
    if source != STANDARD_INPUT and _bvgraph(source, options):
        from katzrank.formats.bvgraph import read_bvgraph

        FORMATS["bvgraph"].check(options, str(source))
        return read_bvgraph(source, options, resources)
    if options.format == "bvgraph" or options.reader == "webgraph":
        raise InputError(f"{source} is no BVGraph: that is a .graph file with its .properties.")
    from katzrank.formats.files import GraphFiles

    return GraphFiles(source, options, resources)


def _settled(options: ReadOptions) -> ReadOptions:
    """The options, with the format under its one name."""
    if options.weight is not None and options.unweighted:
        raise UsageError("`--weight` and `--unweighted` contradict each other. Give one.")
    if options.format is None:
        return options
    if (name := options.format.lower()) in DELIMITED:
        return replace(options, format=name, delimiter=options.delimiter or DELIMITED[name])
    if not (stated := format_named(name)):
        raise UsageError(
            f"`--format {options.format}` is not known. Try {', '.join(FORMAT_NAMES)}."
        )
    return replace(options, format=stated.name)


def _bvgraph(source: str | Path, options: ReadOptions) -> tuple[Path, Path] | None:
    return find_bvgraph(source) if options.format in (None, "bvgraph") else None


def _deciding(path: Path, member: str | None) -> list[Path]:
    """A file itself, or the parts of a folder and the files that bore on their choice."""
    if not os.path.isdir(path):
        return [path]
    selection = select_in_folder(Folder(path), member, Account(ReadOptions()))
    return [path / file for file in (*(it.file for it in selection.parts), *selection.consulted)]


def _is_regular(file: Path) -> bool:
    try:
        return stat.S_ISREG(file.stat().st_mode)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}.") from error
