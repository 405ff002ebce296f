"""Plain operations on open files, with fallbacks for the calls that only Linux has."""

import contextlib
import errno
import mmap
import os
import sys
import threading
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeAlias

Target: TypeAlias = int | bytearray  # a file's descriptor, or memory that stands for a file

_LONGEST_WRITE = 2**25  # bytes; signals are handled between calls
_READ_AT_ONCE = 2**22
_SYNC_FILE_RANGE_WRITE = 2


def as_bytes(data: Any) -> memoryview:
    """The bytes of a contiguous array, or of anything else that has a buffer."""
    view = memoryview(data)
    return view.cast("B") if view.nbytes else memoryview(b"")


def write_at(descriptor: Target, position: int, data: Any) -> None:
    """Write all of the data. Threads must take turns on one descriptor."""
    rest = as_bytes(data)
    if isinstance(descriptor, bytearray):
        descriptor += bytes(max(position - len(descriptor), 0))
        descriptor[position : position + len(rest)] = rest
        return
    os.lseek(descriptor, position, os.SEEK_SET)
    while rest:
        rest = rest[os.write(descriptor, rest[:_LONGEST_WRITE]) :]


def allocate(descriptor: int, size: int) -> None:
    """Give an empty file real blocks: on a full disk, a write to a mapped hole is a SIGBUS."""
    if size and hasattr(os, "posix_fallocate"):
        try:
            os.posix_fallocate(descriptor, 0, size)
            return
        except OSError as error:
            if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL, errno.ENOSYS):
                raise
    for position in range(0, size, _LONGEST_WRITE):
        write_at(descriptor, position, bytes(min(_LONGEST_WRITE, size - position)))


@contextlib.contextmanager
def making_room(descriptor: Target, size: int) -> Iterator[None]:
    """Meanwhile, a thread has the system find the memory that writing a new file will take.

    Finding it is most of a write's time, and writes to one file take turns. Reading the hole does
    it ahead of them, and sends nothing to the disk.
    """
    if not (size and isinstance(descriptor, int) and sys.platform == "linux"):
        yield
        return

    def read_hole() -> None:
        buffers = [bytearray(_READ_AT_ONCE)]
        for position in range(0, size, _READ_AT_ONCE):
            if not done.is_set():
                os.preadv(descriptor, buffers, position)

    done = threading.Event()
    os.ftruncate(descriptor, size)
    with ThreadPoolExecutor(1, "katzrank-room") as pool:
        pool.submit(read_hole)  # only a hint, so its errors are left unread
        try:
            yield
        finally:
            done.set()


def mapped(descriptor: Target, *, writable: bool = False) -> memoryview:
    """The whole file. The mapping outlives the descriptor and the file's name."""
    if isinstance(descriptor, bytearray):
        return memoryview(descriptor if writable else bytes(descriptor))
    if not os.fstat(descriptor).st_size:
        return memoryview(bytearray() if writable else b"")
    if os.name == "posix" and not writable:
        return _mapped_by_libc(descriptor)
    access = mmap.ACCESS_WRITE if writable else mmap.ACCESS_READ
    return memoryview(mmap.mmap(descriptor, 0, access=access))


def _mapped_by_libc(descriptor: int) -> memoryview:
    """Python's own mapping holds a descriptor, so each result that is kept would cost one."""
    import ctypes

    libc, size = _libc(), os.fstat(descriptor).st_size
    address = libc.mmap(None, size, mmap.PROT_READ, mmap.MAP_SHARED, descriptor, 0)
    if address == ctypes.c_void_p(-1).value:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    whole = (ctypes.c_ubyte * size).from_address(address)
    weakref.finalize(whole, libc.munmap, address, size).atexit = False
    return memoryview(whole).cast("B").toreadonly()


@cache
def _libc() -> Any:
    import ctypes

    libc, pointer = ctypes.CDLL(None, use_errno=True), ctypes.c_void_p
    libc.mmap.restype = pointer
    libc.mmap.argtypes = pointer, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long
    libc.munmap.argtypes = pointer, ctypes.c_size_t
    return libc


def start_write_back(descriptor: int, position: int, size: int) -> None:
    """Let the disk work while we do, so that the final sync finds little left. Only a hint."""
    if call := _sync_file_range():
        call(descriptor, position, size, _SYNC_FILE_RANGE_WRITE)


def forget(descriptor: int, size: int) -> None:
    """Free the memory that caches a file's first bytes, where they are on disk. Only a hint."""
    if size > 0 and hasattr(os, "posix_fadvise"):
        with contextlib.suppress(OSError):  # a pipe has no cache
            os.posix_fadvise(descriptor, 0, size, os.POSIX_FADV_DONTNEED)


@cache
def _sync_file_range() -> Callable[[int, int, int, int], int] | None:
    if sys.platform != "linux":
        return None
    import ctypes

    call = getattr(ctypes.CDLL(None), "sync_file_range", None)
    if call is not None:
        call.argtypes = ctypes.c_int, ctypes.c_int64, ctypes.c_int64, ctypes.c_uint
    return call
