"""Chooses before each call, by its size, between interpreting a kernel and running machine code.

Both ways give the same bits, so the choice is one of time alone. Importing numba and compiling are
each put off until interpreting has cost about as much, which is never much worse than knowing the
future. Costs are counted in the items of a call's arrays, of which Python takes 2 µs over each.
"""

import contextlib
import inspect
import os
import threading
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

_IMPORT_COST = 150_000  # of numba
_SHORT_RUN = 1_000_000  # up to here code would gain next to nothing, however often the run came
_COMPILE_COST, _COST_A_BYTECODE = 150_000, 150
_PASSES = 8  # that an iterative kernel is taken to make
_LARGE_INPUT_BYTES = 100_000  # a run on more will import numba in any case

Arguments = tuple[Any, ...]
Way = Callable[["Kernel", Arguments], Any]


class _Process:
    """What all kernels share."""

    forced: Way | None = None
    interpreted = 0
    needs_numba = False
    lock = threading.RLock()


class Kernel(Routine):
    """A routine that Python calls. As machine code, it runs without the GIL."""

    passes = 1  # over its arguments, in one call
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
        cost = self.passes * size_of(arguments)
        if self._is_worth_interpreting(cost):
            self._count(cost)
            return self.interpret(arguments)
        if cost > self._compile_cost and not self._has_code:
            compiling.large_run.announce()
        return self.execute(arguments)

    def interpret(self, arguments: Arguments) -> Any:
        """Run as Python, or as machine code if Python might not give the same."""
        from katzrank.kernels.interpreter import prepared

        try:
            call = prepared(self, arguments)
        except NotImplementedError:
            return self.execute(arguments)
        return call()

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

    def _is_worth_interpreting(self, cost: int) -> bool:
        if not _Process.needs_numba and _Process.interpreted + cost <= _IMPORT_COST:
            return True
        return not self._has_code and self._interpreted + cost <= self._compile_cost

    def _count(self, cost: int) -> None:
        _Process.interpreted += cost
        if _Process.needs_numba or _Process.interpreted > _SHORT_RUN:
            self._interpreted += cost
            self._entry.record_interpreted(cost)

    @cached_property
    def _compile_cost(self) -> int:
        size = sum(len(routine.py_func.__code__.co_code) for routine in self.with_callees())
        return _COMPILE_COST + _COST_A_BYTECODE * size

    @cached_property
    def _entry(self) -> Entry:
        return Entry(self)

    @cached_property
    def _has_code(self) -> bool:
        return self._entry.has_code()

    @cached_property
    def _interpreted(self) -> int:
        """By this run and by earlier ones."""
        return self._entry.items_interpreted()


class _Iterative(Kernel):
    passes = _PASSES


def kernel(function: Function) -> Function:
    return cast(Function, Kernel(function))


def iterative_kernel(function: Function) -> Function:
    """One that passes over its arguments again and again."""
    return cast(Function, _Iterative(function))


def expect_input(files: Iterable[Path]) -> None:
    """A hint, which spares a large run from interpreting its first calls."""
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


def size_of(value: Any) -> int:
    """The items in the arrays of a call."""
    if isinstance(value, tuple):
        return sum(map(size_of, value))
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
