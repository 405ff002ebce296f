"""The time, the use of the cores and the peak anonymous memory of a whole process."""

import contextlib
import os
import resource
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

import psutil

PROJECT = Path(__file__).resolve().parents[2]

_SAMPLE_SECONDS = 0.02
_SAMPLES_A_CENSUS = 25  # listing a process's children costs far more than reading its size


class Logged(NamedTuple):
    """A line of standard error, and the clocks when it came."""

    seconds: float
    cpu_seconds: float
    text: str


@dataclass(frozen=True)
class Finished:
    seconds: float
    cpu_seconds: float
    peak: int  # bytes, children included. It is sampled, so a very short spike can be missed
    largest: int  # the peak of any one of those processes
    output: str
    log: list[Logged]

    def said(self, words: str) -> bool:
        return any(words in line.text for line in self.log)


class Failed(Exception):
    pass


def run(
    command: Sequence[object],
    *,
    folder: Path = PROJECT,
    settings: Mapping[str, object] | None = None,
    feed: Callable[[BinaryIO], None] | None = None,
    timeout: float | None = None,
    refusals: Sequence[int] = (),
) -> Finished:
    """Run a command that imports from `folder`. `feed` writes its standard input.

    An exit code among the `refusals` is no failure.
    """
    words = [str(word) for word in command]
    changed = {"PYTHONPATH": folder, **(settings or {})}
    environment = os.environ | {name: str(value) for name, value in changed.items()}
    with tempfile.TemporaryFile("w+") as output:
        streams = {"stdout": output, "stderr": subprocess.PIPE}
        streams["stdin"] = subprocess.PIPE if feed else subprocess.DEVNULL
        start, cpu_before = time.perf_counter(), _cpu_seconds_of_children()
        process = subprocess.Popen(words, cwd=folder, env=environment, pipesize=2**20, **streams)
        with _Watch(process, start, timeout) as watch:
            if feed:
                with contextlib.suppress(BrokenPipeError), process.stdin:
                    feed(process.stdin)
            process.wait()
            clocks = time.perf_counter() - start, _cpu_seconds_of_children() - cpu_before
        output.seek(0)
        finished = Finished(*clocks, watch.peak, watch.largest, output.read(), watch.log)
    if process.returncode not in (0, *refusals):
        end = f"not done in {timeout:g} s" if watch.expired else f"exit {process.returncode}"
        last_words = " ".join(line.text for line in finished.log[-3:])
        raise Failed(f"{' '.join(words)}: {end}. {last_words}")
    return finished


class _Watch:
    """One thread samples a process's memory, and another stamps the lines of its log."""

    def __init__(self, process: subprocess.Popen, start: float, timeout: float | None) -> None:
        self.peak = self.largest = 0
        self.log: list[Logged] = []
        self.expired = False
        self._process, self._start, self._timeout = process, start, timeout
        self._handle, self._done = psutil.Process(process.pid), threading.Event()
        self._threads = [threading.Thread(target=job) for job in (self._sample, self._listen)]

    def __enter__(self) -> "_Watch":
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._process.terminate()
        self._done.set()
        for thread in self._threads:
            thread.join()

    def _sample(self) -> None:
        family, samples = [self._handle], 0
        while not self._done.wait(_SAMPLE_SECONDS):
            if (samples := samples + 1) % _SAMPLES_A_CENSUS == 0:
                with contextlib.suppress(psutil.Error):
                    family[1:] = self._handle.children(recursive=True)
            sizes = list(map(_anonymous_bytes, family))
            self.peak, self.largest = max(self.peak, sum(sizes)), max(self.largest, *sizes)
            if self._timeout and time.perf_counter() - self._start > self._timeout:
                self.expired = True
                self._process.terminate()

    def _listen(self) -> None:
        cpu_seconds = 0.0
        with self._process.stderr as lines:
            for line in lines:
                with contextlib.suppress(psutil.Error):
                    cpu_seconds = sum(self._handle.cpu_times()[:2])
                text = line.decode(errors="replace").rstrip()
                self.log.append(Logged(time.perf_counter() - self._start, cpu_seconds, text))


def _cpu_seconds_of_children() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _anonymous_bytes(process: psutil.Process) -> int:
    try:
        memory = process.memory_info()
    except psutil.Error:
        return 0
    return memory.rss - getattr(memory, "shared", 0)  # "shared" is the pages of mapped files
