"""The plots of a run, of a suitable vector and of a comparison. Their size does not grow with n."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from katzrank.base.arrays import Bytes, Floats
from katzrank.ranking.canvas import Drawing, check_plot, require_matplotlib

__all__ = ["check_plot", "plot_comparison", "plot_exponents", "plot_run", "require_matplotlib"]

_CURVE_POINTS = 2000
_SCATTER_POINTS = 20_000
_MEASURES = {"katz": "Katz's index", "pagerank": "PageRank", "solve": "Solution"}


def plot_run(
    scores: Floats,
    history: Sequence[tuple[int, float]],
    precision: float,
    measure: str,
    proven: float = 0.0,
) -> Drawing:
    """The bound by sweep, and the scores by rank."""
    drawing = Drawing(2)
    sweeps, spread = drawing.panels
    points = [(sweep, bound) for sweep, bound in history if 0 < bound < np.inf]
    if points:
        sweeps.plot(*zip(*points, strict=True), marker="o", markersize=3, label="estimated")
    last = max((sweep for sweep, _ in history), default=0)
    if proven:
        sweeps.plot(last, proven, "*", color="C2", markersize=10, label=f"proven {proven:.3g}")
    sweeps.axhline(precision, color="C3", linestyle="--", label=f"precision {precision:.3g}")
    sweeps.set(title="Error bound by sweep", xlabel="sweep", ylabel="ℓ∞ bound", yscale="log")
    sweeps.set_xlim(0, 1.04 * last + 0.1)
    _whole_ticks(sweeps.xaxis)
    sweeps.legend(frameon=False)

    falling = np.sort(scores)[::-1]
    signed = len(falling) == 0 or falling[-1] < 0 or falling[0] == 0
    shown = len(falling) if signed else int(np.count_nonzero(falling))
    ranks = _spread_ranks(shown, logarithmic=not signed)
    spread.plot(ranks, falling[ranks - 1], marker="." if shown <= 100 else None)
    zeros = f" ({len(falling) - shown:,} at zero)" if shown < len(falling) else ""
    title = f"{_MEASURES.get(measure, measure)} of {len(falling):,} nodes{zeros}"
    spread.set(title=title, xlabel="rank", ylabel="score")
    if not signed:
        spread.set(xscale=_scale(ranks), yscale=_scale(falling[ranks - 1]))
    return drawing


def plot_exponents(exponents: Bytes, sigma: float) -> Drawing:
    """How many entries of a suitable vector have each exponent."""
    counts = np.zeros(256, np.int64)
    for start in range(0, len(exponents), 1 << 20):  # bincount widens its input to 8 bytes
        counts += np.bincount(exponents[start : start + (1 << 20)], minlength=256)
    drawing = Drawing(1)
    (panel,) = drawing.panels
    present = np.flatnonzero(counts)
    panel.bar(present, counts[present], width=0.85)
    panel.set(title=f"Suitable vector for σ = {sigma:.6g}", xlabel="exponent ⌈−log₂ w⌉")
    panel.set(ylabel="nodes", yscale="log", xlim=(-1, present.max(initial=0) + 1))
    panel.set_ylim(0.5, max(2 * counts.max(), 10))
    _whole_ticks(panel.xaxis)
    return drawing


def plot_comparison(
    scores: tuple[Floats, Floats], ranks: tuple[Any, Any], names: tuple[str, str], tau: float | None
) -> Drawing:
    """Score against score and rank against rank: the best nodes of each, and a sample of all."""
    count = len(scores[0])
    shown = np.arange(count)
    if count > _SCATTER_POINTS:
        best = (np.argpartition(rank, _CURVE_POINTS)[:_CURVE_POINTS] for rank in ranks)
        sample = np.random.default_rng(0).integers(count, size=_SCATTER_POINTS)
        shown = np.unique(np.concatenate([*best, sample]))
    drawing = Drawing(2)
    dots = {"s": 18, "alpha": 0.8} if len(shown) < 500 else {"s": 4, "alpha": 0.35}
    for panel, pair, what in zip(drawing.panels, (scores, ranks), ("score", "rank"), strict=True):
        across, up = pair[0][shown], pair[1][shown]
        panel.scatter(across, up, linewidths=0, rasterized=True, **dots)
        panel.set(xscale=_scale(across), yscale=_scale(up))
        panel.set_xlabel(f"{what} in {names[0]}", parse_math=False)
        panel.set_ylabel(f"{what} in {names[1]}", parse_math=False)
    drawing.panels[1].axline((1, 1), (2, 2), color="C3", linewidth=0.7, zorder=0)
    sampled = f" (the best and a sample, {len(shown):,}, are drawn)" if len(shown) < count else ""
    verdict = "τ is undefined" if tau is None else f"τ = {tau:.6f}"
    drawing.figure.suptitle(f"{verdict} on {count:,} nodes{sampled}")
    return drawing


def _spread_ranks(count: int, logarithmic: bool) -> Any:
    if count <= _CURVE_POINTS:
        return np.arange(1, count + 1)
    spacing = np.geomspace if logarithmic else np.linspace
    return np.unique(np.rint(spacing(1, count, _CURVE_POINTS)).astype(np.int64))


def _scale(values: Any) -> str:
    """Logarithmic where that hides no value and has something to spread out."""
    return "log" if 0 < values.min() < values.max() / 30 else "linear"


def _whole_ticks(axis: Any) -> None:
    axis.get_major_locator().set_params(integer=True)
