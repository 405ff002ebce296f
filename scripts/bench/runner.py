"""One timed and checked run of katzrank, or of a peer."""

import json
import re
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_DOWN, Context
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any, BinaryIO

import numpy as np

from scripts.bench import processes
from scripts.bench.cases import Case, tell
from scripts.bench.peers import PEERS

Row = dict[str, Any]

KATZRANK = (sys.executable, "-m", "katzrank")
PRECISIONS = {"katz": "1e-9", "pagerank": "1e-14"}
_PHASE = re.compile(r"^\S+ +([0-9.]+)s ([^:\n]+)", re.MULTILINE)  # a line of `katzrank -v`


@dataclass(frozen=True)
class Runner:
    scratch: Path
    threads: int
    repeats: int

    def alphas(self, case: Case) -> dict[str, str]:
        return {"katz": case.katz_alpha or self.alpha_at(case, "0.5", 2), "pagerank": "0.85"}

    def alpha_at(self, case: Case, fraction: str, digits: int) -> str:
        """This fraction of 1/ρ, rounded down."""
        command = [*KATZRANK, "radius", (case.base or case).path, *self._common(), "--json"]
        rho = json.loads(processes.run(command).output)["upper"]
        alpha = Fraction(fraction) / Fraction(rho or 1)
        return format(Context(digits, ROUND_DOWN).divide(alpha.numerator, alpha.denominator), "f")

    def ours(
        self,
        case: Case,
        measure: str,
        alpha: str,
        *options: str,
        cold: bool,
        precision: str | None = None,
        feed: Callable[[BinaryIO], None] | None = None,
    ) -> Row:
        """The run of median time. A warm run finds what the runs before it have cached."""
        scores = self.scratch / "scores.npy"
        command = [*KATZRANK, measure, "-" if feed else case.path, *self._common(), "-v", *options]
        command += ["-a", alpha, "-p", precision or PRECISIONS[measure], "-o", scores]
        tell(f"katzrank: {case.name} {measure} {alpha} {' '.join(options)}{' cold' * cold}")
        runs: list[Row] = []
        for _ in range(self.repeats + 2):  # two to spare, for a run that has to compile or build
            if cold:
                shutil.rmtree(self.scratch / "cache", ignore_errors=True)
            scores.unlink(missing_ok=True)
            finished = processes.run(command, feed)
            certificate = json.loads(Path(f"{scores}.json").read_text())
            if "note: compiling" in finished.log or not (
                cold or all(certificate["reused"].values())
            ):
                continue
            runs.append(
                {key: certificate[key] for key in ("nodes", "arcs", "sweeps", "error_bound")}
                | {"seconds": finished.seconds, "peak": finished.peak, "phases": _phases(finished)}
                | {"error": case.error(scores, measure, alpha)}
            )
            if len(runs) == self.repeats:
                break
        else:
            raise processes.Failed(f"runs keep compiling or rebuilding:\n{finished.log}")
        doubt = np.spacing(np.load(scores, mmap_mode="r").max())  # in the reference itself
        wrong = [run for run in runs if not run["error"] <= run["error_bound"] + doubt]
        chosen = wrong[0] if wrong else sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]
        setting = {"graph": case.name, "measure": measure, "alpha": alpha, "tool": "katzrank"}
        return setting | chosen | {"right": not wrong}

    def theirs(self, tool: str, case: Case, alphas: dict[str, str]) -> list[Row]:
        """A row for each measure that the peer has. They share one process, and so one peak."""
        alphas = {measure: alphas[measure] for measure in PEERS[tool].measures}
        questions = [f"{measure}={alpha}" for measure, alpha in alphas.items()]
        tell(f"{tool}: {case.name} {' '.join(questions)}")
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            command = [sys.executable, "-m", "scripts.bench.peers", tool, case.path, folder]
            command += [self.threads, *questions]
            runs = [processes.run(command) for _ in range(self.repeats)]
            times = [json.loads(run.output.splitlines()[-1]) for run in runs]
            return [
                {
                    "graph": case.name,
                    "measure": measure,
                    "alpha": alpha,
                    "tool": tool,
                    "prepare": median(each[measure]["prepare"] for each in times),
                    "solve": median(each[measure]["solve"] for each in times),
                    "peak": median(run.peak for run in runs),
                    "error": case.error(Path(folder, f"{measure}.npy"), measure, alpha),
                }
                for measure, alpha in alphas.items()
            ]

    def _common(self) -> list[object]:
        return ["--ids", "index", "--threads", self.threads, "--cache-dir", self.scratch / "cache"]


def _phases(finished: processes.Finished) -> dict[str, float]:
    """Seconds by phase. The last line of the log is the summary, and ends the last phase."""
    marks = [(float(at), name) for at, name in _PHASE.findall(finished.log) if name != "note"]
    seconds: Counter[str] = Counter()
    for (start, name), (end, _) in pairwise(marks):
        seconds[name] += end - start
    return {"start and exit": finished.seconds - sum(seconds.values()), **seconds}
