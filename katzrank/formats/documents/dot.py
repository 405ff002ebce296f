"""Graphviz's DOT. Subgraphs are held on a stack, so that no depth of them overflows Python's."""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.documents.network import DEEPEST, SECOND_GRAPH, TOO_DEEP, Document, Network
from katzrank.formats.faults import shown
from katzrank.formats.intake import Intake

_TOKEN = re.compile(
    r"(?P<word>-?[0-9.]+[eE][-+][0-9]+|(?:-(?=[0-9.]))?[\w.\x80-\U0010ffff]+)"
    r'|(?P<quoted>"[^"\\]*(?:\\.[^"\\]*)*")|(?P<comment>(?://|#)[^\n]*|/\*.*?\*/)|->|--|/\*|\S',
    re.DOTALL | re.ASCII,
)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ANGLE = re.compile("[<>]")
_LAYOUT = re.compile(r"\\[nlr]|<[^<>]*>")  # in a label: line breaks, ports and HTML tags
_KEYWORDS = ("node", "edge", "graph", "digraph", "subgraph", "strict")
_FREE_ARCS = 1 << 22  # `{a b} -> {c d}` may make this many more than the text has characters

_Spans = list[tuple[int, int]]  # in the list of all mentions of nodes


@dataclass
class _Scope:
    """A graph or a subgraph. One with a name may be opened again."""

    defaults: dict[str, str] = field(default_factory=dict)  # of its own, for edges
    spans: _Spans = field(default_factory=list)
    children: dict[str, "_Scope"] = field(default_factory=dict)


@dataclass
class _Body:
    """A scope that is open, and its statement so far."""

    scope: _Scope
    defaults: dict[str, str]  # also those inherited
    first_mention: int
    chain: list[list[str] | _Scope] = field(default_factory=list)  # the ends of a -> b -> {c d}


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    parser = _Parser(Document.load(stream, intake), intake)
    parser.parse()
    if parser.redrawn and intake.options.undirected is None:
        intake.account.doubt(
            f"{stream.name} redraws arrows with dir={parser.redrawn}, but each edge was read as "
            "it is written. Give `--directed` or `--undirected`."
        )
    return parser.network.batches()


