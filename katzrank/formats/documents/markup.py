"""GraphML and Gephi's GEXF, by expat. No entity is expanded, and nothing is fetched."""

import re
from collections.abc import Iterator
from xml.parsers import expat

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.formats.account import Harmless
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.documents.network import DEEPEST, SECOND_GRAPH, TOO_DEEP, Network, load_bytes
from katzrank.formats.faults import shown
from katzrank.formats.intake import Intake

_NOT_XML = "this is no XML. Drop `--format`."
_PIECE = 1 << 20
_LONGEST_TAG = 8 << 20  # expat scans an unfinished one again with each piece
_ENTITY = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)[^\s#&;<]{1,100};")
_STRUCTURE = {"id", "source", "target", "directed", "sourceport", "targetport"}
_TWO_WAY_BY_DEFAULT = {"directed": False, "undirected": True}
_TWO_WAY_IF_DIRECTED = {"true": False, "false": True, "1": False, "0": True}
_TWO_WAY = {"directed": False, "undirected": True, "mutual": True}
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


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
            raise self.fault(f"expected <{self.root}>, found {shown(name)}. Drop `--format`.")
        if tag == "graph" and len(self.path) == 1:
            if self._graphs:
                raise self.fault(SECOND_GRAPH)
            self._graphs += 1
        if len(self.path) == DEEPEST:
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


def graphml_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    return _GraphML(stream, intake).batches()


class _GraphML(XmlReader):
    """Nested graphs are flattened, and an arc to a port is an arc to its node."""

    root = "graphml"

    def __init__(self, stream: TextStream, intake: Intake) -> None:
        super().__init__(stream, intake)
        self.network.two_way = None
        self._titles: dict[tuple[str, str], str] = {}  # by a key's domain and id
        self._key = ("all", "")  # the last one declared
        self._two_way: list[bool | None] = []  # for each graph that is open
        self._open: list[tuple[dict[str, str], int, dict[str, str]]] = []  # tag, line and data
        self._datum = ""  # its title, if it belongs to a node or an edge
        self._depth_in_data = 0  # where anything may stand, even a <node> of another schema

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth_in_data:
            self._depth_in_data += 1
        elif tag in ("data", "default"):
            self._depth_in_data = 1
            owner, key = self.path[-1], attributes.get("key", "")
            title = self._titles.get((owner, key)) or self._titles.get(("all", key), key)
            self._datum = title if owner in ("node", "edge") else ""
        elif tag in ("node", "edge"):
            for name in ("id",) if tag == "node" else ("source", "target"):
                self.required(attributes, name)
            # Some writers put a weight or a label in the tag itself.
            plain = {name: value for name, value in attributes.items() if name not in _STRUCTURE}
            self._open.append((attributes, self.line, plain))
        elif tag == "key":
            key = self.required(attributes, "id")
            self._key = attributes.get("for", "all"), key
            self._titles[self._key] = attributes.get("attr.name", key)
        elif tag == "graph":
            stated = self.choice(attributes.get("edgedefault"), _TWO_WAY_BY_DEFAULT)
            self._two_way.append(self._two_way[-1] if stated is None and self._two_way else stated)
        elif tag == "hyperedge":
            raise self.fault("a hyperedge has no one meaning as arcs. Replace it by edges.")
        elif tag == "locator":
            raise self.fault("a <locator> points to a part elsewhere, which is never fetched.")

    def end(self, tag: str) -> None:
        if self._depth_in_data:
            self._depth_in_data -= 1
            self._end_data(tag)
        elif tag == "node":
            attributes, line, data = self._open.pop()
            self.network.node(attributes["id"], line, data)
        elif tag == "edge":
            attributes, line, data = self._open.pop()
            two_way = self.choice(attributes.get("directed"), _TWO_WAY_IF_DIRECTED)
            if two_way is None and self._two_way:
                two_way = self._two_way[-1]
            if two_way is None and self.intake.options.undirected is None:
                self._doubt_direction()
            self.network.arc(attributes["source"], attributes["target"], line, data, two_way)
        elif tag == "graph":
            self._two_way.pop()

    def _doubt_direction(self) -> None:
        """The specification requires the default, and readers disagree on a graph without one."""
        if self.network.two_way is None:
            self.network.two_way = False
            self.intake.account.doubt(
                f"{self.place}: the graph has no edgedefault, and was read as directed. "
                "Give `--directed` or `--undirected`."
            )

    def _end_data(self, tag: str) -> None:
        if self._depth_in_data:
            if tag == "NodeLabel" and self._datum and self.text:  # yEd's
                self._open[-1][2].setdefault("label", self.text)
        elif self._datum and self.text:
            self._open[-1][2][self._datum] = self.text
        elif tag == "default" and self.path[-1] == "key" and self._key[0] in ("edge", "all"):
            self.network.defaults[self._titles[self._key]] = self.text


def gexf_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    return _Gexf(stream, intake).batches()


class _Gexf(XmlReader):
    """A hierarchy is flattened, and so is time."""

    root = "gexf"

    def __init__(self, stream: TextStream, intake: Intake) -> None:
        super().__init__(stream, intake)
        self.network.weights_default_to_one = (intake.options.weight or "weight") == "weight"
        self._titles: dict[tuple[str, str], str] = {}  # by an attribute's class and id
        self._class = self._title = ""  # of the last one declared
        self._open: list[tuple[str, dict[str, str], int, dict[str, str]]] = []
        self._is_timed = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("node", "edge"):
            for name in ("id",) if tag == "node" else ("source", "target"):
                self.required(attributes, name)
            self._open.append((tag, attributes, self.line, {}))
        elif tag == "attvalue" and self._open:
            self._add_value(attributes)
        elif tag == "attributes":
            self._class = attributes.get("class", "")
        elif tag == "attribute":
            key = self.required(attributes, "id")
            self._title = self._titles[self._class, key] = attributes.get("title", key)
        elif tag == "graph":
            stated = self.choice(attributes.get("defaultedgetype"), _TWO_WAY)
            self.network.two_way = stated is not False
        if self._open and not self._is_timed and not _TIMES.isdisjoint(attributes):
            self._is_timed = True
            self.intake.account.pass_over(Harmless.TIMES)

    def end(self, tag: str) -> None:
        if tag == "node":
            _, attributes, line, values = self._open.pop()
            self.network.node(attributes["id"], line, values | attributes)
        elif tag == "edge":
            _, attributes, line, values = self._open.pop()
            for name in ("weight", "label", "kind"):
                if name in attributes:
                    values.setdefault(name, attributes[name])
            two_way = self.choice(attributes.get("type"), _TWO_WAY)
            self.network.arc(attributes["source"], attributes["target"], line, values, two_way)
        elif tag == "default" and self._class == "edge":
            self.network.defaults[self._title] = self.text

    def _add_value(self, attributes: dict[str, str]) -> None:
        owner, own, _, values = self._open[-1]
        key = attributes.get("for") or self.required(attributes, "id")  # as version 1.0 has it
        title, value = self._titles.get((owner, key), key), attributes.get("value", "")
        if key == "weight":  # the edge's own, whatever its title
            title = key
        if title == "weight" and title in own and _TIMES.isdisjoint(attributes):
            return
        if values.setdefault(title, value) != value and owner == "edge":
            values[title] = "several values in time"  # which is then refused as a weight
