"""A graph as one JSON value. It is read only in a shape that is positively recognised: nodes and
links, a table in one of pandas' orients, or the successors of each node.
"""

import gc
import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError, UsageError
from katzrank.base.options import ReadOptions
from katzrank.formats.account import Account, Harmless
from katzrank.formats.cells.meaning import Numeral, as_csv, several_values
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.documents.network import SECOND_GRAPH, UNSTATED_DIRECTION, Document, Network
from katzrank.formats.faults import check_loaded_size, quoted, shown
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.guessing.evidence import judge_columns
from katzrank.formats.guessing.headers import is_header
from katzrank.formats.guessing.samples import SAMPLE_ROWS, Sample
from katzrank.formats.guessing.titles import named_ends
from katzrank.formats.intake import Intake
from katzrank.formats.tables.rows import Grid, as_matrix

_ARCS = ("links", "edges", "arcs", "relationships")
_NODES = ("nodes", "vertices")
_WRAPPERS = ("elements", "graph", "graphs", "data", "network")
_WAYS = (
    "If it is a table, give `--source` and `--target`. "
    'Write it as {"nodes": [{"id": …}], "links": [{"source": …, "target": …}]}.'
)
_MEMORY_A_CONTAINER = 256  # of a list or an object, however short its text
_ALWAYS_AFFORDED = 256 << 20
_PAYLOADS = ("data", "attributes", "metadata", "properties")
Record = dict[str, Any]

_IDS = ("id", "key", "_id", "ID", "Id")
_OTHER_ENDS = ("1", "2"), ("u", "v"), ("v", "w"), ("_from", "_to"), ("_outV", "_inV")
_WHOLE = re.compile(r"(0|[1-9][0-9]{0,17})(?:\.0)?")  # pandas writes 7 as 7.0 beside a weight


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    name, account = stream.name, intake.account
    with _collector_paused():
        graph, about = _unwrapped(whole := _load(stream, intake), name)
        for value in (whole,) if about else (whole, graph):
            if grid := _as_grid(value, name, intake.options):
                return _grid_batches(grid, intake)
        if isinstance(graph, list):
            return _link_batches(name, *_from_elements(graph), about, intake)
        graph = graph if isinstance(graph, dict) else {}
        if found := _from_nodes_and_links(graph, name, account):
            return _link_batches(name, *found, about, intake)
        if links := _from_successors(graph, name, account):
            labels = dict.fromkeys([*graph, *(_as_label(link["target"]) for link in links)])
            about = {"multigraph": any("key" in link for link in links)}
            return _link_batches(name, [{"id": label} for label in labels], links, about, intake)
    raise InputError(
        f"{name} is JSON, but no graph: its keys are {quoted(graph) or 'none'}. {_WAYS}"
    )