class _Parser:
    def __init__(self, document: Document, intake: Intake) -> None:
        self.network = Network(document.name, intake, document.place)
        self.network.weights_default_to_one = (intake.options.weight or "weight") == "weight"
        self.redrawn: str | None = None
        self._document = document
        self._tokens = _tokens(document)
        self._kind, self._text, self._at = next(self._tokens)
        self._last_at = 0  # of the token before
        self._root = _Scope()
        self._mentions: list[str] = []
        self._known_arcs: dict[tuple[str, ...], int] = {}  # those that a later statement may mean
        self._allowance = _FREE_ARCS + len(document.text)
        self._strict = self._accept("strict")
        self._arrow = "->" if self._accept("digraph") else "--"

    def parse(self) -> None:
        self.network.two_way = self._arrow == "--"
        if self.network.two_way:
            self._expect("graph")
        self._accept("id")
        self._expect("{")
        bodies = [_Body(self._root, {}, 0)]
        while bodies:
            body = bodies[-1]
            if len(bodies) > DEEPEST:
                raise self._document.fault(self._at, TOO_DEEP)
            if self._kind in ("subgraph", "{"):
                bodies.append(self._subgraph(body))
            elif self._kind == "id" or body.chain:
                self._nodes_or_setting(body)
            elif self._accept("}"):
                body.scope.spans.append((body.first_mention, len(self._mentions)))
                bodies.pop()
                if bodies:
                    self._continue(bodies[-1], body.scope)
            elif self._accept("edge"):
                needed = self.network.needed(stated := self._edge_attributes())
                needed |= {
                    name: "" for name in stated if name in body.defaults and not stated[name]
                }
                body.scope.defaults |= needed
                body.defaults = body.defaults | needed
            elif self._accept("node") or self._accept("graph"):
                self._attributes()
            elif not self._accept(";"):
                raise self._unexpected("a statement or }")
        self._accept(";")
        if self._kind in ("strict", "graph", "digraph"):
            raise self._document.fault(self._at, SECOND_GRAPH)
        if self._kind != "end":
            raise self._unexpected("nothing after the graph")

    def _subgraph(self, parent: _Body) -> _Body:
        scope = _Scope()
        if self._accept("subgraph") and self._kind == "id":
            scope = parent.scope.children.setdefault(self._expect("id"), scope)
        self._expect("{")
        return _Body(scope, parent.defaults | scope.defaults, len(self._mentions))

    def _nodes_or_setting(self, body: _Body) -> None:
        nodes: list[str] = []
        while not nodes or self._accept(","):
            at, label = self._at, sys.intern(self._expect("id"))
            if not nodes and not body.chain and self._accept("="):
                self._expect("id")
                return
            while self._accept(":"):  # a port
                self._expect("id")
            self.network.mention(label, at)
            nodes.append(label)
        if body.scope is not self._root:  # which is never an end
            self._mentions += nodes
        self._continue(body, nodes)

    def _continue(self, body: _Body, end: list[str] | _Scope) -> None:
        body.chain.append(end)
        if self._accept(self._arrow):
            return
        if self._kind in ("->", "--"):
            raise self._unexpected(f"{self._arrow} in this kind of graph")
        chain, body.chain = body.chain, []
        if len(chain) > 1:
            self._add_arcs(chain, body.defaults)
        elif (attributes := self._attributes()) and isinstance(end, list):
            drawn = " ".join(_LAYOUT.sub(" ", attributes.get("label", "")).split())
            for label in end:
                name = drawn.replace("\\N", label) or attributes.get("name")
                self.network.name_node(label, {"label": name})

    def _add_arcs(self, chain: list[list[str] | _Scope], defaults: dict[str, str]) -> None:
        network, at = self.network, self._last_at
        stated = self._edge_attributes() if self._kind == "[" else {}
        key = stated.get("key")
        stated = network.needed(stated)
        for sources, targets in pairwise(map(self._members, chain)):
            self._spend(len(sources) * len(targets))
            for ends in product(sources, targets):
                if self._strict or key is not None:
                    pair = sorted(ends) if network.two_way else ends
                    identity = (*pair, "" if self._strict else key or "")
                    if (arc := self._known_arcs.setdefault(identity, len(network))) < len(network):
                        network.describe_arc(arc, stated)
                        continue
                network.arc(*ends, at, defaults | stated)

    def _members(self, end: list[str] | _Scope) -> list[str]:
        if isinstance(end, list):
            return end
        self._spend(sum(stop - start + 1 for start, stop in end.spans))
        mentions = (label for start, stop in end.spans for label in self._mentions[start:stop])
        return list(dict.fromkeys(mentions))

    def _spend(self, arcs: int) -> None:
        self._allowance -= arcs
        if self._allowance < 0:
            raise self._document.fault(
                self._last_at,
                f"edges between subgraphs pass the limit of {_FREE_ARCS:,}. Write an edge list.",
            )

    def _edge_attributes(self) -> dict[str, str]:
        attributes = self._attributes()
        usual = ("none", "both") if self.network.two_way else ("forward",)
        if attributes.get("dir", "") not in ("", *usual):
            self.redrawn = shown(attributes["dir"])
        return attributes

    def _attributes(self) -> dict[str, str]:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                name = self._expect("id")
                attributes[name] = self._expect("id") if self._accept("=") else "true"
                if self._kind in (",", ";"):
                    self._accept(self._kind)
        return attributes

    def _accept(self, kind: str) -> bool:
        if self._kind != kind:
            return False
        self._last_at = self._at
        self._kind, self._text, self._at = next(self._tokens)
        return True

    def _expect(self, kind: str) -> str:
        text = self._text
        if not self._accept(kind):
            raise self._unexpected("a name" if kind == "id" else kind)
        return text

    def _unexpected(self, wanted: str) -> InputError:
        found = (
            "the end. Is the file truncated?" if self._kind == "end" else shown(self._text) + "."
        )
        return self._document.fault(self._at, f"expected {wanted}, found {found}")


def _tokens(document: Document) -> Iterator[tuple[str, str, int]]:
    """Each token's kind, text and offset. A keyword or a sign is its own kind."""
    text, at = document.text, 0
    pieces: list[str] = []  # of "a" + "b", which began at `start`
    start, joining = 0, False
    while match := _TOKEN.search(text, at):
        group, token, at = match.lastgroup, match[0], match.end()
        if group == "comment":
            continue
        if pieces and not joining and token == "+":
            joining = True
            continue
        if pieces and not (joining and group == "quoted"):
            yield "id", "".join(pieces), start
            yield from [("+", "+", start)] * joining
            pieces = []
        joining = False
        if group == "quoted":
            start = match.start()
            pieces.append(_ESCAPE.sub(_unescaped, token[1:-1]) if "\\" in token else token[1:-1])
        elif group == "word":
            yield token.lower() if token.lower() in _KEYWORDS else "id", token, match.start()
        elif token == "<":
            at = _end_of_markup(document, at)
            yield "id", text[match.end() : at - 1], match.start()
        elif token in ('"', "/*"):
            raise document.fault(match.start(), f"{token} is never closed. Is the file truncated?")
        else:
            yield token, token, match.start()
    if pieces:
        yield "id", "".join(pieces), start
    yield "end", "", len(text)


def _unescaped(escape: re.Match[str]) -> str:
    return {'"': '"', "\n": ""}.get(escape[1], escape[0])


def _end_of_markup(document: Document, at: int) -> int:
    depth = 1
    for angle in _ANGLE.finditer(document.text, at):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise document.fault(at, "< is never closed. Is the file truncated?")
