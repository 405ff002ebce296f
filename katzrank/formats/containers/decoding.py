"""Text in any encoding, as a stream of UTF-8 without a byte-order mark."""

import codecs
import io
import re
from pathlib import Path

import numpy as np

from katzrank.base.errors import InputError, UsageError
from katzrank.formats.containers.streams import Stream, open_bytes

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "cp1252"
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")

# What cannot be decoded becomes a byte that UTF-8 never has, for `refuse_invalid` to find.
codecs.register_error("katzrank-mark", lambda error: ("\udcff", error.end))


class TextStream(Stream):
    """UTF-8, but for bytes that could not be decoded: pass what is read to `refuse_invalid`.

    Only the caller knows the line that it has reached, so only the caller can refuse well.
    """

    def __init__(self, inner: Stream, encoding: str | None = None) -> None:
        super().__init__(inner.name, self._fill_text, inner)
        self._inner = inner
        self._invalid = False
        self._decoded = b""
        stated = _marked_encoding(inner) or (encoding and _known_encoding(encoding))
        self.encoding = stated or _unmarked_utf16(inner.peek(256)) or "utf-8"
        self._may_guess = not stated
        self.guess: str | None = None  # a doubt, if a code page was guessed
        self._decoder = codecs.getincrementaldecoder(self.encoding)("katzrank-mark")

    def refuse_invalid(self, text: bytes | memoryview, first_line: int = 1) -> None:
        """Raise InputError if these whole lines of the stream were not decoded."""
        if not self._invalid:
            return
        try:
            str(text, "utf-8")
        except UnicodeDecodeError as error:
            line = first_line + len((bytes(text[: error.start]) + b".").splitlines()) - 1
            raise InputError(
                f"{self.name}, line {line}: the text is not valid {self.encoding.upper()}. Name "
                "its encoding, as in `--encoding cp1252`, cp1251 or shift_jis, or mend the line."
            ) from None

    def detached(self) -> "TextStream":
        """The rest of a short text, as a stream that outlives this one."""
        self.refuse_invalid(rest := self.read())
        copy = Stream(self.name, io.BytesIO(rest).readinto, None)
        copy.origin = self.origin
        return TextStream(copy, "utf-8")

    def _fill_text(self, room: memoryview) -> int:
        if self.encoding == "utf-8" and not self._decoded:
            count = self._inner.readinto(room)
            if np.frombuffer(room[:count], np.uint8).max(initial=0) < 0x80:
                return count
            try:
                whole = codecs.utf_8_decode(room[:count], "strict", count < len(room))[1]
            except UnicodeDecodeError:
                if not self._guess_western(bytes(room[:count])):
                    self._invalid = True
                    return count
            else:
                self._inner.unread(room[whole:count])
                return whole
        while not self._decoded and self._transcode(len(room)):
            pass
        count = min(len(room), len(self._decoded))
        room[:count], self._decoded = self._decoded[:count], self._decoded[count:]
        return count

    def _guess_western(self, raw: bytes) -> bool:
        """Decode a stretch as Windows does in the West, if nothing in it speaks against that."""
        some_utf8 = not raw.decode(errors="ignore").isascii()
        if not self._may_guess or some_utf8 or _OTHER_SCRIPT.search(raw):
            return False
        text = raw.decode(_WESTERN)
        self._decoded = text.encode()
        if not self.guess and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
            self.guess = (
                f"{self.name} is not UTF-8 and was read as {_WESTERN}, which gives {word[0]!r}. "
                f"Give `--encoding {_WESTERN}` if that is spelt right, else the encoding that it "
                "has."
            )
        return True

    def _transcode(self, size: int) -> bool:
        raw = self._inner.read(size)
        try:
            text = self._decoder.decode(raw, final=not raw)
            self._decoded = text.encode(errors="surrogateescape")
        except UnicodeError as error:
            raise InputError(f"{self.name} is not {self.encoding}: {error}.") from error
        self._invalid |= "\udcff" in text
        return bool(raw)

    @property
    def encoding_used(self) -> str:
        return _WESTERN if self.guess else self.encoding


def open_text(source: str | Path, encoding: str | None = None) -> TextStream:
    stream = open_bytes(source)
    try:
        return TextStream(stream, encoding)
    except BaseException:
        stream.close()
        raise


def _marked_encoding(stream: Stream) -> str | None:
    head = stream.peek(4)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            stream.read(len(mark))
            return encoding
    return None


def _unmarked_utf16(head: bytes) -> str | None:
    """Mostly ASCII in UTF-16 has a zero for every other byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4 or min(even, odd) > len(head) // 64:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _known_encoding(name: str) -> str:
    """The usual name of an encoding, for text that has no byte-order mark."""
    try:
        "a".encode(name)  # also refuses codecs that are not for text
    except (LookupError, ValueError):
        raise UsageError(
            f"`--encoding {name}` is not known. Try utf-8, utf-16 or cp1252."
        ) from None
    usual = codecs.lookup(name).name
    return {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(usual, usual)
