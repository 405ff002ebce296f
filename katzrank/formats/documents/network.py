"""A text that is loaded whole, since what comes late in it may bear on what came early; and its
nodes and arcs, on their way to the intake.
"""

from array import array
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.base.errors import InputError
from katzrank.formats.account import Harmless
from katzrank.formats.cells.cells import Cells, keys_of
from katzrank.formats.cells.meaning import as_csv, weights_of, whole_texts
from katzrank.formats.cells.numbers import NUMBER
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import located, quoted, shown
from katzrank.formats.guessing.columns import says_undirected
from katzrank.formats.intake import Intake
from katzrank.formats.registry import FORMATS

Attributes = Mapping[str, Any]

UNSTATED_DIRECTION = (
    "The file does not state its direction, and was read as directed. Otherwise give "
    "`--undirected`."
)
_BATCH = 1 << 16
LARGEST_DOCUMENT = 1 << 30
DEEPEST = 10_000
SECOND_GRAPH = "a second graph begins. Save the one that you want by itself."
TOO_DEEP = f"it nests deeper than the limit of {DEEPEST:,} levels."
_ALWAYS_LOADED = 4 << 20


class Network:
    """Add the nodes and arcs in any order, then take `batches`.

    `at` is any number from which `place` can tell the user where to look, such as an offset.
    Of the arcs' attributes, only those that the options need are held.
    """

    def __init__(self, name: str, intake: Intake, place: Callable[[int], str]) -> None:
        self.two_way: bool | None = False  # of an arc that does not say; None if nothing says
        self.defaults: dict[str, Any] = {}  # for arcs that lack an attribute
        self.weights_default_to_one = False  # by the format's specification
        self.is_multigraph = False  # so parallel arcs add up, with weights or without
        self.declares_all_nodes = True  # so an end that is not declared may be a slip
        self._name, self._intake, self._place = name, intake, place
        self._weight = intake.options.weight or "weight"
        wanted = [condition.column for condition in intake.filter.conditions]
        wanted += [] if intake.options.unweighted else [self._weight]
        self._wanted = {name.casefold() for name in wanted}
        self._numeric: dict[str, bool] = {}  # for each attribute, whether it has been so far
        self._edge_words: dict[str, str] = {}  # attributes that call some arc undirected
        self._columns: dict[str, list[Any]] = {}
        self._nodes: dict[str, int] = {}
        self._names: dict[str, str] = {}
        self._nodes_at, self._declarations = array("q"), array("I")
        self._ends, self._arcs_at, self._kinds = array("I"), array("q"), array("b")

    def __len__(self) -> int:
        return len(self._kinds)

    def node(self, label: str, at: int, attributes: Attributes) -> None:
        self._declarations[self.mention(label, at)] += 1
        self.name_node(label, attributes)

    def name_node(self, label: str, attributes: Attributes) -> None:
        for key in ("label", "Label", "name", "Name"):
            if isinstance(name := attributes.get(key), str | int) and (name := str(name).strip()):
                self._names[label] = name
                return

    def arc(
        self, source: str, target: str, at: int, attributes: Attributes, two_way: bool | None = None
    ) -> None:
        self._ends.append(self.mention(source, at))
        self._ends.append(self.mention(target, at))
        self._arcs_at.append(at)
        self._kinds.append(-1 if two_way is None else two_way)
        if attributes:
            self.describe_arc(len(self._kinds) - 1, attributes)

    def describe_arc(self, arc: int, attributes: Attributes) -> None:
        for name, value in self.needed(attributes).items():
            column = self._columns.setdefault(name, [])
            column += [None] * (arc + 1 - len(column))
            column[arc] = value

    def needed(self, attributes: Attributes) -> dict[str, Any]:
        """The attributes that will be held. The others are only remembered for messages."""
        found = {}
        for name, value in attributes.items():
            if value is None or value == "":
                continue
            if name.casefold() in self._wanted:
                found[name] = value
            if self._numeric.get(name, True):
                self._numeric[name] = _is_number(value)
            if says_undirected(name, value):
                self._edge_words[name] = as_csv(value)
        return found

    def batches(self) -> Iterator[ArcBatch]:
        intake = self._intake
        self.defaults = self.needed(self.defaults)
        ids = self._node_ids()
        arcs = self._kept_arcs()
        kinds = np.frombuffer(self._kinds, np.int8)[arcs]
        two_way = self._mirrored(kinds)
        weight = self._weight_attribute(arcs)
        ends = np.frombuffer(self._ends, np.uint32).reshape(-1, 2)
        counted = self.is_multigraph and _has_parallels(ends[arcs], intake.undirected)
        for start in range(0, len(arcs), _BATCH):
            some = arcs[start : start + _BATCH]
            weights = np.ones(len(some)) if counted else None
            weights = weights if weight is None else self._weights(weight, some)
            batch = ArcBatch(ids[ends[some, 0]], ids[ends[some, 1]], weights)
            yield intake.with_mirrors(batch, two_way[start : start + _BATCH])

    def mention(self, label: str, at: int) -> int:
        """A node's number. It exists by being named, any number of times."""
        if (node := self._nodes.get(label)) is None:
            node = self._nodes[label] = len(self._nodes)
            self._nodes_at.append(at)
            self._declarations.append(0)
        return node

    def _node_ids(self) -> Ids:
        intake, labels = self._intake, list(self._nodes)
        if not labels:
            return np.empty(0, np.uint32)
        with located(lambda node: self._place(self._nodes_at[node])):
            ids = intake.number(keys_of(self._cells(labels), "node's id"))
        if any(label != name for label, name in self._names.items()):
            named = self._names.keys(), self._names.values()
            intake.names = whole_texts(named[0], self._name), whole_texts(named[1], self._name)
        declarations = np.frombuffer(self._declarations, np.uint32)
        if declarations.any():
            undeclared = (declarations == 0) & self.declares_all_nodes
            for wrong, what in (
                (undeclared, "an end of an arc, but not declared, and was added"),
                (declarations > 1, "declared more than once, and was read as one node"),
            ):
                if count := np.count_nonzero(wrong):
                    node = int(wrong.argmax())
                    intake.account.doubt(
                        f"{self._place(self._nodes_at[node])}: {shown(labels[node])} is {what} "
                        f"(such nodes: {count:,}). Mend the list of nodes."
                    )
        return ids

    def _kept_arcs(self) -> Ints:
        arcs, row_filter = np.arange(len(self)), self._intake.filter
        if not row_filter.conditions:
            return arcs
        names = [self._required(each.column, "`--where`") for each in row_filter.conditions]
        tested = row_filter.test([self._cells(self._values(name, arcs, "")) for name in names])
        row_filter.count(tested)
        return arcs[tested.kept]

    def _mirrored(self, kinds: Any) -> Any:
        """Settles the graph's direction. In a mixed one, which of its edges become two arcs."""
        intake = self._intake
        two_way = np.where(kinds < 0, bool(self.two_way), kinds > 0)
        intake.undirected = bool(two_way.all() if len(kinds) else self.two_way)
        if intake.undirected or intake.options.undirected is not None:
            return np.zeros(len(kinds), np.bool_)
        if self.two_way is None and (kinds < 0).any():
            intake.account.note(UNSTATED_DIRECTION)
        for name, word in () if two_way.any() else self._edge_words.items():
            intake.account.doubt(
                f"The arcs were read as directed, though some have {shown(name)} set to "
                f"{shown(word)}. Give `--undirected` or `--directed`."
            )
        return two_way

    def _weight_attribute(self, arcs: Ints) -> str | None:
        intake = self._intake
        named = intake.options.weight
        weight = self._required(named, "`--weight`") if named else self._found("weight")
        if intake.options.unweighted:
            weight = None
        intake.facts["weight"] = weight
        others = [name for name, numeric in self._numeric.items() if numeric and name != weight]
        others = [name for name in others if name.casefold() not in ("id", "key", "edge id")]
        if others and not named and not intake.options.unweighted:
            intake.account.pass_over(
                Harmless.ATTRIBUTES,
                f"Numeric attributes of the arcs were left out: {quoted(others)}. "
                "To weigh by one, name it with `--weight`.",
            )
        if weight is None or weight in self.defaults or self.weights_default_to_one:
            return weight
        column = self._columns[weight]
        lacking = [arc for arc in arcs.tolist() if arc >= len(column) or column[arc] is None]
        if lacking:
            remark = (
                f"{self._place(self._arcs_at[lacking[0]])}: an arc without {shown(weight)} was "
                f"given the weight 1 (such arcs: {len(lacking):,} of {len(arcs):,})."
            )
            if named:
                intake.account.note(remark)
            else:
                intake.account.doubt(
                    f"{remark} Give `--weight {weight}` to agree, or `--unweighted`."
                )
        return weight

    def _weights(self, name: str, arcs: Ints) -> Floats:
        with located(lambda row: self._place(self._arcs_at[arcs[row]])):
            cells = self._cells(self._values(name, arcs, "1"))
            weights, exact = weights_of(cells, self._intake.notation)
        self._intake.exact_weights &= exact
        return weights

    def _values(self, name: str, arcs: Ints, otherwise: str) -> list[str]:
        column, default = self._columns.get(name, []), self.defaults.get(name, otherwise)
        column += [None] * (len(self) - len(column))
        mark = self._intake.notation.mark
        return [as_csv(default if column[at] is None else column[at], mark) for at in arcs.tolist()]

    def _found(self, wish: str) -> str | None:
        names = [*self._columns, *self.defaults]
        alike = (name for name in names if name.casefold() == wish.casefold())
        return wish if wish in names else next(alike, None)

    def _required(self, wish: str, option: str) -> str:
        if (name := self._found(wish)) is None:
            raise InputError(
                f"{self._name}: {option} {wish}: no arc has such an attribute. They have "
                f"{quoted(self._numeric) or 'none'}."
            )
        return name

    def _cells(self, texts: Collection[str]) -> Cells:
        return Cells.from_texts(whole_texts(texts, self._name))


