"""Pajek's .net and .paj, and Infomap's looser form, which need not count its vertices."""

import re
from collections.abc import Iterator

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import UsageError
from katzrank.formats.account import Harmless
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.documents.network import SECOND_GRAPH, Document, Network
from katzrank.formats.faults import check_node_count, quoted, shown
from katzrank.formats.intake import Intake
from katzrank.formats.nodes.numbering import Declared

_LINE = re.compile(r"[^\s][^\n]*")
_SECTION = re.compile(r"\*\s*([a-zA-Z]*)\s*(.*)")
_SIZES = re.compile(r"([0-9]{1,18})(?:\s+([0-9]{1,18}))?\s*(?:[%\[].*)?")
_RELATION = re.compile(r'(?::\s*([0-9]+))?\s*(?:"([^"]*)")?')
_VERTEX = re.compile(r'-?([0-9]+)(?:\s+(?:"(.*?)"(?!\S)|(\S+))|\s*$)')
_VALUE = re.compile(r"[-+.0-9]|(nan|inf|infinity|na)$", re.IGNORECASE)
# The sections that hold arcs, and whether those are two-way.
_ARCS = {"arcs": False, "arcslist": False, "edges": True, "edgeslist": True, "links": None}
_ABOUT_VERTICES = ("partition", "vector", "cluster", "permutation", "hierarchy")
_PROSE = ("", "network", "description")


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    return _Pajek(Document.load(stream, intake), intake).batches()


class _Pajek:
    def __init__(self, document: Document, intake: Intake) -> None:
        self._document, self._intake = document, intake
        self._network = Network(document.name, intake, document.place)
        self._network.weights_default_to_one, self._network.declares_all_nodes = True, False
        self._network.two_way = None
        self._section = ""
        self._begun = False  # the network's vertices or arcs have
        self._relation: dict[str, str] = {}
        self._relations: dict[str, str] = {}  # their names, by number
        self._nodes: int | None = None
        self._first = 1  # some writers count from 0
        self._left = 0  # the nodes of the first mode, if there are two
        self._entries = 0  # of a *Matrix, so far

    def batches(self) -> Iterator[ArcBatch]:
        document, intake = self._document, self._intake
        prose = 0
        for match in _LINE.finditer(document.text):
            line, at = match[0].rstrip(), match.start()
            if line[0] == "*":
                self._begin(line, at)
            elif line[0] in "%#" or self._section in _ABOUT_VERTICES:
                continue
            elif self._section == "vertices":
                self._vertex(line, at)
            elif self._section == "matrix":
                self._matrix_row(line.split(), at)
            elif self._section in _ARCS:
                self._arcs(line.split(), at)
            elif re.match(r"[0-9]+\s+[0-9]", line):
                raise document.fault(at, f"expected *Vertices or *Arcs above {shown(line)}.")
            else:
                prose += 1
        self._end_section(len(document.text))
        intake.account.pass_over(Harmless.PROSE, count=prose)
        if len(self._relations) > 1 and not intake.options.where:
            intake.account.note(
                f"The relations {quoted(self._relations.values())} were read together. "
                "To keep one, give `--where relation=NAME`."
            )
        if self._nodes is not None:
            if intake.options.nodes:
                raise UsageError(f"{document.name} counts its own nodes. Drop `--nodes`.")
            intake.numbering = Declared(self._nodes, self._first)
        return self._network.batches()

    def _begin(self, line: str, at: int) -> None:
        self._end_section(at)
        heading = _SECTION.match(line)
        assert heading
        section, rest = heading[1].lower(), heading[2]
        if section == "vertices" and self._section in _ABOUT_VERTICES and not self._entries:
            self._entries = 1  # that is the vector's own heading, and the next is a network's
            return
        if section in ("network", "vertices") and self._begun:
            raise self._document.fault(at, SECOND_GRAPH)
        if section == "vertices":
            self._count_vertices(rest, at)
        elif section in (*_ARCS, "matrix"):
            relation = _RELATION.match(rest)
            assert relation
            if relation[1] and relation[2]:
                self._relations[relation[1]] = relation[2]
            self._relation = self._named(relation[1] or relation[2] or "")
        elif not section or section not in (*_PROSE, *_ABOUT_VERTICES):
            raise self._document.fault(at, f"{shown(line)} is no section that is read.")
        self._begun |= section not in (*_PROSE, *_ABOUT_VERTICES)
        self._section, self._entries = section, 0

    def _count_vertices(self, counts: str, at: int) -> None:
        if not counts:
            return
        if not (sizes := _SIZES.fullmatch(counts)) or int(sizes[2] or 0) > int(sizes[1]):
            raise self._document.fault(at, f"expected a count of vertices, found {shown(counts)}.")
        self._nodes, self._left = int(sizes[1]), int(sizes[2] or 0)
        place = self._document.place(at)
        check_node_count(self._nodes, self._intake.budget, f"{place}: the header")

    def _end_section(self, at: int) -> None:
        rows, columns = self._matrix_shape()
        if self._section == "matrix" and self._entries != rows * columns:
            raise self._document.fault(
                at, f"the *Matrix has {self._entries:,} entries, not {rows:,} by {columns:,}."
            )

    def _vertex(self, line: str, at: int) -> None:
        if not (vertex := _VERTEX.match(line)):
            raise self._document.fault(at, f"expected a vertex's number, found {shown(line)}.")
        label = vertex[1].lstrip("0") or "0"
        self._first *= label != "0"
        self._network.node(label, at, {"label": vertex[2] or vertex[3]})

    def _arcs(self, words: list[str], at: int) -> None:
        attributes, two_way = self._relation, _ARCS[self._section]
        if words[0].endswith(":"):
            attributes = self._named(words.pop(0)[:-1])
        if self._section.endswith("list"):
            targets = words[1:]
        elif len(words) < 2:
            raise self._document.fault(at, "expected two vertices. Is the file truncated?")
        else:
            targets = words[1:2]
            if len(words) > 2 and _VALUE.match(words[2]):
                attributes = attributes | {"weight": words[2]}
        for target in targets:  # Pajek ignores the sign of a vertex
            self._network.arc(words[0].lstrip("-"), target.lstrip("-"), at, attributes, two_way)

    def _matrix_row(self, values: list[str], at: int) -> None:
        width = max(self._matrix_shape()[1], 1)
        for entry, value in enumerate(values, self._entries):
            if value.strip("0."):
                row, column = divmod(entry, width)
                ends = str(self._first + row), str(self._first + self._left + column)
                self._network.arc(*ends, at, self._relation | {"weight": value}, self._left > 0)
        self._entries += len(values)

    def _matrix_shape(self) -> tuple[int, int]:
        nodes = self._nodes or 0
        return self._left or nodes, nodes - self._left

    def _named(self, relation: str) -> dict[str, str]:
        return {"relation": self._relations.setdefault(relation, relation)} if relation else {}
