"""What separates the cells of a text, quotes them and marks its comments."""

import re
from dataclasses import dataclass
from functools import cache

from katzrank.base.errors import UsageError
from katzrank.base.options import ReadOptions
from katzrank.formats.cells.numbers import NUMBER
from katzrank.formats.faults import shown

BLANKS = " "  # as a delimiter: any run of spaces and tabs
ANY_WIDTH = 2**31
QUOTE = '"'
MARKERS = "#%"
JSON = re.compile(r'[\[{]\s*[\[{]|\{\s*"[^"\n]*"\s*:')
RULE = re.compile(r"(?=.*[-=]{3})[-=+|][-=+|:,;\t ]*|```.*")  # drawn across a table or round it
EXCEL_HINT = re.compile(r'"?sep=([\t -!#-/:-~])"?[,;\t ]*', re.IGNORECASE)

# In order of preference: names hold commas more often than semicolons, and hardly ever tabs.
NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "pipe", BLANKS: "space"}
_SPELLINGS = {name: mark for mark, name in NAMES.items()} | {"\\t": "\t", "whitespace": BLANKS}
_PADDING = " \t\xa0\ufeff"


@dataclass(frozen=True)
class Dialect:
    delimiter: str = BLANKS
    fewest: int = 1  # cells in a row
    most: int = ANY_WIDTH  # not counting empty ones at the end
    hashtags: bool = False  # a line like "#a,b" is a row, not a comment
    loose: bool = False  # a line without the delimiter is split at blanks
    advice: str = ""  # for a row of the wrong width
    quote: str = QUOTE  # empty for none, and behind a backslash if only that escapes it
    markers: str = MARKERS  # at most two signs, each of which begins a comment
    literal: bool = False  # "# a,b" is a row too, and no-break spaces belong to their cell
    tail: int = ANY_WIDTH  # the column that runs to the end of the line, delimiters and all

    @classmethod
    def stated_in(cls, options: ReadOptions) -> "Dialect":
        """With the quotes and the comments that the user gives."""
        quote = _stated_sign("`--quote`", options.quote, QUOTE, prefix="\\")
        return cls(quote=quote, markers=_stated_sign("`--comment`", options.comment, MARKERS))

    def split(self, line: str) -> list[str]:
        if self.loose and self.delimiter not in line and all(map(NUMBER.fullmatch, line.split())):
            return line.split() or [""]
        return split(line, self.delimiter, self.quote)

    def wrong_width(self, width: int, line: str) -> str:
        expected = self.fewest if self.most == ANY_WIDTH else self.most
        name = NAMES.get(self.delimiter, repr(self.delimiter))
        sign = line.strip()[:1]  # as in the "(20 rows)" of SQL's clients
        is_remark = sign and sign in "(/*!;" and sign != self.delimiter
        remark = f"If it is a remark, give `--comment '{sign}'`. " if is_remark else ""
        return (
            f"expected {expected} {name}-separated cell{'s' * (expected != 1)}, found {width} "
            f"in {shown(line)}. {remark}{self.advice}"
        ).rstrip()


def stated_delimiter(spelling: str) -> str:
    delimiter = _SPELLINGS.get(spelling.lower(), spelling)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '\0\r\n"0123456789':
        raise UsageError(
            f"`--delimiter {spelling!r}` will not do. Give one ASCII sign, or one of "
            f"{', '.join(NAMES.values())}."
        )
    return delimiter


def _stated_sign(option: str, spelling: str | None, usual: str, prefix: str = "") -> str:
    if spelling is None:
        return usual
    if spelling.lower() in ("none", ""):
        return ""
    if not re.fullmatch(r"[!-/:-@\[\]-`{-~]", spelling.removeprefix(prefix)):
        raise UsageError(f"{option} {spelling!r} will not do. Give one ASCII sign, or none.")
    return spelling


def split(line: str, delimiter: str, quote: str = QUOTE) -> list[str]:
    """One line's cells, as the compiled parser will find them."""
    if delimiter == BLANKS:
        line = line.strip(_PADDING)
    sign, cells = quote[-1:], []
    if sign not in line and (delimiter != BLANKS or not ("\t" in line or "  " in line)):
        return [cell.strip(_PADDING) for cell in line.split(delimiter)]
    for doubled, escaped, plain in _cell_pattern(delimiter, quote).findall(line + delimiter):
        if doubled:
            cells.append(doubled[1:-1].replace(2 * sign, sign))
        elif escaped:
            cells.append(re.sub(rf"\\([\\{re.escape(sign)}])", r"\1", escaped[1:-1]))
        else:
            cells.append(plain.strip(_PADDING))
    return cells


@cache
def _cell_pattern(delimiter: str, quote: str) -> re.Pattern[str]:
    """A cell with doubled quotes, one with backslashes, or a plain one; then its delimiter."""
    sign, never = re.escape(quote[-1:]), "(?!)"
    doubled = f"{sign}[^{sign}]*(?:{sign}{sign}[^{sign}]*)*{sign}" if len(quote) == 1 else never
    escaped = rf"{sign}[^{sign}\\]*(?:\\.[^{sign}\\]*)*{sign}" if quote else never
    quoted = f"(?:({doubled})|({escaped}))"
    if delimiter == BLANKS:
        return re.compile(rf"(?:{quoted}|([^ \t]*))[ \t]+")
    mark, blanks = re.escape(delimiter), f"[{_PADDING.replace(delimiter, '')}]*"
    return re.compile(f"(?:{blanks}{quoted}{blanks}|([^{mark}]*)){mark}")