def _load(stream: TextStream, intake: Intake) -> Any:
    document = Document.load(stream, intake)
    needed = _MEMORY_A_CONTAINER * sum(map(document.text.count, "[{"))
    if needed > _ALWAYS_AFFORDED:
        check_loaded_size(stream.name, needed, intake.budget, "Export an edge list")
    try:
        return json.loads(document.text, parse_float=Numeral, parse_constant=str, strict=False)
    except json.JSONDecodeError as error:
        advice = " For one arc a line, give `--format jsonl`." * (error.msg == "Extra data")
        raise document.fault(error.pos, f"the JSON is broken: {error.msg}.{advice}") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{stream.name} nests deeper than Python's limit of about {sys.getrecursionlimit():,} "
            "levels, or has an endless integer."
        ) from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """JSON has no cycles, and looking for them takes longer than to parse it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _unwrapped(value: Any, name: str) -> tuple[Any, Record]:
    """The innermost value that holds the graph, and what the objects round it say of it."""
    about: Record = {}
    while isinstance(value, dict):
        about |= {"multigraph": True} if value.get("multigraph") is True else {}
        about |= {} if (two_way := _two_way_of(value)) is None else {"undirected": two_way}
        inner = [key for key in _WRAPPERS if value.get(key) and isinstance(value[key], list | dict)]
        inner += [key for key, held in value.items() if _is_graph(held)]
        if not inner or any(key in value for key in (*_ARCS, *_NODES)):
            break
        if sum(map(_is_graph, value.values())) > 1:
            raise InputError(f"{name}: {SECOND_GRAPH}")
        value = value[inner[0]]
        if inner[0] == "graphs" and isinstance(value, list):
            if len(value) > 1:
                raise InputError(f"{name}: {SECOND_GRAPH}")
            value = value[0]
    return value, about


def _is_graph(value: Any) -> bool:
    groups = _NODES, _ARCS
    return isinstance(value, dict) and all(any(key in value for key in keys) for keys in groups)


def _as_grid(value: Any, name: str, options: ReadOptions) -> Grid | None:
    """If it is a table: one that says so, or whose keys name the ends, or that is rows of cells."""

    def names_ends(keys: Any) -> bool:
        return named_ends(list(keys)) is not None or {options.source, options.target} <= set(keys)

    if _are_alike(value, list):  # orient="values"
        flat = not any(isinstance(cell, list | dict) for row in value for cell in row)
        return Grid(name, [""] * len(value[0]), value) if flat and len(value[0]) > 1 else None
    if _are_alike(value, dict):  # orient="records"
        flat = not any(isinstance(it, list | dict | None) for row in value for it in row.values())
        return _of_records(name, value) if flat and names_ends(value[0]) else None
    if not isinstance(value, dict) or any(key in value for key in _ARCS):
        return None
    data, parts = value.get("data", []), list(value.values())
    if _are_alike(data, list) and _are_alike([value.get("columns"), data[0]], list):
        return _of_split(name, value["columns"], data, value.get("index"))
    if _are_alike(data, dict) and "schema" in value:  # orient="table"
        return _of_records(name, data)
    if _are_alike(parts, list) and names_ends(value):  # orient="list"
        return Grid(name, list(value), list(zip(*parts, strict=True)))
    if _are_alike(parts, dict) and names_ends(value):  # orient="columns"
        return Grid(name, list(value), [[column[row] for column in parts] for row in parts[0]])
    if _are_alike(parts, dict) and names_ends(parts[0]):  # orient="index"
        return _of_records(name, parts)
    return None


def _are_alike(items: Any, kind: type[list[Any]] | type[Record]) -> bool:
    """Whether it is a list of lists of one length, or of objects with the same keys."""
    shape: Callable[[Any], Any] = len if kind is list else dict.keys
    filled = isinstance(items, list) and bool(items)
    return filled and all(isinstance(it, kind) and shape(it) == shape(items[0]) for it in items)


def _of_records(name: str, records: list[Record]) -> Grid:
    titles = list(records[0])
    return Grid(name, titles, [[record[title] for title in titles] for record in records])


def _of_split(name: str, titles: list[Any], rows: list[list[Any]], index: Any) -> Grid:
    """pandas' orient="split". Its index comes first, as in its CSV, unless it is a mere count."""
    is_count = index == list(range(len(rows))) and index != titles
    if is_count or not isinstance(index, list) or len(index) != len(rows):
        return Grid(name, list(map(as_csv, titles)), rows)
    rows = [[label, *row] for label, row in zip(index, rows, strict=True)]
    return Grid(name, ["", *map(as_csv, titles)], rows)


def _grid_batches(grid: Grid, intake: Intake) -> Iterator[ArcBatch]:
    options = intake.options
    if not any(grid.titles) and grid.rows and is_header(grid.rows[0], options):
        grid = replace(grid, titles=grid.rows[0], rows=grid.rows[1:])
    rows = [grid.titles, *grid.rows] if any(grid.titles) else grid.rows
    if found := as_matrix(grid.name, rows, intake):
        return found
    reader = grid.reader(intake)
    if reader.columns.direction is None and options.undirected is None:
        intake.account.note(UNSTATED_DIRECTION)
    return grid.batches(reader, intake)


def _from_elements(items: list[Any]) -> tuple[list[Record], list[Record]]:
    """Links, or Cytoscape's elements, among which are nodes."""
    nodes, links = [], []
    for item in items:
        data = item.get("data") if isinstance(item, dict) else None
        if isinstance(data, dict) and "id" in data and not {"source", "target"} & {*data, *item}:
            nodes.append(data)
        else:
            links.append(_as_link(item))
    return nodes, links


