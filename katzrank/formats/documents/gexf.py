"""Gephi's GEXF. A hierarchy is flattened, and so is time."""

from collections.abc import Iterator

from katzrank.base.arcs import ArcBatch
from katzrank.formats.account import Harmless
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.documents.markup import XmlReader
from katzrank.formats.intake import Intake

_TWO_WAY = {"directed": False, "undirected": True, "mutual": True}
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    return _Gexf(stream, intake).batches()


class _Gexf(XmlReader):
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
