"""The first lines of a text, from which everything about it is guessed."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from katzrank.base.errors import InputError
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import LONGEST_LINE
from katzrank.formats.text.dialects import EXCEL_HINT, MARKERS, RULE

_ENOUGH_LINES = 200
_MOST_LINES = 10_000  # that are held; further comments are only passed
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_ENOUGH_BYTES = 1 << 18
_LONGEST_LOOK = 1 << 16  # of one line


@dataclass(frozen=True)
class Line:
    number: int
    text: str  # without its line end
    start: int  # in the stream
    end: int
    markers: str = MARKERS  # the signs that begin a comment

    @property
    def is_blank(self) -> bool:
        return not self.text.strip()

    @property
    def is_rule(self) -> bool:
        return bool(self.markers and RULE.fullmatch(self.text.strip()))

    @property
    def is_marked(self) -> bool:
        """A comment or a rule, or perhaps a row that begins with a hashtag."""
        return self.text.lstrip().startswith(tuple(self.markers)) or self.is_rule

    @property
    def is_comment(self) -> bool:
        second = self.text.lstrip()[1:2]
        return self.is_rule or (self.is_marked and second in ("", " ", "\t", *self.markers))

    @property
    def is_plain(self) -> bool:
        usual = self.text[:1].isalnum() and self.text[0] not in self.markers
        return usual or not (self.is_blank or self.is_marked)


@dataclass(frozen=True)
class Head:
    name: str
    lines: list[Line]
    is_whole: bool  # the text has no other lines

    @property
    def hint(self) -> str | None:
        """The delimiter, if line 1 is Excel's `sep=;`."""
        found = EXCEL_HINT.fullmatch(self.lines[0].text) if self.lines else None
        return found[1] if found else None

    @property
    def hint_line(self) -> Line | None:
        return self.lines[0] if self.hint else None

    @property
    def opening(self) -> list[Line]:
        """The marked lines above the first plain one."""
        above = takewhile(lambda line: not line.is_plain, self.lines[bool(self.hint) :])
        return [line for line in above if line.is_marked]

    @cached_property
    def plain(self) -> list[Line]:
        return [line for line in self.lines[bool(self.hint) :] if line.is_plain]

    def place(self, line: Line) -> str:
        return f"{self.name}, line {line.number}"


def line_too_long(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: the line is longer than the limit of {LONGEST_LINE >> 20} MiB. "
        "Write one row a line."
    )


def read_head(
    stream: TextStream, markers: str = MARKERS, look: int = _LONGEST_LOOK, rows: int = _ENOUGH_LINES
) -> Head:
    """Look at the comments that open a text and at some rows, and take nothing."""
    lines: list[Line] = []
    size, tags = 1 << 14, tuple(sign.encode() for sign in markers)
    end = number = found = 0
    while True:
        text = stream.peek(size)
        ended = len(text) < size
        for piece in (match[0] for match in _LINE.finditer(text, end)):
            if not ended and end + len(piece) == len(text):
                break  # it may go on
            end, number = end + len(piece), number + 1
            if len(lines) >= _MOST_LINES and (piece.isspace() or piece.startswith(tags)):
                continue
            typed = piece[:look].decode(errors="replace").rstrip("\r\n")
            lines.append(line := Line(number, typed, end - len(piece), end, markers))
            found += line.is_plain
            if found == rows:
                return Head(stream.name, lines, ended and end == len(text))
        enough = found and size >= max(_ENOUGH_BYTES, 256 * rows)
        if ended or enough or (size > LONGEST_LINE and lines):
            return Head(stream.name, lines, ended)
        if size > LONGEST_LINE:
            raise line_too_long(stream.name, 1)
        size = min(4 * size, LONGEST_LINE + 2)