def _from_nodes_and_links(
    graph: Record, name: str, account: Account
) -> tuple[list[Record], list[Record]] | None:
    if "hyperedges" in graph:
        raise InputError(f"{name} has hyperedges, which have no one meaning as arcs.")
    nodes = [_as_node(item) for key in _NODES for item in _items_of(graph.get(key), "id")]
    if keys := [key for key in _ARCS if isinstance(graph.get(key), list | dict)]:
        if len(keys := [key for key in keys if graph[key]]) > 1:
            raise InputError(f"{name} has both {keys[0]!r} and {keys[1]!r}. Remove one.")
        links = [_as_link(item) for key in keys for item in _items_of(graph[key], "key")]
    elif isinstance(lists := graph.get("adjacency"), list) and len(lists) == len(nodes):
        links = [
            (link := _as_node(item)) | {"source": node.get("id"), "target": link.get("id")}
            for node, items in zip(nodes, lists, strict=True)
            for item in _items_of(items, "id")
        ]
    else:
        return None
    for key, value in graph.items():
        if key not in (*_ARCS, *_NODES, "adjacency") and isinstance(value, list) and value:
            first = _as_link(value[0])
            alike = links and len(first) > 1 and first.keys() == links[0].keys()
            if alike or named_ends(list(first)):
                account.doubt(
                    f"{name}: {shown(key)} was left out, but may hold links too. Join it to the "
                    "others, or remove it."
                )
            else:
                account.pass_over(Harmless.ATTRIBUTES, f"The list {shown(key)} was left out.")
    return nodes, links


def _from_successors(graph: Record, name: str, account: Account) -> list[Record]:
    """{"a": ["b", "c"]} or {"a": {"b": {…}}}, if its keys are much the same as the successors."""
    parts = list(graph.values())
    if not all(isinstance(it, list | dict) for it in parts):
        return []
    links = [
        about | {"source": source, "target": target}
        for source, targets in graph.items()
        for target in targets
        for about in _attributes(targets[target] if isinstance(targets, dict) else {})
    ]
    if any(isinstance(link["target"], list | dict) for link in links):
        return []
    successors = {_as_label(link["target"]) for link in links}
    if 2 * len(successors & set(graph)) < min(len(graph), len(successors)):
        return []
    mirrored = (graph.get(v, {}).get(u) == graph[u][v] for u in graph for v in graph[u])
    if len(parts) > 1 and _are_alike(parts, dict) and not all(mirrored):
        account.doubt(
            f"{name} has the same keys in each object, as a table or a matrix of pandas has, and "
            "arcs were taken to go from the outer key to the inner. Give `--format json` to "
            "agree, `--transposed` if the columns are outermost, or `--source` and `--target` for "
            "a table.",
            settled_by="format transposed",
        )
    return links


def _attributes(value: Any) -> list[Record]:
    """Of each arc between two nodes. NetworkX keys those of a multigraph by number."""
    if not isinstance(value, dict):
        return [{"weight": value}]
    if value and all(key.isdecimal() and isinstance(it, dict) for key, it in value.items()):
        return [about | {"key": key} for key, about in value.items()]
    return [value]


def _link_batches(
    name: str, nodes: list[Record], links: list[Record], about: Record, intake: Intake
) -> Iterator[ArcBatch]:
    """`about` is what the graph says of itself."""
    if intake.options.bipartite:
        raise UsageError(f"{name} has one list of nodes. Drop `--bipartite`.")
    # A node's place is ~index, and a link's is its index.
    network = Network(
        name, intake, lambda at: f"{name}, node {-at}" if at < 0 else f"{name}, link {at + 1}"
    )
    network.two_way, network.is_multigraph = _two_way_of(about), about.get("multigraph") is True
    ends = _take_ends(links, name, intake, bool(nodes))
    labels, label_of = _identify(nodes, ends, name, intake)
    for index, (label, node) in enumerate(zip(labels, nodes, strict=True)):
        network.node(label, ~index, node)
    for index, link in enumerate(links):
        source, target = (label_of[end] for end in ends[2 * index : 2 * index + 2])
        network.arc(source, target, index, link, _two_way_of(link))
    return network.batches()


def _two_way_of(record: Record) -> bool | None:
    """Of a graph or of a link."""
    for about in record, record.get("options"), record.get("info"):
        if not isinstance(about, dict):
            continue
        if isinstance(about.get("directed"), int):
            return not about["directed"]
        if isinstance(about.get("undirected"), bool):
            return bool(about["undirected"])
        for key in "type", "Type", "direction":
            if (word := str(about.get(key)).lower()) in ("directed", "undirected"):
                return word == "undirected"
    return None


def _items_of(group: Any, key: str) -> list[Any]:
    """A list, or an object whose keys are its items' ids."""
    if isinstance(group, dict):
        return [{key: label} | _as_node(item, "label") for label, item in group.items()]
    return group if isinstance(group, list) else []


def _as_node(item: Any, key: str = "id") -> Record:
    if not isinstance(item, dict):
        return {key: item}
    record: Record = item
    for payload in _PAYLOADS:
        if isinstance(record.get(payload), dict):
            record = record[payload] | record
    return record


