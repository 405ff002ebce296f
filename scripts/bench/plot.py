"""Time and memory of every tool, a row of two panels for each graph."""

from pathlib import Path

from scripts.bench.report import select
from scripts.bench.runner import Row

_NAMES = {"katz": "Katz", "pagerank": "PageRank", "networkit": "NetworKit", "law": "LAW"}
_OURS, _THEIRS = "#1b6ca8", "#777777"


def draw(rows: list[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    rows = select(rows, part="peers")
    graphs = list(dict.fromkeys(row["graph"] for row in rows))
    figure = Figure(figsize=(10, 0.5 + 2.4 * len(graphs)), layout="constrained")
    panels = figure.subplots(len(graphs), 2, squeeze=False, sharey="row", width_ratios=(2, 1))
    for graph, (time, memory) in zip(graphs, panels, strict=True):
        _draw_graph(select(rows, graph=graph), time, memory)
    panels[-1][0].set_xlabel("seconds from the edge list (dark: the solve, or our whole warm run)")
    panels[-1][1].set_xlabel("peak anonymous memory, MiB")
    figure.savefig(path, dpi=110)


def _draw_graph(rows: list[Row], time, memory) -> None:
    bars = sorted((row for row in rows if row.get("run") != "warm"), key=lambda row: row["measure"])
    for place, row in enumerate(bars):
        if row["tool"] == "katzrank":
            warm = select(rows, measure=row["measure"], run="warm")[0]
            whole, repeated, colour = row["seconds"], warm["seconds"], _OURS
        else:
            whole, repeated, colour = row["prepare"] + row["solve"], row["solve"], _THEIRS
        label = f"{whole:.1f} ({repeated:.1f})"
        time.bar_label(time.barh(place, whole, color=colour, alpha=0.35), [label], padding=3)
        time.barh(place, repeated, color=colour)
        memory.bar_label(
            memory.barh(place, row["peak"] / 2**20, color=colour), fmt="%.0f", padding=3
        )
    names = [
        ", ".join(_NAMES.get(row[key], row[key]) for key in ("measure", "tool")) for row in bars
    ]
    time.set_yticks(range(len(bars)), names)
    time.invert_yaxis()
    time.set_title(f"{rows[0]['graph']}: {rows[0]['arcs']:,} arcs", loc="left")
    for axes in (time, memory):
        axes.margins(x=0.2)
        axes.spines[["top", "right"]].set_visible(False)
