"""The parts of the benchmark. Each yields rows of measurements."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import median

from scripts.bench import generators, processes
from scripts.bench.cases import Case, tell
from scripts.bench.peers import PEERS
from scripts.bench.runner import KATZRANK, Row, Runner

_STARTS = 11
_TRIVIAL_SCRIPT = """\
import numba

@numba.njit(cache=True)
def successor(number):
    return number + 1

successor(1)
"""


@dataclass(frozen=True)
class Plan:
    runner: Runner
    cases: Sequence[Case]
    base: Case  # of the lifts that `scale` pipes in
    copies: Sequence[int]
    tools: Sequence[str]
    budget: str


def peers(plan: Plan) -> Iterator[Row]:
    """Our whole process, cold and warm, against each peer."""
    for case in plan.cases:
        alphas = plan.runner.alphas(case)
        _load_page_cache(case)
        for measure, alpha in alphas.items():
            cold = plan.runner.ours(case, measure, alpha, cold=True)
            yield cold | {"run": "cold"}
            yield plan.runner.ours(case, measure, alpha, cold=False) | {"run": "warm"}
        for tool in plan.tools:
            if reason := PEERS[tool].lacks():
                tell(f"{tool} is left out: {reason}")
                continue
            _load_page_cache(case)
            try:
                yield from plan.runner.theirs(tool, case, alphas)
            except processes.Failed as failure:
                tell(f"{tool} failed: {failure}")


def methods(plan: Plan) -> Iterator[Row]:
    """`auto` against the plain iteration on a warm cache, at the usual α and at 0.99/ρ."""
    for case in plan.cases:
        questions = [(*question, None) for question in plan.runner.alphas(case).items()]
        questions.append(("katz", plan.runner.alpha_at(case, "0.99", 4), "1e-6"))
        for measure, alpha, precision in questions:
            run = partial(plan.runner.ours, case, measure, alpha, cold=False, precision=precision)
            for method in ("auto", "gauss-seidel"):
                yield run("--method", method) | {"run": method, "near_limit": bool(precision)}


def startup(plan: Plan) -> Iterator[Row]:
    """A file of ten arcs against the least that any numba program pays."""
    scratch = plan.runner.scratch
    (script := scratch / "trivial.py").write_text(_TRIVIAL_SCRIPT)
    (graph := scratch / "ten.txt").write_text("".join(f"{i % 7}\t{i * i % 5}\n" for i in range(10)))
    tell("start-up")
    seconds: dict[tuple[str, str], list[float]] = {}
    for turn in range(_STARTS + 1):  # in turns, so that a busy spell slows all alike
        commands = {("", "numba"): [sys.executable, script]}
        for measure in ("katz", "pagerank"):
            command = [*KATZRANK, measure, graph, "--cache-dir", scratch / f"{measure}-{turn}"]
            commands |= {(measure, "cold"): command, (measure, "warm"): command}
        for key, command in commands.items():
            seconds.setdefault(key, []).append(processes.run(command).seconds)
    for (measure, run), times in seconds.items():
        yield {"graph": "ten arcs", "measure": measure, "run": run, "seconds": median(times[1:])}


def budget(plan: Plan) -> Iterator[Row]:
    """Katz from an empty cache, within a budget of memory."""
    for case in plan.cases:
        alpha = plan.runner.alphas(case)["katz"]
        _load_page_cache(case)
        row = plan.runner.ours(case, "katz", alpha, "--memory", plan.budget, cold=True)
        yield row | {"run": plan.budget}


def scale(plan: Plan) -> Iterator[Row]:
    """Katz on a lift and on a much larger one, piped in. Making them takes CPU from the run."""
    alpha, keys = plan.runner.alphas(plan.base)["katz"], plan.base.keys()
    with open(plan.runner.scratch / "compiled.txt", "wb") as file:
        generators.write([keys[:1]], file)
    for copies in plan.copies:

        def feed(pipe, copies=copies):
            generators.write(generators.lift(keys, copies), pipe)

        case = replace(plan.base, name=f"{copies} copies", base=plan.base)
        row = plan.runner.ours(case, "katz", alpha, "--memory", "8G", cold=True, feed=feed)
        yield row | {"run": "piped"}


def _load_page_cache(case: Case) -> None:
    with case.path.open("rb") as file:
        while file.read(2**24):
            pass


PARTS = {part.__name__: part for part in (peers, methods, startup, budget, scale)}
