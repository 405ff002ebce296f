"""Which format a file is in, judged by its content, and by its name only where that cannot tell."""

import json
import re
from collections.abc import Iterator
from itertools import chain

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.formats import registry
from katzrank.formats.account import Account
from katzrank.formats.cells.numbers import INTEGER, NUMBER
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.containers.streams import Stream
from katzrank.formats.guessing.declarations import BANNER, MetisHeader, read_declarations
from katzrank.formats.guessing.squares import find_square, judge
from katzrank.formats.guessing.titles import named_ends, names_columns
from katzrank.formats.text.dialects import Dialect
from katzrank.formats.text.head import Head, read_head

_LOOK = 1 << 18
_MOST_SKIPPED = 5000
_LONGEST_RECORD = 1 << 20  # of JSON Lines, that is recognised without --format
_FLAGS = re.IGNORECASE | re.DOTALL
# Cytoscape's own, and the commonest of Pathway Commons.
_INTERACTIONS = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|interacts[ -]with|in-complex-with|controls-[a-z-]+-of"
)
_TITLE = re.compile(r"(interaction|relation|edge)?[ _]?type|interaction|relation", re.IGNORECASE)


def binary_format(stream: Stream, options: ReadOptions) -> registry.Format | None:
    """None for what may be text. A magic number overrules --format."""
    if stream.container:
        return registry.format_named(stream.container)
    start, stated = stream.peek(128), registry.FORMATS.get(options.format or "")
    by_magic = (it for magic, it in registry.MAGIC.items() if re.match(magic, start, re.DOTALL))
    return _first_known(stream, by_magic) or (stated if stated and not stated.is_text else None)


def text_format(
    stream: TextStream, account: Account, earlier: registry.Format | None
) -> registry.Format | None:
    """None for a blank text. `earlier` is the format of the part before, in a folder."""
    options = account.options
    _refuse_binary(stream)
    if options.format is None:
        if options.delimiter is None and _is_json_lines(stream):
            return registry.FORMATS["jsonl"]
        signed = _signed_format(stream)
        # A user who chooses columns takes the lines of these two for a table.
        if signed and not (signed.name in ("dimacs", "ntriples") and _has_columns(options)):
            return signed
    elif options.format == "matrix" and _opens_json(stream):
        return registry.FORMATS["json"]
    elif options.format not in registry.DELIMITED and registry.FORMATS[options.format].memory:
        return registry.FORMATS[options.format]  # a document, whose one line may be of any length
    head = read_head(stream, Dialect.stated_in(options).markers)
    if head.is_whole and all(line.is_blank for line in head.lines):
        return None
    if options.format == "adjacency" and _metis_verdict(head) == "metis":
        account.doubt(
            f"The first number of each line of {head.name} was read as a node, but the file looks "
            "like METIS, where it is a neighbour. Give `--format metis`."
        )
    if options.format in registry.FORMATS:
        return registry.FORMATS[options.format]
    if any(BANNER.match(it.text) or "%%MatrixMarket" in it.text for it in head.lines[:5]):
        return registry.FORMATS["mtx"]
    if earlier and earlier.name in ("edges", "sif"):
        return earlier
    return registry.FORMATS[_format_of_rows(stream, head, account)]


def is_matrix(stream: TextStream, head: Head, account: Account, as_arcs: str) -> bool:
    """Whether a table is a dense matrix. `as_arcs` are the options that say that it is not."""
    options = account.options
    if _has_columns(options) or options.weight or read_declarations(head.opening).collection:
        return False
    square = find_square(stream, head, options)
    if not square or (verdict := judge(square)) == "arcs":
        return False
    if verdict == "matrix" or (options.bipartite and square.row_names and square.titles):
        return True
    account.doubt(
        f"Each row of {head.name} was read as an arc. Is it a dense matrix? Give `--format matrix`"
        f"{' `--bipartite`' * (not square.fits)} or {as_arcs}."
    )
    return False


def declared_encoding(stream: Stream) -> str | None:
    """What XML or DOT says of itself, unless that is the default or cannot be true of it."""
    start = stream.peek(4096)
    found = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", start) or re.match(
        rb'(?=[^{]*graph)[^{]*\{.*?\bcharset\s*=\s*"?(latin-?1|iso-8859-1|big5)\b', start, _FLAGS
    )
    name = found[1].decode().lower() if found else "utf"
    try:
        return None if name.startswith("utf") or "<".encode(name) != b"<" else name
    except (LookupError, ValueError):
        return None


