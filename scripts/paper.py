"""The paper's two experiments, and two more on its bounds, for any graph.

    python scripts/paper.py [GRAPH] [--out FOLDER]

Writes four plots, and prints the figures behind them.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import katzrank
from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.certify.collatz import Suitable
from katzrank.certify.system import ONES
from katzrank.engine.radius import SpectralRadius
from katzrank.engine.suitables import SuitableVectors
from katzrank.engine.workspace import Workspace
from katzrank.jobs import spectrum
from katzrank.measures import MEASURES
from katzrank.solver.effort import Effort
from katzrank.solver.layout import Layout
from katzrank.solver.linear import Goal, solve
from katzrank.solver.operator import Operator
from katzrank.solver.scores import contraction, least_diagonal

STEPS = range(1, 11)
BINNED = 1, 4, 7, 10
OMEGAS = np.arange(0.6, 1.41, 0.025)
MOST_SWEEPS = 400
GOAL = 1e-9  # of the largest score


@dataclass
class Measure:
    title: str
    kind: str
    radius: Fraction  # ρ
    alpha: Fraction
    graph: katzrank.Graph

    @cached_property
    def space(self) -> Workspace:
        return Workspace.whole(self.graph, MEASURES[self.kind](), Resources(threads=1), Strategy())

    @cached_property
    def suitable(self) -> Suitable:
        """The one that a run would make."""
        radius = SpectralRadius(self.space, trust=False)
        return SuitableVectors(self.space, radius, trust=False).compute(self.alpha)

    @cached_property
    def exact(self) -> np.ndarray:
        """The x of x = 1 + αAx, certified to within a few units in the last place."""
        if self.kind == "katz":
            rank, options, scale = katzrank.katz, {}, 1.0
        else:
            rank, options = katzrank.pagerank, {"pseudorank": True}
            scale = float(self.graph.nodes / (1 - self.alpha))
        largest = rank(self.graph, alpha=self.alpha, **options).scores.max()
        precise = rank(self.graph, alpha=self.alpha, precision=4e-15 * largest, **options)
        return scale * precise.scores

    def iterates(self, omega: float = 1.0) -> Iterator[np.ndarray]:
        """x after each plain sweep, from zero."""
        matrix, effort = self.space.matrix, Effort(Strategy("gauss-seidel", omega))
        operator, y = Operator.whole(Layout(matrix), effort, float(self.alpha)), matrix.vector()
        for _ in range(MOST_SWEEPS):
            solve(operator, ONES, Goal(0.0, patience=1), y)
            yield y * matrix.rows.divisors

    def r(self) -> float:
        diagonal = least_diagonal(self.space.matrix)
        return float(contraction(self.alpha, self.suitable.sigma, diagonal))


def suitable_vectors(measure: Measure) -> dict[int, tuple[int, np.ndarray]]:
    """For each i, the iterations and exponents of the paper's procedure at σ = ρ/(1 − 2⁻ⁱ)."""
    found = {}
    for i in STEPS:
        sigma = measure.radius / (1 - Fraction(1, 2**i))
        try:
            facts, exponents = spectrum.suitable(
                measure.graph, measure.space.measure, sigma, "jacobi", Resources()
            )
        except katzrank.NotCertifiedError as error:
            print(f"{measure.title}, i = {i}: {error}")
        else:
            found[i] = facts["iterations"], np.bincount(exponents)
    print(measure.title, "iterations:", {i: count for i, (count, _) in found.items()})
    print(measure.title, "least w, as 2^-k:", {i: len(bins) - 1 for i, (_, bins) in found.items()})
    return found


def draw_iterations(axes, found: dict[int, tuple[int, np.ndarray]]) -> None:
    axes.semilogy(list(found), [count for count, _ in found.values()], "o-")
    axes.set(xlabel="i, where σ = ρ/(1 − 2⁻ⁱ)", ylabel="iterations", xticks=STEPS)