def _as_link(item: Any) -> Record:
    if not isinstance(item, list):
        return _as_node(item)
    cells = {str(number): cell for number, cell in enumerate(item, 1)}
    return item[2] | cells if len(item) == 3 and isinstance(item[2], dict) else cells


def _take_ends(links: list[Record], name: str, intake: Intake, declared: bool) -> list[str | int]:
    """The source and the target of each link in turn. Its other keys are its attributes."""
    if not links:
        return []
    keys = sorted(links[0], key=len)  # so `source` comes before an attribute `Source`
    pairs = [("source", "target"), *_OTHER_ENDS]
    if found := named_ends(keys):
        pairs.insert(1, (keys[found[0]], keys[found[1]]))
    usual = next((pair for pair in pairs if set(pair) <= set(keys)), pairs[0])
    source, target = intake.options.source or usual[0], intake.options.target or usual[1]
    intake.facts |= {"source": source, "target": target}
    if len(cells := [key for key in links[0] if key.isdecimal()]) > 2 and not intake.options.source:
        rows = [[as_csv(link.get(key)) for key in cells] for link in links[:SAMPLE_ROWS]]
        sample = Sample.of([""] * len(cells), rows)  # arrays, whose ends only evidence can tell
        guess = Columns(titles=sample.titles, guessed=(0, 1), spare=tuple(range(2, len(cells))))
        judge_columns(guess, sample, intake.account)
    ends = []
    for index, link in enumerate(links):
        # NetworkX writes a node that is a tuple as a list, but then declares it or has two.
        lists = [key for key in (source, target) if isinstance(link.get(key), list)]
        if len(lists) == 1 and not declared:
            raise InputError(f"{name}, link {index + 1}: {several_values(lists[0])}")
        for key in source, target:
            end = link.pop(key, None)
            if isinstance(end, dict):  # D3 replaces an end by its node
                end = next((end[key] for key in (*_IDS, "index", "name") if key in end), None)
            if end is None:
                have = quoted(keys) or "no keys"
                raise InputError(
                    f"{name}, link {index + 1}: it has no {shown(key)}. Mend it, or give "
                    f"`--source` and `--target`. The first link has {have}."
                )
            ends.append(end if type(end) is int else _as_label(end))
    return ends


def _identify(
    nodes: list[Record], ends: list[str | int], name: str, intake: Intake
) -> tuple[list[str], dict[str | int, str]]:
    """Each node's label, and each end's. An end is a node's id, its position, or another key."""
    as_typed = {end: str(end) for end in set(ends)}
    if not nodes:
        return [], as_typed
    keys = dict.fromkeys([*_IDS, "name", "label", *list(nodes[0])[:16]])
    columns = {
        key: [_as_label(node[key]) for node in nodes]
        for key in keys
        if all(node.get(key) is not None for node in nodes)
    }
    own = next((key for key in _IDS if key in columns), None)
    wanted = set(as_typed.values())
    if own and wanted <= set(columns[own]):
        return columns[own], as_typed
    labels = columns[own] if own else list(map(str, range(len(nodes))))
    numbers = {end: found[1] for end in as_typed if (found := _WHOLE.fullmatch(str(end)))}
    if own and len(numbers) == len(as_typed) and set(numbers.values()) <= set(labels):
        return labels, numbers
    unique = {key: each for key, each in columns.items() if len(set(each)) == len(nodes)}
    holder = next((key for key, column in unique.items() if wanted <= set(column)), None)
    by_key = columns[holder] if holder else None
    positions = {end: int(number) for end, number in numbers.items() if int(number) < len(nodes)}
    typed_as_text = any(isinstance(end, str) for end in as_typed)
    differs = by_key is not None and any(by_key[at] != str(end) for end, at in positions.items())
    is_named = by_key and (typed_as_text or (differs and holder in ("name", "label")))
    if len(positions) == len(as_typed) and not is_named:
        rival = own if own and not wanted.isdisjoint(labels) else holder if differs else None
        if rival not in (None, "index"):
            intake.account.doubt(
                f"The ends of the links in {name} were read as positions in the list of nodes, "
                f"though some are a node's {rival!r}. If they all are, mend that list."
            )
        return labels, {end: labels[at] for end, at in positions.items()}
    if by_key:
        return by_key, as_typed
    for key in (own, "name", "label"):
        if key in columns and not wanted.isdisjoint(columns[key]):
            return columns[key], as_typed
    stray = next(end for end in ends if end not in positions)
    raise InputError(
        f"{name}, link {ends.index(stray) // 2 + 1}: {shown(str(stray))} is neither the id of a "
        f"node nor a position among the {len(nodes):,} nodes."
    )


def _as_label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
