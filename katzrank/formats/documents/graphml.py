"""GraphML. Nested graphs are flattened, and an arc to a port is an arc to its node."""

from collections.abc import Iterator

from katzrank.base.arcs import ArcBatch
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.documents.markup import XmlReader
from katzrank.formats.intake import Intake

_STRUCTURE = {"id", "source", "target", "directed", "sourceport", "targetport"}
_TWO_WAY_BY_DEFAULT = {"directed": False, "undirected": True}
_TWO_WAY_IF_DIRECTED = {"true": False, "false": True, "1": False, "0": True}


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    return _GraphML(stream, intake).batches()


class _GraphML(XmlReader):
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
                "Give --directed or --undirected."
            )

    def _end_data(self, tag: str) -> None:
        if self._depth_in_data:
            if tag == "NodeLabel" and self._datum and self.text:  # yEd's
                self._open[-1][2].setdefault("label", self.text)
        elif self._datum and self.text:
            self._open[-1][2][self._datum] = self.text
        elif tag == "default" and self.path[-1] == "key" and self._key[0] in ("edge", "all"):
            self.network.defaults[self._titles[self._key]] = self.text