def draw_values(axes, found: dict[int, tuple[int, np.ndarray]]) -> None:
    for i in (i for i in BINNED if i in found):
        (exponents,) = found[i][1].nonzero()
        axes.loglog(2.0**-exponents, found[i][1][exponents], ".-", label=f"i = {i}")
    axes.set(xlabel="value of w, binned by powers of two", ylabel="nodes")
    axes.legend()


def draw_bounds(axes, measure: Measure) -> None:
    w, exact, alpha = 0.5**measure.suitable.exponents, measure.exact, float(measure.alpha)
    factor = measure.r() / (1 - measure.r())
    rows, previous = [], 0.0
    for x in measure.iterates():
        change, previous = np.abs(x - previous), x
        row = {
            "true error": np.abs(x - exact).max(),
            "Theorem 1": factor * (change / w).max(),
            "crude corollary": factor * change.max() / w.min(),
        }
        if measure.kind == "pagerank":
            row["ℓ1 bound"] = alpha / (1 - alpha) * change.sum()
        rows.append(row)
        if not change.any():
            break
    for name in rows[0]:
        curve = np.array([row[name] or np.nan for row in rows]) / exact.max()
        axes.semilogy(range(1, len(rows) + 1), curve, label=name)
        below = next((n for n, row in enumerate(rows, 1) if row[name] <= GOAL * exact.max()), None)
        print(f"{measure.title}, {name}: below {GOAL:g} of the largest score at sweep {below}")
    axes.set(xlabel="sweep", ylabel="error, over the largest score")
    axes.legend()


def draw_relaxation(axes, measure: Measure) -> None:
    def sweeps_for(omega: float) -> float:
        for count, x in enumerate(measure.iterates(omega), start=1):
            error = np.abs(x - measure.exact).max() / measure.exact.max()
            if error <= GOAL or not error < 1e6:
                return count if error <= GOAL else np.nan
        return np.nan

    counts = [sweeps_for(omega) for omega in OMEGAS]
    limit = 2 / (1 + measure.r())
    axes.plot(OMEGAS, counts, "o-", label=f"where it converges in {MOST_SWEEPS}")
    axes.axvline(limit, color="grey", linestyle="--", label="the limit of Theorem 1")
    axes.set(xlabel="ω", ylabel=f"sweeps to a true error of {GOAL:g}", ylim=(0, None))
    axes.legend()
    by_omega = {round(float(omega), 3): n for omega, n in zip(OMEGAS, counts, strict=True)}
    print(f"{measure.title}, sweeps by omega (the limit is {limit:.3f}):", by_omega)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "graph", nargs="?", default=Path(__file__).parents[1] / "examples/imports.tsv"
    )
    parser.add_argument("--out", type=Path, default=Path("build/paper"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)

    with katzrank.open_graph(arguments.graph, cache=False) as graph:
        # An acyclic graph allows any σ, so there ρ is taken to be 1.
        radius = Fraction(spectrum.radius(graph, Resources(), 1e-8)["upper"] or 1)
        print(f"ρ = {float(radius):.8g}")
        measures = [
            Measure("Katz (α = 0.5/ρ)", "katz", radius, 1 / (2 * radius), graph),
            Measure("PageRank (α = 0.85)", "pagerank", Fraction(1), Fraction(85, 100), graph),
        ]
        vectors = list(map(suitable_vectors, measures))
        for name, draw, inputs in [
            ("iterations", draw_iterations, vectors),
            ("values", draw_values, vectors),
            ("bounds", draw_bounds, measures),
            ("omega", draw_relaxation, measures),
        ]:
            figure = Figure(figsize=(9, 3.6), layout="constrained")
            for axes, measure, given in zip(figure.subplots(1, 2), measures, inputs, strict=True):
                draw(axes, given)
                axes.set_title(measure.title if inputs is measures else measure.title.split()[0])
                axes.grid(alpha=0.3)
            figure.savefig(path := arguments.out / f"paper-{name}.png", dpi=100)
            print(f"Wrote {path}")


if __name__ == "__main__":
    try:
        main()
    except katzrank.KatzrankError as error:
        raise SystemExit(f"error: {error}") from None
