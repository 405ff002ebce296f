"""Kill runs at random times, race others, and count what went wrong or was lost.

    python scripts/kills.py GRAPH [--kills 200] [--racers 8]

Before each kill the output holds an old ranking, made with another alpha. Afterwards it must hold
that or the new one, and the next run must succeed and leave nothing behind. Every other killed run
starts from an empty cache. The exit code is 1 if anything was wrong.
"""

import argparse
import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from xxhash import xxh3_128

OLD_ALPHA, NEW_ALPHA, PRECISION = 0.5, 0.85, 1e-12


@dataclass(frozen=True)
class Site:
    """A graph, with a cache and a folder of outputs of its own."""

    graph: str
    cache: Path
    outputs: Path

    def start(self, name, alpha=NEW_ALPHA):
        command = [sys.executable, "-m", "katzrank", "pagerank", self.graph]
        command += ["-a", str(alpha), "-p", str(PRECISION), "--cache-dir", self.cache]
        command += ["-o", self.outputs / name]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)

    def rank(self, name, alpha=NEW_ALPHA):
        """The seconds that a run takes, which has to succeed."""
        began = time.perf_counter()
        run = self.start(name, alpha)
        messages = run.communicate()[1]
        if run.returncode:
            sys.exit(f"A run that nobody killed ended with {run.returncode}:\n{messages}")
        return time.perf_counter() - began

    def empty_cache(self):
        shutil.rmtree(self.cache, ignore_errors=True)

    def certificate(self, name):
        return json.loads((self.outputs / f"{name}.json").read_text())

    def agrees(self, name, reference):
        """Two certified rankings differ by at most twice the precision."""
        try:
            scores = np.load(self.outputs / name)
        except (OSError, ValueError, EOFError):
            return False
        return scores.shape == reference.shape and abs(scores - reference).max() <= 2 * PRECISION

    def pair_matches(self, name):
        digest = xxh3_128((self.outputs / name).read_bytes()).hexdigest()
        return self.certificate(name)["output"]["hash"].endswith(digest)

    def is_tidy(self):
        files = [*self.outputs.iterdir(), *self.cache.rglob("*")]
        leftovers = [path for path in files if path.suffix in (".tmp", ".lock")]
        return not leftovers and len(list(self.cache.iterdir())) == 1


def kill_runs(site, count, reference, rng):
    name = "killed.npy"
    site.rank(name, OLD_ALPHA)
    old = {path: path.read_bytes() for path in site.outputs.glob(f"{name}*")}
    site.empty_cache()
    seconds = {"cold": site.rank(name), "warm": site.rank(name)}
    print(f"A run takes {seconds['cold']:.2f} s cold and {seconds['warm']:.2f} s warm.")
    tally = Counter()
    while tally["kills"] < count:
        for path, data in old.items():
            path.write_bytes(data)
        cache = "warm" if tally["kills"] % 2 else "cold"
        if cache == "cold":
            site.empty_cache()
        run = site.start(name)
        time.sleep(rng.uniform(0, seconds[cache]))
        run.kill()
        run.communicate()
        if run.returncode >= 0:  # it ended first
            tally["WRONG"] += run.returncode > 0 or not site.agrees(name, reference)
            continue
        tally["kills"] += 1
        tally["kills that left temporary files"] += site.cache.exists() and not site.is_tidy()
        tally[judge(site, name, old[site.outputs / name], reference)] += 1
        site.rank(name)
        right = site.agrees(name, reference) and site.pair_matches(name) and site.is_tidy()
        tally["next runs right and tidy" if right else "WRONG"] += 1
    return tally


def judge(site, name, old, reference):
    is_old = (site.outputs / name).read_bytes() == old
    if not is_old and not site.agrees(name, reference):
        return "WRONG"
    belong_together = is_old == (site.certificate(name)["alpha"] == OLD_ALPHA)
    if site.pair_matches(name) != belong_together:
        return "WRONG"
    if not belong_together:
        return "new output, old certificate, and the hash shows it"
    return "old output intact" if is_old else "new output right"


def race(site, count, reference):
    site.empty_cache()
    runs = {f"racer-{number}.npy": site.start(f"racer-{number}.npy") for number in range(count)}
    tally = Counter({"racing runs": count})
    for name, run in runs.items():
        tally["said that they waited"] += "Waiting for another run" in run.communicate()[1]
        if run.returncode or not site.agrees(name, reference) or not site.pair_matches(name):
            tally["WRONG"] += 1
            continue
        reused = site.certificate(name)["reused"]
        tally["right"] += 1
        tally["built the store"] += not reused["graph"]
        tally["computed a suitable vector"] += not reused["suitable"]
    tally["WRONG"] += tally["built the store"] != 1 or not site.is_tidy()
    return tally


def report(tally):
    """Prints the counts, and returns how many things were wrong."""
    wrong = tally.pop("WRONG", 0)
    for what, count in (*tally.items(), ("wrong or lost", wrong)):
        print(f"{count:6}  {what}")
    return wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graph", help="a graph file; not a store, which needs no cache")
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--racers", type=int, default=8)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        site = Site(arguments.graph, Path(folder, "cache"), Path(folder, "outputs"))
        site.outputs.mkdir()
        site.rank("reference.npy")
        reference = np.load(site.outputs / "reference.npy")
        wrong = report(kill_runs(site, arguments.kills, reference, random.Random(arguments.seed)))
        print()
        wrong += report(race(site, arguments.racers, reference))
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
