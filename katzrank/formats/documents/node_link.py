"""Nodes and links in JSON: which keys of a link are its ends, and which nodes those mean."""

import json
import re
from collections.abc import Iterator
from typing import Any

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError, UsageError
from katzrank.formats.cells.meaning import several_values
from katzrank.formats.documents.network import Network
from katzrank.formats.faults import quoted, shown
from katzrank.formats.guessing.titles import named_ends
from katzrank.formats.intake import Intake

_PAYLOADS = ("data", "attributes", "metadata", "properties")
Record = dict[str, Any]

_IDS = ("id", "key", "_id", "ID", "Id")
_OTHER_ENDS = ("1", "2"), ("u", "v"), ("v", "w"), ("_from", "_to"), ("_outV", "_inV")
_WHOLE = re.compile(r"(0|[1-9][0-9]{0,17})(?:\.0)?")  # pandas writes 7 as 7.0 beside a weight


def link_batches(
    name: str, nodes: list[Record], links: list[Record], about: Record, intake: Intake
) -> Iterator[ArcBatch]:
    """`about` is what the graph says of itself."""
    if intake.options.bipartite:
        raise UsageError(f"{name} has one list of nodes. Drop --bipartite.")
    # A node's place is ~index, and a link's is its index.
    network = Network(
        name, intake, lambda at: f"{name}, node {-at}" if at < 0 else f"{name}, link {at + 1}"
    )
    network.two_way, network.is_multigraph = two_way_of(about), about.get("multigraph") is True
    ends = _take_ends(links, name, intake, bool(nodes))
    labels, label_of = _identify(nodes, ends, name, intake)
    for index, (label, node) in enumerate(zip(labels, nodes, strict=True)):
        network.node(label, ~index, node)
    for index, link in enumerate(links):
        source, target = (label_of[end] for end in ends[2 * index : 2 * index + 2])
        network.arc(source, target, index, link, two_way_of(link))
    return network.batches()


def two_way_of(record: Record) -> bool | None:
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


def items_of(group: Any, key: str) -> list[Any]:
    """A list, or an object whose keys are its items' ids."""
    if isinstance(group, dict):
        return [{key: label} | as_node(item, "label") for label, item in group.items()]
    return group if isinstance(group, list) else []


def as_node(item: Any, key: str = "id") -> Record:
    if not isinstance(item, dict):
        return {key: item}
    record: Record = item
    for payload in _PAYLOADS:
        if isinstance(record.get(payload), dict):
            record = record[payload] | record
    return record


def as_link(item: Any) -> Record:
    if not isinstance(item, list):
        return as_node(item)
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
                    f"{name}, link {index + 1}: it has no {shown(key)}. Mend it, or give --source "
                    f"and --target. The first link has {have}."
                )
            ends.append(end if type(end) is int else as_label(end))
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
        key: [as_label(node[key]) for node in nodes]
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


def as_label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
