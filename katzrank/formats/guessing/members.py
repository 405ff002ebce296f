"""Which files of a folder or an archive hold the arcs, and which sheet of a workbook."""

import contextlib
import os
import re
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any
from urllib.parse import unquote

from katzrank.base.errors import InputError
from katzrank.formats.account import Account, Harmless
from katzrank.formats.containers.bundle import Bundle, Folder, Part, Selection, base_name, is_litter
from katzrank.formats.containers.lakes import committed, lake_selection, refuse_piece_of_lake
from katzrank.formats.faults import listed, quoted
from katzrank.formats.guessing.titles import named_ends

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_PACKED = re.compile(r"\.(gz|bz2|xz|zst|lz4)$")
_ARCHIVE = re.compile(r"\.(zip|tgz|tbz2?|txz|tar(\.\w+)?)$", re.IGNORECASE)
_PART = re.compile(r"part|data_\d|data-\d+-of-|\d{6}_\d", re.IGNORECASE)
_KEY_FOLDER = re.compile(r"[^/]*=[^/]*/")
_ARCS = re.compile(
    r"(^|[^a-z])(edges?|edgelist|links|arcs|relationships|connections)([^a-z]|$)|\.e$"
)
_NODES = re.compile(r"(^|[^a-z])(nodes?|nodelist|vertices|vertex|elements)([^a-z]|$)|\.v$")
_ABOUT_NODES = re.compile(r"features?|labels?|names?|attr|target|meta|graph_idx|gprops|\.types$")
_SUITESPARSE_EXTRA = re.compile(r"_(b|x|c|lo|hi|z0|coord|nodename|Zeros)(_\d+)?\.(mtx|txt)")
_SQUARE = re.compile(rb"'shape': \((\d+), \1\)")  # in the header of a .npy
_SMALL_WORD = re.compile(rb"\b(the|of|and|is|are|in|to|by|for|from|this|that|as|with|if|you)\b")


def select_in_folder(folder: Folder, member: str | None, account: Account) -> Selection:
    if member is None:
        refuse_piece_of_lake(folder.path)
    return select(folder, member, account, is_archive=False)


def select(bundle: Bundle, member: str | None, account: Account, is_archive: bool) -> Selection:
    """A folder is one graph in parts; an archive is so only if its files' names say it."""
    data = [file for file in bundle.files if not is_litter(file)]
    if len(data) == 1 and _ARCHIVE.search(data[0]) and member not in (data[0], base_name(data[0])):
        return Selection(_parts(data), inner_member=member)
    files = bundle.files if member is None else _matching(bundle, member)
    one_named = member is not None and base_name(member) == base_name(files[0])
    if not one_named and (lake := lake_selection(bundle, files, account)):
        return lake
    if len(files) > 1 or not (is_archive or member):
        files = [file for file in files if not is_litter(file)]
    files, log = (files, ()) if one_named else committed(bundle, files, account)
    if not files:
        raise InputError(f"{bundle.name} has no parts of a graph in it.")
    if member is not None and (len(files) == 1 or re.search(r"[*?\[]", member)):
        return Selection(_parts(files), log)
    kept = _without_companions(bundle, files)
    if len(kept) > 1:
        _refuse_rivals(bundle, kept, is_archive)
    if is_loose := len(kept) > 1 and not _are_named_as_parts(kept):
        remark = f"Read {len(kept):,} files as one graph: {listed([*map(base_name, kept)])}."
        if len(set(map(_role, kept))) == 1:
            account.note(remark)
        else:
            account.doubt(f"{remark} Give `--member` with one name, or with '*' for all.")
    if others := sorted(set(files) - set(kept)):
        _account_for_others(bundle, kept, others, account)
    return Selection([replace(it, is_loose=is_loose) for it in _parts(kept)], (*others, *log))


def choose_sheet(name: str, tops: dict[str, list[Any]], account: Account) -> str:
    """Given the first rows of each: the only one, or the only one named or headed as arcs are."""
    named = [title for title in tops if _is_named_for_arcs(title)]
    headed = [it for it in tops if any(named_ends([*map(str, row)]) for row in tops[it])]
    likely = named if set(named) >= set(headed) else [] if named else headed
    if len(likely := likely or list(tops)) > 1:
        raise InputError(f"{name} has the sheets {quoted(list(tops))}. Choose one with `--sheet`.")
    if others := [title for title in tops if title != likely[0]]:
        account.pass_over(
            Harmless.COMPANIONS, f"the sheet {likely[0]!r}, and left out {quoted(others)}"
        )
    if nodes := [*filter(_is_named_for_nodes, others)]:
        account.doubt(_doubt_about_nodes(f"The sheet {quoted(nodes)}", "`--sheet`"), "nodes")
    if alike := [title for title in others if tops[title][0] == tops[likely[0]][0]]:
        account.doubt(
            f"The sheet {quoted(alike)} was left out, but has the columns of {likely[0]!r}. "
            "Name one with `--sheet`, or join them."
        )
    return likely[0]


