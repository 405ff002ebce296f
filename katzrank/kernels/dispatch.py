"""Chooses, call by call, between interpreting a kernel, loading its code and compiling it.

Both ways give the same bits, so the choice is one of time alone. Each cost is put off until
interpreting has cost about as much, which is never much worse than knowing the future.
"""

import contextlib
import inspect
import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

from katzrank.base import compiling
from katzrank.base.compiling import NotCompiled
from katzrank.base.errors import UsageError
from katzrank.kernels.cache import Entry
from katzrank.kernels.routine import Function, Routine
from katzrank.kernels.trial import Overrun

_IMPORT_SECONDS = 0.3  # what importing numba costs, and so how long a run interprets before it does
_LEAST_COMPILE_SECONDS, _BYTECODE_A_SECOND = 0.3, 3000  # the same for compiling a kernel
_LARGE_INPUT_BYTES = 100_000  # Python would take as long over these as the compiler
_MANY_ITEMS = 100_000  # arguments of this size make a call look long
_GLANCE_SECONDS = 0.015  # for a call that is likely to be long, but may use little of its arrays

Arguments = tuple[Any, ...]
Way = Callable[["Kernel", Arguments], Any]


class _Process:
    """What all kernels share."""

    forced: Way | None = None
    seconds_interpreted = 0.0
    needs_numba = False
    lock = threading.RLock()


class Kernel(Routine):
    """A routine that Python calls. As machine code, it runs without the GIL."""

    _dispatcher: Any = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named:
            bound = inspect.signature(self.py_func).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        return (_Process.forced or Kernel.choose)(self, arguments)

    def choose(self, arguments: Arguments) -> Any:
        """Run in the way that promises to be quickest."""
        if self._dispatcher is not None:
            try:
                return self._dispatcher(*arguments)
            except NotCompiled:
                pass
        elif _Process.needs_numba and self._has_code:
            self.load()
            return self.choose(arguments)
        looks_long = _items(arguments) > _MANY_ITEMS
        if (patience := self._patience(looks_long)) > 0:
            from katzrank.kernels.interpreter import attempt

            with contextlib.suppress(Overrun, NotImplementedError), self._timed():
                return attempt(self, arguments, patience)
        if looks_long and not self._has_code:
            compiling.large_run.announce()
        return self.execute(arguments)

    def interpret(self, arguments: Arguments) -> Any:
        """Run as Python, or as machine code if Python might not give the same."""
        from katzrank.kernels.interpreter import attempt

        with contextlib.suppress(NotImplementedError):
            return attempt(self, arguments, math.inf)
        return self.execute(arguments)

    def execute(self, arguments: Arguments) -> Any:
        """Run as machine code, compiled now if need be."""
        dispatcher = self._dispatcher or self.load()
        with contextlib.suppress(NotCompiled):
            return dispatcher(*arguments)
        from katzrank.kernels import compiler

        compiler.build(self, arguments)
        return dispatcher(*arguments)

    def load(self) -> Any:
        with _Process.lock:
            from katzrank.kernels import compiler

            self._dispatcher, _Process.needs_numba = compiler.compiled(self), True
        return self._dispatcher

    def _patience(self, looks_long: bool) -> float:
        """For how long a call may be interpreted."""
        if _Process.needs_numba:
            return (_GLANCE_SECONDS if looks_long else self._compile_seconds) - self._seconds
        before_import = _IMPORT_SECONDS - _Process.seconds_interpreted
        if self._has_code:  # sweeps come in dozens, so one slow call foretells a slow run
            return min(before_import, _GLANCE_SECONDS)
        return max(before_import, self._compile_seconds - self._seconds)

    @contextlib.contextmanager
    def _timed(self) -> Iterator[None]:
        started = time.thread_time()
        try:
            yield
        finally:
            seconds = time.thread_time() - started
            self._seconds += seconds
            _Process.seconds_interpreted += seconds
            # A run too short to import numba would gain nothing from code, however often it came.
            is_long = _Process.needs_numba or _Process.seconds_interpreted > _IMPORT_SECONDS
            if is_long and not self._has_code:
                self._entry.record_interpreted(seconds)

    @cached_property
    def _compile_seconds(self) -> float:
        size = sum(len(routine.py_func.__code__.co_code) for routine in self.with_callees())
        return _LEAST_COMPILE_SECONDS + size / _BYTECODE_A_SECOND

    @cached_property
    def _entry(self) -> Entry:
        return Entry(self)

    @cached_property
    def _has_code(self) -> bool:
        return self._entry.has_code()

    @cached_property
    def _seconds(self) -> float:
        """Spent as Python, by this run and by earlier ones."""
        return self._entry.seconds_interpreted()


def kernel(function: Function) -> Function:
    return cast(Function, Kernel(function))


def expect_input(files: Iterable[Path]) -> None:
    """A hint, which spares a large run from finding out by trial that it is large."""
    with contextlib.suppress(OSError):
        _Process.needs_numba |= sum(map(os.path.getsize, files)) > _LARGE_INPUT_BYTES


@contextlib.contextmanager
def running(way: Way) -> Iterator[None]:
    """Pass every call of a kernel, on any thread, to `way`, such as `Kernel.interpret`."""
    before, _Process.forced = _Process.forced, way
    try:
        yield
    finally:
        _Process.forced = before


def _items(value: Any) -> int:
    if isinstance(value, tuple):
        return sum(map(_items, value))
    return value.size if isinstance(value, np.ndarray) else 0


def _way_of_the_environment() -> Way | None:
    ways = {"auto": None, "compiled": Kernel.execute, "interpreted": Kernel.interpret}
    usual = "interpreted" if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0" else "auto"
    name = os.environ.get("KATZRANK_KERNELS") or usual
    if name not in ways:
        raise UsageError(f"KATZRANK_KERNELS is {name!r}, but must be one of {', '.join(ways)}.")
    if log := os.environ.get("KATZRANK_KERNEL_LOG"):
        from katzrank.kernels.signatures import logging

        return logging(ways[name] or Kernel.choose, log)
    return ways[name]


_Process.forced = _way_of_the_environment()
