"""Routines as numba's machine code. Only this, vectors.py and intrinsics import numba."""

import contextlib
import gc
import inspect
import pickle
import threading
from collections.abc import Iterator
from functools import cache
from types import CellType, FunctionType
from typing import Any

import numba
import numba.extending
import xxhash

from katzrank.base import compiling
from katzrank.kernels import vectors  # noqa: F401  it teaches numba a type
from katzrank.kernels.cache import Entry
from katzrank.kernels.routine import Intrinsic, Routine, Subroutine, surroundings
from katzrank.kernels.signatures import describe

# fastmath stays off, since it would delete the compensation of sums. Kernels do not allocate, and
# so need not count references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_STEP = {"no_cpython_wrapper": True}

_thread = threading.local()


def build(kernel: Routine, arguments: tuple[Any, ...], wait: bool = True) -> bool:
    """Load or compile the code for such arguments. False if another process is at it."""
    omitted = list(inspect.signature(kernel.py_func).parameters.values())[len(arguments) :]
    types = [*map(numba.typeof, arguments), *(numba.types.Omitted(p.default) for p in omitted)]
    with Entry(kernel).claim(describe(kernel, arguments), wait) as claimed:
        if claimed:
            with _compiling():
                compiled(kernel).compile(tuple(types))
    return claimed


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    """Elsewhere, code that is not in the cache raises NotCompiled."""
    collects, _thread.compiles = gc.isenabled(), True
    gc.disable()  # the compiler makes many objects, and keeps most
    try:
        yield
    finally:
        _thread.compiles = False
        if collects:
            gc.enable()


@cache
def compiled(routine: Routine) -> Any:
    """numba's dispatcher, which loads or compiles the code for each signature that it meets."""
    if isinstance(routine, Intrinsic):
        return numba.extending.intrinsic(routine.py_func)
    function = _with_compiled_callees(routine)
    if not callable(routine):
        is_inlined = not isinstance(routine, Subroutine)
        return _without_literals(numba.njit(**_OPTIONS, **_STEP, forceinline=is_inlined)(function))
    dispatcher = _without_literals(numba.njit(**_OPTIONS)(function))
    try:
        _Cache(routine).install(dispatcher)
    except Exception:  # a numba whose private parts have changed
        with contextlib.suppress(Exception):
            _use_public_cache(dispatcher, routine)
    return dispatcher


def _without_literals(callee: Any) -> Any:
    """numba would compile a callee again for each constant argument. LLVM folds them anyway."""
    with contextlib.suppress(AttributeError):
        resolve, unliteral = callee.get_call_template, numba.types.unliteral
        callee.get_call_template = lambda types, *rest: resolve(tuple(map(unliteral, types)), *rest)
    return callee


def _with_compiled_callees(routine: Routine) -> Any:
    original: Any = routine.py_func
    code = original.__code__
    scope = {
        name: compiled(value) if isinstance(value, Routine) else value
        for name, value in surroundings(original).items()
    }
    cells = tuple(CellType(scope[name]) for name in code.co_freevars)
    function = FunctionType(code, original.__globals__ | scope, None, original.__defaults__, cells)
    # Symbols are named after this, and code from two processes must not share one by chance.
    function.__qualname__ = f"{original.__name__}_{routine.fingerprint}"
    return function


def _use_public_cache(dispatcher: Any, routine: Routine) -> None:
    """It sees changes in the kernel's own file alone, so the fingerprint names its folder."""
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(Entry(routine).folder() / "numba")
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = before


class _Cache:
    """Stands in for numba's cache, which raises where it cannot write, misses a change in a
    callee's file and, when two processes compile at once, can file code under the wrong signature.
    """

    def __init__(self, routine: Routine) -> None:
        from numba.core.compiler import CompileResult
        from numba.core.serialize import dumps

        self._entry = Entry(routine)
        self._dumps = dumps
        self._reduce, self._rebuild = CompileResult._reduce, CompileResult._rebuild

    def install(self, dispatcher: Any) -> None:
        """Raises unless numba would call this as it calls the cache that is in place."""
        self._replaced = dispatcher._cache
        for method in ("load_overload", "save_overload"):
            if len(inspect.signature(getattr(self._replaced, method)).parameters) != 2:
                raise NotImplementedError(method)
        settings = (numba.config.BOUNDSCHECK, numba.config.OPT, _OPTIONS, _STEP)
        processor = dispatcher.targetctx.codegen().magic_tuple()
        self._target = (numba.__version__, processor, settings)
        dispatcher._cache = self

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("_replaced"), name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        for stored in self._entry.read(self._key(signature)):
            with contextlib.suppress(Exception):  # whatever is wrong with it, compiling mends it
                if stored[:8] == xxhash.xxh3_64_digest(stored[8:]):
                    # numba's loader first imports all that it could compile, which takes 0.2 s.
                    return self._rebuild(context, *pickle.loads(stored[8:]))
        if not getattr(_thread, "compiles", False):
            raise compiling.NotCompiled
        compiling.begins.announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            if not result.library.has_dynamic_globals:  # addresses hold in one process only
                code = self._dumps(self._reduce(result))
                self._entry.write(self._key(signature), xxhash.xxh3_64_digest(code) + code)

    def _key(self, signature: Any) -> str:
        described = (self._target, [_described(kind) for kind in signature])
        return xxhash.xxh3_64_hexdigest(repr(described).encode())


def _described(kind: Any) -> Any:
    """A type's name leaves out the fields and the home of a named tuple."""
    if isinstance(kind, numba.types.BaseTuple):
        named = getattr(kind, "instance_class", tuple)
        return repr(named), getattr(kind, "fields", ()), [_described(part) for part in kind]
    return str(kind)
