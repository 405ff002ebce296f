"""Timed and checked runs of katzrank. Parts that ask for the same run share its timing."""

import json
import shutil
from dataclasses import dataclass, field
from decimal import ROUND_DOWN, Context
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np

from scripts.bench import versions
from scripts.bench.cases import Case, Judge, tell
from scripts.bench.catalogue import Catalogue
from scripts.bench.processes import Failed, Finished
from scripts.bench.report import Report
from scripts.bench.timings import Cache, Job, Timing
from scripts.bench.versions import Version

PRECISIONS = {"katz": "1e-9", "pagerank": "1e-14"}
_SPARE_RUNS = 3  # for those that have to compile, or to fill the cache


@dataclass(frozen=True)
class Settings:
    graphs: tuple[str, ...]  # for the parts that take any
    peers: tuple[str, ...]
    commit: str
    bvgraph: Path | None
    shapes: Path | None
    threads: int
    repeats: int
    timeout: float
    work: Path


@dataclass
class Bench:
    """All that a part needs."""

    settings: Settings
    graphs: Catalogue
    judge: Judge
    report: Report
    scratch: Path
    _timings: dict[tuple[Job, Cache, Version], Timing] = field(default_factory=dict)

    @cached_property
    def cases(self) -> list[Case]:
        return [self.graphs.find(graph) for graph in self.settings.graphs]

    @cached_property
    def ours(self) -> Version:
        return versions.checkout()

    @cached_property
    def earlier(self) -> Version:
        return versions.commit(self.settings.commit, self.settings.work / "commits")

    def usual_job(self, case: Case, measure: str) -> Job:
        alpha = "0.85" if measure == "pagerank" else case.katz_alpha or self.alpha_at(case, "0.5")
        return Job(case, measure, alpha, PRECISIONS[measure])

    def usual_jobs(self) -> list[Job]:
        return [self.usual_job(case, measure) for case in self.cases for measure in PRECISIONS]

    def alpha_at(self, case: Case, fraction: str, digits: int = 2) -> str:
        """This fraction of 1/ρ, rounded down."""
        rho = json.loads(self.run("radius", case.base or case, "--json").output)["upper"]
        alpha = Fraction(fraction) / Fraction(rho or 1)
        return format(Context(digits, ROUND_DOWN).divide(alpha.numerator, alpha.denominator), "f")

    def time(self, job: Job, cache: Cache, version: Version | None = None) -> Timing:
        """The run of median time. Fails if any is further from the reference than it claims."""
        key = job, cache, (version := version or self.ours)
        if key not in self._timings:
            self._timings[key] = timing = self._median_run(*key)
            run = {"Tool": version.name, "Graph": job.case.name, "Measure": job.measure}
            options = " ".join([*job.launcher[1:], *job.arguments, "-o", job.suffix])
            run |= {"Options": options, "Cache": cache}
            self.report.add("Runs", run | timing.cells())
            self.report.add("Phases of every run", run | timing.phase_cells())
        return self._timings[key]

    def run(
        self,
        command: str,
        case: Case,
        *options: object,
        version: Version | None = None,
        launcher: tuple[str, ...] = (),
    ) -> Finished:
        version = version or self.ours
        reading = [
            "--ids",
            "index",
            *["--undirected"] * case.undirected,
            *["--weight", 3] * case.weighted,
        ]
        resources = ["--threads", self.settings.threads, "--cache-dir", self.cache(case, version)]
        arguments = command, case.path or "-", *reading, *resources, *options
        timeout = None if case.feed else self.settings.timeout
        return version.run(*arguments, launcher=launcher, feed=case.feed, timeout=timeout)

    def cache(self, case: Case, version: Version) -> Path:
        return self.scratch / "caches" / version.name / case.name

    def _median_run(self, job: Job, cache: Cache, version: Version) -> Timing:
        tell(f"{version.name}, {cache}: {job.measure} {job.case.name} {' '.join(job.arguments)}")
        job.case.load_page_cache()
        repeats = 1 if job.case.feed else self.settings.repeats
        timings = []
        for _ in range(repeats + _SPARE_RUNS):
            timing = self._run_once(job, cache, version)
            filled = cache != "warm" or all(timing.certificate["reused"].values())
            if job.case.feed or (filled and not timing.process.said("note: compiling")):
                timings.append(timing)
            if len(timings) == repeats:
                return sorted(timings, key=lambda timing: timing.seconds)[repeats // 2]
        raise Failed(f"{job.name}: {cache} runs keep compiling, or filling the cache")

    def _run_once(self, job: Job, cache: Cache, version: Version) -> Timing:
        if cache != "warm":
            shutil.rmtree(self.cache(job.case, version), ignore_errors=True)
        if cache == "stored":
            self.run("info", job.case, version=version)
        scores = self.scratch / f"scores{job.suffix}"
        scores.unlink(missing_ok=True)
        options = *job.arguments, "-v", "-o", scores
        process = self.run(job.measure, job.case, *options, version=version, launcher=job.launcher)
        certificate = json.loads(Path(f"{scores}.json").read_text())
        if cache == "stored" and not certificate["reused"]["graph"]:
            raise Failed(f"{job.name}: the store was not cached")
        return Timing(process, certificate, self._checked_error(job, scores, certificate))

    def _checked_error(self, job: Job, scores: Path, certificate: dict) -> float | None:
        if job.suffix != ".npy":
            return None
        alpha, bound = job.alpha or repr(certificate["alpha"]), certificate["error_bound"]
        error = self.judge.error(job.case, scores, job.measure, alpha)
        doubt = np.spacing(np.load(scores, mmap_mode="r").max())  # in the reference itself
        if error is not None and not error <= bound + doubt:
            raise Failed(f"{job.name}: WRONG. The error is {error:.3g}, and the bound {bound:.3g}")
        return error