def _account_for_others(
    bundle: Bundle, kept: list[str], others: list[str], account: Account
) -> None:
    left_out = listed([*map(base_name, others)])
    account.pass_over(Harmless.COMPANIONS, f"{listed(kept)}, and left out {left_out}")
    if node_lists := [file for file in others if _is_named_for_nodes(base_name(file))]:
        account.doubt(_doubt_about_nodes(listed(node_lists), "`--member`"), settled_by="nodes")
    titles = _titles(bundle, kept[0])
    if alike := [it for it in others if titles and _titles(bundle, it) == titles]:
        account.doubt(
            f"{listed(alike)} was left out, but has the columns of {listed(kept[:1])}. Give "
            "`--member` with one name, or with a pattern such as '*.csv' to read them as one."
        )


def _titles(bundle: Bundle, file: str) -> Any:
    """The columns of a Parquet file, or the first line of a text if it has several words."""
    with contextlib.suppress(Exception), bundle.open(file) as content:  # its reader will tell
        if (start := content.read(1 << 12)).startswith(b"PAR1"):
            import pyarrow.parquet as pq

            return pq.read_schema(content).names
        first = start.splitlines()[0]
        return first if re.fullmatch(rb"[^#%{\[<]\D*[\t,;| ]\D.*", first) else None
    return None


def _is_named_for_arcs(name: str) -> bool:
    return bool(_ARCS.search(name.lower()))


def _is_named_for_nodes(name: str) -> bool:
    name = name.lower()
    return bool(_NODES.search(name)) and not (_is_named_for_arcs(name) or _ABOUT_NODES.search(name))


def _doubt_about_nodes(left_out: str, option: str) -> str:
    return (
        f"{left_out} may list nodes that have no arcs, and those were not ranked. "
        f"Name the arcs with {option}; add such nodes with `--nodes`."
    )


def _matching(bundle: Bundle, member: str) -> list[str]:
    """By its whole path, else by the end of it, else as a folder, else as a pattern."""
    name = member.removeprefix("./").strip("/")
    by_end = [file for file in bundle.files if file.endswith(f"/{name}")]
    if name in bundle.files:
        return [name]
    if len(by_end) > 1:
        raise InputError(
            f"{bundle.name} holds {listed(by_end)}. Give `--member` with a whole path."
        )
    found = (
        by_end
        or [file for file in bundle.files if f"/{name}/" in f"/{file}"]
        or [f for f in bundle.files if fnmatchcase(f, name) or fnmatchcase(base_name(f), name)]
    )
    if not found:
        held = listed([file for file in bundle.files if not is_litter(file)]) or "no data"
        raise InputError(
            f"{bundle.name}: `--member {member}`: there is no such file. It has {held}."
        )
    return found


def _without_companions(bundle: Bundle, files: list[str]) -> list[str]:
    """Leave out what collections ship beside a graph, as long as something is left."""
    for rule in _konect, _suitesparse, _not_json_beside_tables, _arcs_beside_nodes:
        files = rule(files) or files
    if 1 < len(files) < 10 and not _are_named_as_parts(files):
        data = [file for file in files if not _is_prose(bundle, file)]
        return data if len(data) == 1 else files
    return files


def _konect(files: list[str]) -> list[str]:
    if not any(base_name(file).startswith("out.") for file in files):
        return files
    return [file for file in files if not base_name(file).startswith(("meta.", "ent.", "rel."))]


def _suitesparse(files: list[str]) -> list[str]:
    """NAME/NAME.mtx is the matrix, and NAME_b.mtx or NAME_coord.mtx goes with it."""
    stem = min(files, key=len).removesuffix(".mtx")
    ends = [file.removeprefix(stem) for file in files]
    if ".mtx" not in ends or not all(end == ".mtx" or end.startswith("_") for end in ends):
        return files
    at_home = f"/{stem}".endswith(f"/{base_name(stem)}" * 2)
    known = all(end == ".mtx" or _SUITESPARSE_EXTRA.fullmatch(end) for end in ends)
    return [f"{stem}.mtx"] if at_home or known else files


