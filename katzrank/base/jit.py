"""The one way in which kernels are compiled and cached."""

import contextlib
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from katzrank.base import compiling

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL or fastmath, and keep the code for later runs."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if not numba.config.DISABLE_JIT:
        compiled._cache = _KernelCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A small step that only kernels call. It cannot allocate, and so counts no references."""
    bare = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    step = numba.njit(nogil=True, error_model="numpy", forceinline=True, **bare)
    return cast(Function, step(function))


class _KernelCache:
    """numba's cache, made safe for unattended runs.

    Left alone it raises where it cannot write, misses a change in a callee's file, and, when two
    processes compile at once, can file one signature's code under another.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._files: Any = None

    @property
    def cache_path(self) -> str | None:
        return None if self._files is None else str(self._files.cache_path)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):  # whatever is wrong with the cache, compiling mends it
            self._files = self._files or self._open()
            # The public loader first imports all that numba could compile, which takes 0.2 s.
            rtsys.initialize(context)
            code = self._files._load_overload(signature, context)
            if code is not None and tuple(code.signature.args) == tuple(signature):
                return code
        compiling.announce()
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        if self._files is None:
            return
        with contextlib.suppress(OSError):
            try:
                self._files.save_overload(signature, code)
            except Exception:  # a damaged index
                self._files.flush()

    def _open(self) -> Any:
        folder = _writable_folder() / _source_stamp(self._function.__module__)
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return FunctionCache(self._function)
        finally:
            numba.config.CACHE_DIR = before


@cache
def _source_stamp(module: str) -> str:
    """Changes with every other file whose compiled code this module can call."""
    names = {module, __name__}
    pending = [module]
    while pending:
        for value in list(vars(sys.modules[pending.pop()]).values()):
            if type(value).__module__.startswith("numba") and callable(value):
                home = getattr(value, "__module__", "")
                if home.startswith("katzrank") and home not in names:
                    names.add(home)
                    pending.append(home)
    sources = (Path(sys.modules[name].__file__ or "") for name in sorted(names - {module}))
    text = b"".join(source.read_bytes() for source in sources)
    return f"{zlib.crc32(text):08x}{'-checked' if numba.config.BOUNDSCHECK else ''}"


@cache
def _writable_folder() -> Path:
    for folder, shared in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is run, so in a shared place it must be ours alone.
            if shared and hasattr(os, "getuid"):
                status = folder.lstat()
                if status.st_uid != os.getuid() or status.st_mode & 0o077:
                    continue
            if os.access(folder, os.W_OK | os.X_OK):
                return folder
    raise OSError("no folder for compiled kernels")


def _folders() -> Iterator[tuple[Path, bool]]:
    """Places for compiled kernels, best first, and whether other users can write beside each."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR), False
    yield _PACKAGE / "__pycache__" / "kernels", False
    import platformdirs

    if (home := platformdirs.user_cache_path("katzrank-kernels")).is_absolute():
        yield home, False
    user = os.getuid() if hasattr(os, "getuid") else ""
    yield Path(tempfile.gettempdir()) / f"katzrank-kernels-{user}", True