def _refuse_binary(stream: Stream) -> None:
    start = stream.peek(4096)
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > max(len(start) // 16, 2):
        raise InputError(
            f"{stream.name} is not text, nor a binary format that is read. For text in an unusual "
            "encoding, give `--encoding`."
        )


def _signed_format(stream: TextStream) -> registry.Format | None:
    """By how the text opens, however long its lines are; else by its ending."""
    text = re.sub("\r\n?", "\n", stream.peek(_LOOK).decode(errors="replace")) + "\n"
    by_opening = (it for patterns, it in registry.OPENINGS.items() if _opens(text, *patterns))
    by_ending = (
        it
        for (endings, trace), it in registry.ENDINGS.items()
        if _has_ending(stream.name, endings) and re.search(trace, text, _FLAGS)
    )
    return _first_known(stream, chain(by_opening, by_ending))


def _first_known(stream: Stream, found: Iterator[str]) -> registry.Format | None:
    if (what := next(found, None)) and what not in registry.FORMATS:
        raise InputError(f"{stream.name} is {what}.")
    return registry.FORMATS.get(what or "")


def _opens(text: str, before: str, opening: str) -> bool:
    """Skips one thing at a time: a pattern that repeated `before` could backtrack for ever."""
    skipped, wanted = re.compile(rf"\s+|{before}", _FLAGS), re.compile(opening, _FLAGS)
    at = 0
    for _ in range(_MOST_SKIPPED):
        if not (found := skipped.match(text, at)):
            break
        at = found.end()
    return bool(wanted.match(text, at))


def _has_ending(name: str, endings: str) -> bool:
    """Also below one more, such as .gz. `endings` is like "dot|gv"."""
    return bool(re.search(rf"\.({endings})(\.\w+)?$", name.lower()))


def _opens_json(stream: Stream) -> bool:
    return stream.peek(256).lstrip().startswith((b"{", b"["))


def _is_json_lines(stream: Stream) -> bool:
    """Whether a text opens with a line that is a whole record, and is no graph in itself."""
    if not _opens_json(stream):
        return False
    text = stream.peek(_LONGEST_RECORD).decode(errors="replace")
    line, _, rest = text.lstrip().partition("\n")
    try:
        first = json.loads(line)
    except (ValueError, RecursionError):
        return False
    if rest.strip():
        return True
    if isinstance(first, dict):  # a part of one line, unless it is node-link JSON
        ends = named_ends(list(first))
        first = [list(first.values())[at] for at in ends] if ends else list(first.values())
        return bool(first) and not any(isinstance(value, list | dict) for value in first)
    return len(first) > 1 and not any(isinstance(value, list | dict) for value in first[:2])


def _format_of_rows(stream: TextStream, head: Head, account: Account) -> str:
    options = account.options
    if _has_columns(options) or options.weight or not head.plain:
        return "edges"
    if options.header is None and options.format is None:
        if _is_sif(head, account):
            return "sif"
        if _is_counted_matrix(stream, head, options):
            return "matrix"
        if counted := _counted_format(head, account):
            return counted
    return "matrix" if is_matrix(stream, head, account, "`--format edges`") else "edges"


def _has_columns(options: ReadOptions) -> bool:
    return bool(options.source or options.target)


def _is_counted_matrix(stream: TextStream, head: Head, options: ReadOptions) -> bool:
    """A dense matrix below its size, which would also pass for lists of successors."""
    if not head.plain[0].text.strip().isdecimal():
        return False
    square = find_square(stream, head, options)
    if not (square and square.last_skipped and square.fits and square.size > 2):
        return False
    repeats = [len(set(row)) < len(row) for row in square.corner]
    return all(repeats) if square.size == 3 else any(repeats) and judge(square) != "arcs"


def _counted_format(head: Head, account: Account) -> str | None:
    """The formats whose first line is nothing but counts."""
    rows = [line.text.split() for line in head.plain]
    if not all(re.fullmatch("[0-9]{1,30}", word) for word in rows[0]):
        return None
    name = head.name.lower()
    sizes = list(map(int, rows[0]))
    if len(sizes) == 1 and head.lines[0].is_plain:
        return _below_a_count(head, sizes[0], rows[1:], ".graph-txt" in name)
    if len(sizes) == 3 and (sizes[0] == sizes[1] or _has_ending(name, "smat")):
        if _has_ending(name, "smat|mtx"):
            return "mtx" if ".mtx" in name[-9:] else "smat"
        counted = len(rows) - 1 == sizes[2] if head.is_whole else len(rows) - 1 < sizes[2]
        inside = all(len(row) == 3 and _all_below(row[:2], sizes[0]) for row in rows[1:])
        if counted and rows[1:] and inside:
            return "smat"
    verdict = _metis_verdict(head)
    if verdict == "either":
        account.doubt(
            f"Each line of {head.name} was read as an arc, though the file is also valid METIS. "
            "Give `--format edges` or `--format metis`."
        )
    return "metis" if verdict == "metis" else None


def _below_a_count(head: Head, count: int, rows: list[list[str]], named: bool) -> str:
    if named:
        return "graph-txt"
    if rows and all(len(row) == 2 for row in rows):
        raise InputError(
            f"{head.name}, line 1: one number stands above rows of two. If it is a count above an "
            "edge list, give `--header`; if each line lists a node's successors, "
            "`--format graph-txt`."
        )
    return "graph-txt" if rows and all(_all_below(row, count) for row in rows) else "edges"


def _is_sif(head: Head, account: Account) -> bool:
    tabbed = any("\t" in line.text.strip() for line in head.plain)
    rows = [line.text.strip().split("\t" if tabbed else None) for line in head.plain]
    linked = [row for row in rows if len(row) > 2]
    named = _has_ending(head.name, "sif")
    if not linked:
        return named and all(len(row) == 1 and "," not in row[0] for row in rows)
    relations = [row[1] for row in linked]
    titled = _TITLE.fullmatch(relations[0]) and relations[0] not in relations[1:]
    if titled or names_columns(rows[0], account.options) or _are_scores([row[2] for row in linked]):
        return False
    further = [cell for row in linked for cell in row[3:]]
    usual = all(map(_INTERACTIONS.fullmatch, relations)) and all(len(row) != 2 for row in rows)
    if not (named or (usual and not _are_scores(further))):
        return False
    nodes = {row[0] for row in rows} | {row[2] for row in linked}
    if len(linked) > 1 and all(len(row) > 3 for row in linked) and nodes.isdisjoint(further):
        account.doubt(
            f"Each cell of {head.name} from the third on was read as a target. Give `--format sif` "
            "to agree, or `--source 1` `--target 3` if the later cells describe the arc."
        )
    return True


def _metis_verdict(head: Head) -> str | None:
    """Whether the lists agree with the header and with each other, as far as the head shows."""
    if not (header := MetisHeader.of(head)) or header.nodes < 2:
        return None
    below = [line for line in head.lines[head.plain[0].number :] if not line.is_marked]
    rows = [line.text.split() for line in below]
    lists = [row[header.skipped :: header.step] for row in rows]
    cut = any(len(line.text) >= 1 << 15 for line in below)  # the head may have cut it short
    if any(lists[header.nodes :]) or not all(_all_below(row, header.nodes + 1) for row in lists):
        return None
    arcs = {(node, int(word)) for node, row in enumerate(lists, 1) for word in row}
    within = {(i, j) for i, j in arcs if j <= len(lists) and i != j}
    if not arcs or (any(j == 0 for _, j in arcs) and not cut):
        return None
    mutual = cut or all((j, i) in within for i, j in within)
    listed = sum(map(len, lists))
    complete = mutual and listed == 2 * header.edges and len(within) == len(arcs)
    widths = {len(row) for row in rows if row}
    named = _has_ending(head.name, "graph|metis|chaco|mgraph")
    if len(widths) > 1:  # which no edge list is
        sure = mutual and (within or max(widths) > 4) and listed <= 2 * header.edges
        return "metis" if sure or (named and (mutual or max(widths) > 4)) else None
    regular = listed * header.nodes == 2 * header.edges * len(lists)
    if not (complete if head.is_whole else mutual and (within or regular)):
        return None
    return "metis" if named or widths != {len(head.plain[0].text.split())} else "either"


def _all_below(words: list[str], limit: int) -> bool:
    return all(re.fullmatch("[0-9]{1,30}", word) and int(word) < limit for word in words)


def _are_scores(cells: list[str]) -> bool:
    return all(map(NUMBER.fullmatch, cells)) and not all(map(INTEGER.fullmatch, cells))
