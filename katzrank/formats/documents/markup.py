"""XML by expat, for the readers of GraphML and GEXF. No entity is expanded, nothing is fetched."""

import re
from collections.abc import Iterator
from xml.parsers import expat

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.documents.document import (
    DEEPEST_NESTING,
    TOO_DEEP,
    load_bytes,
    several_graphs,
)
from katzrank.formats.documents.network import Network
from katzrank.formats.faults import shown
from katzrank.formats.intake import Intake

_NOT_XML = "this is no XML. Drop --format."
_PIECE = 1 << 20
_LONGEST_TAG = 8 << 20  # expat scans an unfinished one again with each piece
_ENTITY = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)[^\s#&;<]{1,100};")


class XmlReader:
    """A subclass hears of each element by its name without a prefix, and fills `network`."""

    root: str

    def __init__(self, stream: TextStream, intake: Intake) -> None:
        self.intake = intake
        self.network = Network(stream.name, intake, lambda line: f"{stream.name}, line {line}")
        self.path: list[str] = []  # the elements round the current one
        self._name = stream.name
        self._content = load_bytes(stream, intake)
        self._parser = expat.ParserCreate("utf-8")
        self._pieces: list[str] = []
        self._graphs = self._blank_lines = 0
        self._has_begun = self._content[:_PIECE].lstrip().startswith(b"<")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str) -> None:
        raise NotImplementedError

    @property
    def line(self) -> int:
        return self._blank_lines + self._parser.CurrentLineNumber

    @property
    def place(self) -> str:
        return f"{self._name}, line {self.line}"

    @property
    def text(self) -> str:
        """Of an element that ends, and has no children."""
        return "".join(self._pieces).strip()

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def required(self, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            raise self.fault(f"the element has no {name}.")
        return attributes[name]

    def choice(self, word: str | None, meanings: dict[str, bool]) -> bool | None:
        if word and word.lower() not in meanings:
            raise self.fault(f"expected {' or '.join(meanings)}, found {shown(word)}.")
        return meanings[word.lower()] if word else None

    def batches(self) -> Iterator[ArcBatch]:
        parser, content = self._parser, self._content
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._pieces.append
        parser.StartDoctypeDeclHandler = self._doctype
        first = max(content.find(b"<", 0, _PIECE), 0)  # expat takes no blanks before <?xml
        first *= content[:first].isspace()
        self._blank_lines = content.count(b"\n", 0, first)
        try:
            for start in range(first, len(content), _PIECE):
                if start - parser.CurrentByteIndex > _LONGEST_TAG:
                    raise self.fault(f"a tag is longer than the limit of {_LONGEST_TAG >> 20} MiB.")
                parser.Parse(bytes(content[start : start + _PIECE]))
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            cut = " Is the file truncated?" * (parser.ErrorByteIndex > len(content) - 1000)
            cause = f"the XML is broken: {expat.ErrorString(error.code)}.{cut}"
            raise self.fault(cause if self._has_begun else _NOT_XML) from None
        content.clear()
        return self.network.batches()

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self.path and tag != self.root:
            raise self.fault(f"expected <{self.root}>, found {shown(name)}. Drop --format.")
        if tag == "graph" and len(self.path) == 1:
            if self._graphs:
                raise several_graphs(self.place)
            self._graphs += 1
        if len(self.path) == DEEPEST_NESTING:
            raise self.fault(TOO_DEEP)
        self._pieces.clear()
        self.start(tag, attributes)
        self.path.append(tag)

    def _end(self, name: str) -> None:
        self.end(self.path.pop())
        self._pieces.clear()

    def _doctype(self, name: str, system: str | None, public: str | None, subset: int) -> None:
        # Below a DTD that it has not read, expat drops an unknown entity in silence.
        if subset or _ENTITY.search(self._content):
            raise self.fault(
                "the XML has entities or declarations of its own, which are never expanded. "
                "Remove the DOCTYPE, and write their text in place."
            )
