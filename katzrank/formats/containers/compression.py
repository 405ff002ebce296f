"""Compressed bytes, read to their very end: every stream of a file, and nothing but streams.

Python's own bz2 and lzma files take a later stream that is damaged or padded for the end.
"""

import importlib
import re
import sys
from collections.abc import Callable
from typing import Any

MAGIC_BYTES = 10

_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&|\x17rE8)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "lz4": rb"\x04\x22\x4d\x18",
}
# A frame that zstd and lz4 both pass over. Its length follows in four bytes.
SKIPPABLE_FRAME = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18")
_LONGEST_WINDOW_LOG = 31  # of zstd --long
_CHUNK = 1 << 17


def codec_of(start: bytes) -> str | None:
    return next((codec for codec, magic in _MAGIC.items() if re.match(magic, start)), None)


def decompressed(packed: Any, codec: str) -> Any:
    """A file to `readinto` from. Damage raises whatever error the codec has for it."""
    if codec == "gzip":
        return _gzip().open(packed)
    if codec == "lz4":
        import pyarrow as pa

        return pa.CompressedInputStream(packed, codec)
    return _Streams(packed, _decompressor(codec))


def _gzip() -> Any:
    """ISA-L's where there is a wheel of it: it is over twice as fast as zlib."""
    try:
        return importlib.import_module("isal.igzip")
    except ImportError:
        return importlib.import_module("gzip")


def _decompressor(codec: str) -> Callable[[], Any]:
    if codec == "bzip2":
        import bz2

        return bz2.BZ2Decompressor
    if codec == "xz":
        import lzma

        return lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ)
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    window: dict[int, int] = {zstd.DecompressionParameter.window_log_max: _LONGEST_WINDOW_LOG}
    return lambda: zstd.ZstdDecompressor(options=window)


class _Streams:
    """One stream after another, with zeros allowed between and after them."""

    def __init__(self, packed: Any, decompressor: Callable[[], Any]) -> None:
        self._packed = packed
        self._fresh = decompressor
        self._current = decompressor()

    def readinto(self, room: memoryview) -> int:
        while True:
            chunk = b""
            if self._current.eof:
                if not (chunk := self._past_padding()):
                    return 0
                self._current = self._fresh()
            elif self._current.needs_input and not (chunk := self._packed.read(_CHUNK)):
                raise EOFError("it ends within a stream, or other bytes follow the last")
            if data := self._current.decompress(chunk, len(room)):
                room[: len(data)] = data
                return len(data)

    def close(self) -> None:
        self._current = None  # and with it a window of up to 2 GiB

    def _past_padding(self) -> bytes:
        rest: bytes = self._current.unused_data.lstrip(b"\0")
        while not rest and (chunk := self._packed.read(_CHUNK)):
            rest = chunk.lstrip(b"\0")
        return rest