def _has_parallels(ends: Ids, undirected: bool) -> bool:
    pairs = (np.sort(ends, axis=1) if undirected else ends).view(np.uint64)
    return len(np.unique(pairs)) < len(pairs)


def _is_number(value: Any) -> bool:
    if isinstance(value, str):
        return len(value) < 50 and bool(NUMBER.fullmatch(value)) and value.count(",") == 0
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclass(frozen=True)
class Document:
    name: str
    text: str  # every line end is a line feed

    @classmethod
    def load(cls, stream: TextStream, intake: Intake) -> "Document":
        text = load_bytes(stream, intake).decode()
        return cls(stream.name, text.replace("\r\n", "\n").replace("\r", "\n"))

    def place(self, offset: int) -> str:
        line = self.text.count("\n", 0, offset) + 1
        return f"{self.name}, line {line}"

    def fault(self, offset: int, cause: str) -> InputError:
        return InputError(f"{self.place(offset)}: {cause}")


def load_bytes(stream: TextStream, intake: Intake) -> bytearray:
    """Valid UTF-8. A file that is not packed is refused by its size, before it is read."""
    affordable = intake.budget // FORMATS[intake.facts["format"]].memory
    limit = min(max(affordable, _ALWAYS_LOADED), LARGEST_DOCUMENT)
    size = 0 if stream.compression else stream.origin.size or 0
    content = bytearray()
    while max(size, len(content)) <= limit:
        if not (piece := stream.read(1 << 20)):
            stream.refuse_invalid(memoryview(content))
            return content
        content += piece
    more = "Raise `--memory`, or export" if limit < LARGEST_DOCUMENT else "Export"
    raise InputError(
        f"{stream.name} is in a format that is loaded whole, and is larger than the limit of "
        f"{limit >> 20:,} MiB. {more} an edge list, which may have any size."
    )
