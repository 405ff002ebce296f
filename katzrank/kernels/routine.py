"""Code that a kernel can call, and a fingerprint of all that goes into its machine code."""

import functools
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np
import xxhash

from katzrank.base.version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])


class Routine:
    """A function in the subset of Python that numba compiles."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(cast(Any, self), function)
        self.py_func = function
        self.name = f"{function.__module__}.{function.__qualname__}"

    @functools.cached_property
    def fingerprint(self) -> str:
        """Changes with the code, each constant and routine that it uses, and the toolchain."""
        essence = _toolchain(), type(self).__name__, _essence_of_function(self.py_func, ())
        return xxhash.xxh3_64_hexdigest(repr(essence).encode())

    def with_callees(self) -> set["Routine"]:
        found, pending = {self}, [self]
        while pending:
            for value in surroundings(pending.pop().py_func).values():
                if isinstance(value, Routine) and value not in found:
                    found.add(value)
                    pending.append(value)
        return found


class Intrinsic(Routine):
    """A generator of LLVM instructions, and a twin that does the same in Python."""

    def __init__(self, generator: Callable[..., Any], twin: Callable[..., Any] | None) -> None:
        super().__init__(generator)
        self.twin = twin


class Subroutine(Routine):
    """A step that is called and not copied."""


def subroutine(function: Function) -> Function:
    """As `inlined`, for a step that is long, rare or called in many places: it compiles sooner."""
    return cast(Function, Subroutine(function))


def inlined(function: Function) -> Function:
    """A small step that only kernels call."""
    return cast(Function, Routine(function))


def intrinsic(twin: Callable[..., Any] | None) -> Callable[[Callable[..., Any]], Any]:
    """As numba's decorator of that name. Without a twin, its callers are always compiled."""
    return lambda generator: Intrinsic(generator, twin)


def no_effect(*arguments: Any) -> None:
    """The twin of a hint to the processor. Its calls are dropped with their arguments."""


def surroundings(function: Any) -> dict[str, Any]:
    """The globals and the variables of enclosing functions that a function may read."""
    code, scope = function.__code__, function.__globals__
    found = {name: scope[name] for name in _names(code) if name in scope}
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    return found | {name: cell.cell_contents for name, cell in cells}


@functools.cache
def _toolchain() -> str:
    """Our version and this package's sources, which say what each operation compiles to."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return f"{__version__} {xxhash.xxh3_64_hexdigest(sources)}"


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _essence_of_function(function: Any, callers: tuple[Any, ...]) -> Any:
    if function in callers:
        return function.__qualname__
    used = surroundings(function)
    for name, value in list(used.items()):
        if isinstance(value, ModuleType) and value.__name__.startswith("katzrank"):
            used[name] = tuple(getattr(value, each, None) for each in _names(function.__code__))
    parts = (function.__module__, function.__code__, function.__defaults__, tuple(used.items()))
    return _essence(parts, (*callers, function))


def _essence(value: Any, callers: tuple[Any, ...]) -> Any:
    """What compiling reads of a value, without addresses, paths or line numbers."""
    if isinstance(value, Routine):
        return value.name if value.py_func in callers else value.fingerprint
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_essence(each, callers) for each in value]
    if isinstance(value, CodeType):
        constants = _essence(value.co_consts, callers)
        return value.co_name, value.co_code, value.co_names, value.co_varnames, constants
    if isinstance(value, np.ndarray | np.generic):
        return str(value.dtype), value.shape, xxhash.xxh3_64_hexdigest(value.tobytes())
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, type):
        return value.__module__, value.__qualname__, getattr(value, "_fields", ())
    if callable(value) and inspect.isfunction(function := inspect.unwrap(value)):
        ours = function.__module__.startswith("katzrank")
        return _essence_of_function(function, callers) if ours else function.__qualname__
    return repr(value)
