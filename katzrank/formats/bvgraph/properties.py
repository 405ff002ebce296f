"""The .properties file: how large a BVGraph is, and how it was compressed."""

import re
from dataclasses import dataclass
from pathlib import Path

from katzrank.base.errors import InputError
from katzrank.formats.containers.streams import Origin

# What each code is used for, and the code that is used unless a flag says otherwise.
DEFAULT_CODES = {
    "OUTDEGREES": "GAMMA",
    "REFERENCES": "UNARY",
    "BLOCK_COUNT": "GAMMA",
    "BLOCKS": "GAMMA",
    "INTERVALS": "GAMMA",
    "RESIDUALS": "ZETA",
}
_CLASS = re.compile(r"(class )?it\.unimi\.dsi\.(big\.)?webgraph\.BVGraph")
_FLAG = re.compile(rf"({'|'.join(DEFAULT_CODES)}|OFFSETS)_(\w+)")
_ENTRY = re.compile(r"((?:\\.|[^\\=:\s])*)\s*[=:]?\s*(.*)")
_LARGEST_FILE = 1 << 20


@dataclass(frozen=True)
class Properties:
    nodes: int
    arcs: int
    window: int
    shortest_interval: int  # 0 if there are no intervals
    zeta_k: int
    codes: dict[str, str]  # as DEFAULT_CODES
    little_endian: bool


def read_properties(path: Path) -> Properties:
    with Origin(path) as stream:
        text = stream.read(_LARGEST_FILE).removeprefix(b"\xef\xbb\xbf").decode("latin-1")
    entries = parse_entries(text)

    def natural(key: str, default: str | None = None, least: int = 0) -> int:
        if (value := entries.get(key, default)) is None:
            raise InputError(f"{path}: `{key}` is missing. Fetch the file again.")
        if not re.fullmatch("[0-9]{1,18}", value) or int(value) < least:
            raise InputError(f"{path}: {key}={value[:40]!r} is no whole number from {least} up.")
        return int(value)

    if (kind := entries.get("graphclass")) is not None and not _CLASS.fullmatch(kind):
        raise InputError(
            f"{path}: the class is {kind[:100]!r}, and only BVGraph is read. "
            "Store the graph as a BVGraph with WebGraph's tools, or export its arcs."
        )
    if (version := natural("version", "0")) > 1:
        raise InputError(f"{path}: BVGraph version {version} is not known; 0 and 1 are read.")
    if (endianness := entries.get("endianness", "big")) not in ("big", "little"):
        raise InputError(f"{path}: endianness={endianness[:40]!r} is neither big nor little.")
    by_rust = version == 1 or "endianness" in entries  # Java writes neither
    return Properties(
        nodes=natural("nodes"),
        arcs=natural("arcs"),
        window=natural("windowsize"),
        shortest_interval=natural("minintervallength"),
        zeta_k=natural("zetak", "3", least=1),
        codes=_codes(path, entries.get("compressionflags", ""), by_rust),
        little_endian=endianness == "little",
    )


def parse_entries(text: str) -> dict[str, str]:
    """Java's syntax: = or : or a space after the key, # or ! before a comment, \\ to go on."""
    entries = {}
    lines = (line.lstrip() for line in re.split(r"\r\n|\r|\n", text))
    for line in lines:
        if not line or line[0] in "#!":
            continue
        while (len(line) - len(line.rstrip("\\"))) % 2:
            line = line[:-1] + next(lines, "")
        if entry := _ENTRY.fullmatch(line):
            entries[_unescaped(entry[1])] = _unescaped(entry[2]).strip()
    return entries


def _unescaped(text: str) -> str:
    def character(escape: re.Match[str]) -> str:
        if escape[1]:
            return chr(int(escape[1], 16))
        return {"t": "\t", "n": "\n", "r": "\r", "f": "\f"}.get(escape[2], escape[2])

    return re.sub(r"\\(?:u([0-9a-fA-F]{4})|(.))", character, text)


def _codes(path: Path, flags: str, by_rust: bool) -> dict[str, str]:
    chosen = {}
    for flag in filter(None, (flag.strip().upper() for flag in flags.split("|"))):
        if not (parts := _FLAG.fullmatch(flag)):
            raise InputError(f"{path}: the compression flag {flag[:40]!r} is not known.")
        chosen[parts[1]] = parts[2]
    if by_rust and "BLOCKS" in chosen:  # that writer has one code for the blocks and their count
        chosen.setdefault("BLOCK_COUNT", chosen["BLOCKS"])
    return {use: chosen.get(use, default) for use, default in DEFAULT_CODES.items()}
