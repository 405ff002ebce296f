"""GML: nested lists of keys and values.

NetworkX refuses repeated labels, repeated edges and text that is not ASCII, all common in practice.
"""

import html
import re
from collections.abc import Iterator
from typing import Any

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.documents.network import DEEPEST, SECOND_GRAPH, TOO_DEEP, Document, Network
from katzrank.formats.faults import shown
from katzrank.formats.intake import Intake

_TOKEN = re.compile(r'[^\s\[\]"#][^\s\[\]"]*|"[^"]*"|#.*|\S')
# OGDF and Tulip escape a quote. By the specification a backslash is nothing, as in "C:\".
_ESCAPING_TOKEN = re.compile(r'[^\s\[\]"#][^\s\[\]"]*|"[^"\\]*(?:\\[\s\S][^"\\]*)*"|#.*|\S')
_ESCAPED_QUOTE = re.compile(r'\\"(?![ \t]*(?:\n|\]|\w+[ \t]+["\d\[]))')
_ENTITY = re.compile(r"&#?\w{1,32};")
_STATED_OUTSIDE = "directed outside"  # as OGDF once wrote it. No key of a file has a blank
_TWO_WAY_IF_DIRECTED = {"0": True, "1": False, "false": True, "true": False}


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    document = Document.load(stream, intake)
    network = Network(document.name, intake, document.place)
    if not re.search(r"graph\s*[\[#]", document.text, re.IGNORECASE):
        raise InputError(f"{document.name} is no GML: it has no `graph [`. Drop `--format`.")
    graphs = 0
    for key, at, fields in _lists(document):
        if key == "node":
            label = fields.get("id", fields.get("label"))
            if not isinstance(label, str):
                raise document.fault(at, "the node has no id, or several.")
            network.node(label, at, fields)
        elif key == "edge":
            source, target = fields.pop("source", None), fields.pop("target", None)
            if not (isinstance(source, str) and isinstance(target, str)):
                raise document.fault(at, "an edge needs one source and one target.")
            two_way = _TWO_WAY_IF_DIRECTED.get(_direction(fields, ""))
            network.arc(source, target, at, fields, two_way)
        else:
            graphs += 1
            if graphs > 1:
                raise document.fault(at, SECOND_GRAPH)
            if (word := _direction(fields, "0")) not in _TWO_WAY_IF_DIRECTED:
                raise document.fault(at, f"`directed` must be 0 or 1, not {shown(word)}.")
            network.two_way = _TWO_WAY_IF_DIRECTED[word]
            network.is_multigraph = fields.get("multigraph") == "1"
            if _STATED_OUTSIDE in fields and intake.options.undirected is None:
                intake.account.doubt(
                    f"{document.place(at)}: `directed 1` stands outside the graph, which was read "
                    "as undirected. Give `--directed` or `--undirected`."
                )
    return network.batches()


def _lists(document: Document) -> Iterator[tuple[str, int, dict[str, Any]]]:
    """Each graph, and its nodes and edges before it: the key, the offset and the plain values."""
    around: list[tuple[str, int, dict[str, Any]]] = []  # each open list, with its parent's values
    fields: dict[str, Any] = {}
    key = None
    escaping = _ESCAPED_QUOTE.search(document.text)
    for match in (_ESCAPING_TOKEN if escaping else _TOKEN).finditer(document.text):
        token = match[0]
        first = token[0]
        if first == "#":
            continue
        if key is None and (first.isalpha() or first == "_"):
            key = token
        elif key is None and first == "]" and around:
            closed, at, parent = around.pop()
            if closed == "graph" if not around else _is_item(closed, around):
                if not around and "directed" not in fields and parent.get("directed") == "1":
                    fields[_STATED_OUTSIDE] = True
                yield closed, at, fields
            fields = parent
        elif key is None or first == "]" or token == '"':
            wanted = "a key" if key is None else f"a value for {shown(key)}"
            raise document.fault(match.start(), f"expected {wanted}, found {shown(token)}.")
        elif first == "[":
            if len(around) == DEEPEST:
                raise document.fault(match.start(), TOO_DEEP)
            fields[key] = []
            around.append((key.lower(), match.start(), fields))
            fields, key = {}, None
        else:
            if first == '"':
                token = re.sub(r'\\([\\"])', r"\1", token) if escaping else token
                token = _ENTITY.sub(_unescaped, token[1:-1]) if "&" in token else token[1:-1]
            fields[key] = token if fields.get(key, token) == token else []
            key = None
    if around or key:
        at = around[-1][1] if around else len(document.text)
        raise document.fault(at, "what begins here never ends. Is the file truncated?")


def _is_item(key: str, around: list[tuple[str, int, dict[str, Any]]]) -> bool:
    return key in ("node", "edge") and len(around) == 1 and around[0][0] == "graph"


def _unescaped(entity: re.Match[str]) -> str:
    code = entity[0][2:-1]
    if entity[0][1] == "#" and code.isascii() and code.isdecimal() and 0 < int(code) < 0xD800:
        return chr(int(code))  # HTML would drop some controls, and take others for Windows' signs
    return html.unescape(entity[0])


def _direction(fields: dict[str, Any], otherwise: str) -> str:
    return str(fields.pop("directed", otherwise)).lower()
