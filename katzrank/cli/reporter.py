"""What a run says on standard error: notes, progress bars, or lines for a log."""

import sys
import threading
import time
from datetime import datetime
from typing import Any

from katzrank.base import compiling
from katzrank.base.progress import Doubt, Note, Progress
from katzrank.base.wording import spelt
from katzrank.cli import signals
from katzrank.cli.streams import is_terminal, print_message

_LOG_INTERVAL_SECONDS = 5.0
_COMPILING = "compiling for this machine, which takes a while. Later runs reuse the code."


class Reporter:
    """The observer of a command. Any thread may call it."""

    def __init__(self, *, quiet: bool, verbose: bool) -> None:
        self.quiet = quiet
        self._logs = verbose and not quiet
        self._draws = is_terminal(sys.stderr) and not quiet
        self._started = self._logged = time.perf_counter()
        self._phase = ""
        self._bar: Any = None
        self._lock = threading.RLock()

    def __enter__(self) -> "Reporter":
        compiling.begins.listen(lambda: self(Note(_COMPILING)))
        return self

    def __exit__(self, *error: object) -> None:
        self.clear()

    def __call__(self, event: Progress | Note) -> None:
        if isinstance(event, Note):
            self.say(f"{'warning' if isinstance(event, Doubt) else 'note'}: {spelt(event.text)}")
        elif event.phase == "publishing":
            signals.ignore()
        else:
            with self._lock:
                self._advance(event)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def say(self, text: str) -> None:
        if self.quiet:
            return
        if self._logs:
            self._logged = time.perf_counter()
            now = datetime.now().astimezone().isoformat(timespec="seconds")
            text = f"{now} {self.seconds:8.3f}s {' '.join(text.splitlines())}"
        with self._lock:
            if self._bar is not None:
                self._bar.clear()
            print_message(text)
            if self._bar is not None:
                self._bar.refresh()

    def clear(self) -> None:
        """Take the bar off the screen."""
        with self._lock:
            if self._bar is not None:
                self._bar.close()
                self._bar = None

    def _advance(self, progress: Progress) -> None:
        begins, self._phase = progress.phase != self._phase, progress.phase
        if begins:
            self.clear()
        if self._logs and (begins or time.perf_counter() - self._logged > _LOG_INTERVAL_SECONDS):
            self.say(_log_line(progress))
        # Rows that go down a pipe may come back to this screen, as from `| head`.
        if self._draws and (progress.phase != "writing" or is_terminal(sys.stdout)):
            self._draw(progress)

    def _draw(self, progress: Progress) -> None:
        if self._bar is None:
            self._bar = _new_bar(progress)
        self._bar.total = progress.total
        if progress.bound is not None:
            self._bar.set_postfix_str(f"bound {progress.bound:.1e}", refresh=False)
        self._bar.update(progress.done - self._bar.n)


def _log_line(progress: Progress) -> str:
    if not progress.done:
        return progress.phase
    total = f" of {progress.total:,}" if progress.total else ""
    bound = "" if progress.bound is None else f", bound {progress.bound:.1e}"
    return f"{progress.phase}: {progress.done:,}{total} {progress.unit}".rstrip() + bound


def _new_bar(progress: Progress) -> Any:
    from tqdm import tqdm

    tqdm.set_lock(threading.RLock())  # its own lock is a semaphore, which outlives a killed run
    tqdm.monitor_interval = 0
    counted = bool(progress.unit or progress.total)
    return tqdm(
        desc=progress.phase,
        total=progress.total,
        unit="B" if progress.unit == "B" else f" {progress.unit}",
        unit_scale=progress.unit in ("B", "arcs"),
        bar_format=None if counted else "{desc} ...",
        leave=False,
        miniters=0,
        dynamic_ncols=True,
    )
