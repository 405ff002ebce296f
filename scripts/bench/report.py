"""The results as Markdown tables."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from katzrank.base.quantities import size
from scripts.bench.runner import Row

Line = Sequence[object]

_MEDIUM, _LARGE = 3 * 10**6, 50 * 10**6  # arcs. Below these, start-up decides and no target is set


def markdown(results: dict) -> str:
    rows = results["rows"]
    ours = [row for row in rows if row.get("tool") == "katzrank"]
    theirs = [row for row in rows if "prepare" in row]
    tables = [
        _table(
            "katzrank",
            "Graph|Measure|α|Run|Seconds|M arcs/s|Peak, MiB|Sweeps|Bound|True error|By phase, s",
            map(_our_line, ours),
        ),
        _table(
            "Peers",
            "Graph|Measure|Peer|Prepare, s|Solve, s|M arcs/s|Peak, MiB|True error|Below our bound",
            (_their_line(row, ours) for row in theirs),
        ),
        _table("Targets", "Graph|Measure|What|Measured|Target|Met", _targets(rows)),
    ]
    machine = ", ".join(f"{name} {value}" for name, value in results["machine"].items())
    return "\n\n".join([machine, *filter(None, tables)])


def select(rows: Iterable[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row.get(key) == value for key, value in wanted.items())]


def _table(title: str, header: str, lines: Iterable[Line]) -> str:
    names = header.split("|")
    body = [f"| {' | '.join(map(str, line))} |" for line in lines]
    top = [f"## {title}", "", f"| {' | '.join(names)} |", "|---" * len(names) + "|"]
    return "\n".join(top + body) if body else ""


def _our_line(row: Row) -> Line:
    phases = (f"{name} {seconds:.2f}" for name, seconds in row["phases"].items() if seconds >= 0.01)
    return (
        *(row[key] for key in ("graph", "measure", "alpha", "run")),
        f"{row['seconds']:.2f}",
        f"{row['arcs'] / row['seconds'] / 1e6:.1f}",
        f"{row['peak'] / 2**20:.0f}",
        row["sweeps"],
        f"{row['error_bound']:.1e}",
        f"{row['error']:.1e}" + ("" if row["right"] else " **WRONG**"),
        ", ".join(phases),
    )


def _their_line(row: Row, ours: list[Row]) -> Line:
    cold = select(ours, graph=row["graph"], measure=row["measure"], run="cold")[0]
    return (
        *(row[key] for key in ("graph", "measure", "tool")),
        f"{row['prepare']:.2f}",
        f"{row['solve']:.2f}",
        f"{cold['arcs'] / (row['prepare'] + row['solve']) / 1e6:.1f}",
        f"{row['peak'] / 2**20:.0f}",
        f"{row['error']:.1e}",
        "yes" if row["error"] < cold["error_bound"] else "no",
    )


def _targets(rows: list[Row]) -> Iterator[Line]:
    for row in select(rows, part="peers", tool="katzrank"):
        same = select(rows, part="peers", graph=row["graph"])
        yield from _against_peers(row, [peer for peer in same if "prepare" in peer])
    for auto in select(rows, part="methods", run="auto"):
        same = {key: auto[key] for key in ("part", "graph", "measure", "alpha")}
        for plain in select(rows, **same, run="gauss-seidel"):
            ratio = auto["seconds"] / plain["seconds"]
            if auto["near_limit"] and auto["graph"] == "web" and auto["arcs"] >= _LARGE:
                yield _at_least(auto, "gauss-seidel / auto, at 0.99/ρ", 1 / ratio, 10)
            else:
                yield _at_most(auto, f"auto / gauss-seidel, α = {auto['alpha']}", ratio, 1.3)
    for trivial in select(rows, part="startup", run="numba"):
        for row in select(rows, part="startup"):
            if row is not trivial:
                what = f"{row['run']} {row['seconds']:.2f} s / numba's {trivial['seconds']:.2f} s"
                yield _at_most(row, what, row["seconds"] / trivial["seconds"], 1.4)
    for row in select(rows, part="budget"):
        yield _at_most(row, f"peak / --memory {row['run']}", row["peak"] / size(row["run"]), 1)
    piped = select(rows, part="scale")
    for small, large in pairwise(piped):
        limit = 1.3 * large["arcs"] / small["arcs"]
        yield _at_most(
            large, f"time / {small['graph']}", large["seconds"] / small["seconds"], limit
        )


def _against_peers(row: Row, peers: list[Row]) -> Iterator[Line]:
    rivals, large = select(peers, measure=row["measure"]), row["arcs"] >= _LARGE
    if rivals and row["run"] == "cold":
        seconds, tool = min((peer["prepare"] + peer["solve"], peer["tool"]) for peer in rivals)
        ratio = seconds / row["seconds"]
        target = 5 if large else 1 if row["arcs"] >= _MEDIUM else 0
        yield _at_least(row, f"{tool}'s prepare + solve / cold", ratio, target)
    if rivals and row["run"] == "warm":
        seconds, tool = min((peer["solve"], peer["tool"]) for peer in rivals)
        yield _at_least(row, f"{tool}'s solve / warm", seconds / row["seconds"], 2 if large else 0)
    in_memory = [(peer["peak"], peer["tool"]) for peer in peers if peer["tool"] != "law"]
    if in_memory and row["run"] == "cold":
        peak, tool = min(in_memory)
        yield _at_least(row, f"{tool}'s peak / ours", peak / row["peak"], 3 if large else 0)


def _at_least(row: Row, what: str, value: float, target: float) -> Line:
    """A target of 0 is none."""
    verdict = (f"≥ {target:g}", "yes" if value >= target else "**no**") if target else ("", "")
    return row["graph"], row["measure"], what, f"{value:.2f}", *verdict


def _at_most(row: Row, what: str, value: float, target: float) -> Line:
    verdict = f"≤ {target:g}", "yes" if value <= target else "**no**"
    return row["graph"], row["measure"], what, f"{value:.2f}", *verdict