def _not_json_beside_tables(files: list[str]) -> list[str]:
    rest = [file for file in files if _ending(file) not in (".json", ".yaml", ".yml")]
    return rest if all(_ending(file) in (".parquet", ".arrow") for file in rest) else files


def _arcs_beside_nodes(files: list[str]) -> list[str]:
    """edges.csv beside nodes.csv, or Network Repository's x.edges beside x.node_labels."""
    paths = [_KEY_FOLDER.sub("", file) for file in files]  # a key's value says nothing of a file
    shared = len(os.path.commonprefix(paths))  # noqa: RUF071
    shared = max(0, *(paths[0].rfind(mark, 0, shared) for mark in "/_-."))
    own = dict(zip(files, (_PACKED.sub("", it[shared:].lower()) for it in paths), strict=True))
    arcs = [file for file in files if _is_named_for_arcs(own[file]) or _ending(file) == ".mtx"]
    rest = (own[file] for file in set(files) - set(arcs))
    return arcs if all(_NODES.search(name) or _ABOUT_NODES.search(name) for name in rest) else files


def _is_prose(bundle: Bundle, file: str) -> bool:
    start = _start(bundle, file) if _ending(file) in ("", ".txt") else b""
    lines = [line for line in start.splitlines() if line.strip()[:1] not in b"#%"]
    if lines[1:] and any(all(mark in line for line in lines[:-1]) for mark in b"\t,;|"):
        return False
    text = b"\n".join(lines).lower()
    return len(_SMALL_WORD.findall(text)) * 10 > len(text.split()) > 4 * len(lines)


def _refuse_rivals(bundle: Bundle, files: list[str], is_archive: bool) -> None:
    for file in files:
        if file.endswith(".graph") and f"{file.removesuffix('.graph')}.properties" in files:
            first = "Unpack it, and name" if is_archive else "Name"
            raise InputError(f"{bundle.name} holds a BVGraph. {first} {listed([file])}.")
    if is_archive and all(file.endswith(".npy") for file in files):
        advice = "Save the graph with scipy.sparse.save_npz, or its arcs with numpy.savetxt"
        if squares := [it for it in files if _SQUARE.search(_start(bundle, it))]:
            advice = f"Give `--member {listed(squares[:1])}`, if that is the graph"
        raise InputError(f"{bundle.name} holds numpy's arrays {listed(files)}. {advice}.")
    homes = {_KEY_FOLDER.sub("", file).rpartition("/")[0] for file in files}
    several_konect = any(base_name(file).startswith("meta.") for file in bundle.files)
    several_konect &= all(base_name(file).startswith("out.") for file in files)
    if len(homes) > 1 or several_konect or (is_archive and not _are_named_as_parts(files)):
        raise InputError(
            f"{bundle.name} holds {len(files):,} files that could be the graph: {listed(files)}. "
            "Give `--member` with one name, or with a pattern such as '*.csv' to read them as one."
        )


def _start(bundle: Bundle, file: str) -> bytes:
    with contextlib.suppress(Exception), bundle.open(file) as content:  # its reader will tell
        return content.read(1 << 12)
    return b""


def _are_named_as_parts(files: list[str]) -> bool:
    return all(_PART.match(base_name(file)) or "=" in file.rpartition("/")[0] for file in files)


def _role(file: str) -> tuple[str, bool, bool]:
    """What a name says of a file. The parts of one table all say the same."""
    name = base_name(file).lower()
    about_nodes = bool(_NODES.search(name) or _ABOUT_NODES.search(name))
    return _ending(file), _is_named_for_arcs(name), about_nodes


def _parts(files: list[str]) -> list[Part]:
    return [Part(file, _partition(file)) for file in files]


def _partition(file: str) -> dict[str, str | None]:
    """Hive's key=value folders, in which %XX escapes a byte."""
    pairs = (folder.split("=", 1) for folder in file.split("/")[:-1] if "=" in folder)
    keys = {_unescaped(key): value for key, value in pairs}
    return {key: None if it == _NULL_PARTITION else _unescaped(it) for key, it in keys.items()}


def _unescaped(text: str) -> str:
    return unquote(text.encode(errors="backslashreplace").decode(), errors="backslashreplace")


def _ending(file: str) -> str:
    return os.path.splitext(_PACKED.sub("", file.lower()))[1]
