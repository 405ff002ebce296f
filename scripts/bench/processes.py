"""The time and the peak anonymous memory of a whole process."""

import contextlib
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import psutil

_SAMPLE_SECONDS = 0.02
_SAMPLES_A_CENSUS = 10  # listing a process's children costs far more than reading its size


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak: int  # bytes, children included. It is sampled, so a very short spike can be missed
    output: str
    log: str


class Failed(Exception):
    pass


def run(command: Sequence[object], feed: Callable[[BinaryIO], None] | None = None) -> Finished:
    """Run a command; `feed` writes its standard input."""
    words = [str(word) for word in command]
    sizes, done = [0], threading.Event()
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        source = subprocess.PIPE if feed else subprocess.DEVNULL
        start = time.perf_counter()
        process = subprocess.Popen(words, stdin=source, stdout=output, stderr=log)
        sampler = threading.Thread(target=_sample, args=(process.pid, sizes, done))
        sampler.start()
        try:
            if feed:
                with contextlib.suppress(BrokenPipeError), process.stdin:
                    feed(process.stdin)
            process.wait()
            seconds = time.perf_counter() - start
        finally:
            process.terminate()
            done.set()
            sampler.join()
        output.seek(0)
        log.seek(0)
        finished = Finished(seconds, max(sizes), output.read(), log.read())
    if process.returncode:
        raise Failed(f"{' '.join(words)}: exit {process.returncode}\n{finished.log[-2000:]}")
    return finished


def _sample(pid: int, sizes: list[int], done: threading.Event) -> None:
    with contextlib.suppress(psutil.Error):
        family = [psutil.Process(pid)]
        while not done.wait(_SAMPLE_SECONDS):
            if len(sizes) % _SAMPLES_A_CENSUS == 0:
                family[1:] = family[0].children(recursive=True)
            sizes.append(sum(map(_anonymous_bytes, family)))


def _anonymous_bytes(process: psutil.Process) -> int:
    try:
        memory = process.memory_info()
    except psutil.Error:
        return 0
    return memory.rss - getattr(memory, "shared", 0)  # "shared" is the pages of mapped files
