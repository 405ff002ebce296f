"""A text cut into blocks of whole lines, parsed on all threads and handed on in order.

Only the calling thread reads, so a signal can interrupt a pipe that has stalled.
"""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Ints
from katzrank.base.errors import InputError
from katzrank.base.machine import memory_budget, thread_count
from katzrank.base.options import Resources
from katzrank.base.progress import Progress
from katzrank.formats.cells.words import CR, LF, PADDING
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import LONGEST_LINE, located
from katzrank.formats.text.head import Line, line_too_long

Parsed = TypeVar("Parsed")

UNCLOSED_QUOTE = (
    "a quote opens a cell and is not closed. Close it; or give `--quote none` if quotes are plain "
    "text, or `--quote '\\\"'` if a backslash escapes them."
)
LARGEST_BLOCK = 2 << 20
_SMALLEST_BLOCK = 64 << 10
_MOST_THREADS = 16  # one thread reads, and cannot feed more
_BUDGET_PER_BYTE = 200  # parsing takes up to 25 bytes for one, and may have an eighth of the budget


@dataclass
class Block:
    """Whole lines in text[:size]. As much again lies free behind them, for unescaped cells."""

    name: str
    text: Bytes
    size: int
    first_line: int = 0  # known only once the blocks before are parsed
    # The parser sets the rest.
    lines: int = 0
    unfinished: int = 0  # bytes at the end, of a row whose quote is still open
    row_starts: NDArray[np.int32] | None = None  # None if each line is a row
    comments: int = 0
    comment_starts: NDArray[np.int32] | None = None

    @classmethod
    def of(cls, name: str, *pieces: Bytes) -> "Block":
        size = sum(map(len, pieces))
        text = _buffer(size)
        np.concatenate(pieces, out=text[:size])
        text[size] = 0
        return cls(name, text, size)

    def count_lines(self, end: int) -> int:
        """The line ends in text[:end]: LF, CR LF or CR."""
        feeds, returns = self.text[:end] == LF, self.text[:end] == CR
        if returns.any():
            returns[:-1] &= ~feeds[1:]
        return int(np.count_nonzero(feeds) + np.count_nonzero(returns))

    def holds(self, signs: str) -> bool:
        """Whether any of these ASCII signs occurs. Asking is far quicker than looking at cells."""
        return any((self.text[: self.size] == sign).any() for sign in signs.encode())

    def line_ends(self) -> Ints:
        """The last byte of each line."""
        text = self.text[: self.size]
        ends = text == LF
        ends |= (text == CR) & ~np.append(ends[1:], False)
        return np.flatnonzero(ends)

    def lines_above(self, rows: int) -> Ints:
        """For each of the rows, how many lines of the block come before it."""
        if self.row_starts is None or rows == self.lines:
            return np.arange(rows)
        return np.searchsorted(self.line_ends(), self.row_starts[:rows])

    def line_at(self, start: int) -> str:
        """The beginning of a line, for a message."""
        return self.text[start : self.size][:256].tobytes().splitlines()[0].decode(errors="replace")

    def place(self, row: int) -> str:
        above = row if self.row_starts is None else self.count_lines(self.row_starts[row])
        return f"{self.name}, line {self.first_line + above}"

    def blamed(self) -> AbstractContextManager[None]:
        return located(self.place)


def parse_blocks(
    stream: TextStream, skipped: Line | None, parse: Callable[[Block], Parsed], resources: Resources
) -> Iterator[tuple[Block, Parsed]]:
    """Of the text below a line of its head.

    Each block is parsed as if a row began it, and again in the rare case that none did.
    """
    stream.skip(skipped.end if skipped else 0)
    line = skipped.number + 1 if skipped else 1
    open_row = np.empty(0, np.uint8)
    for block, outcome in _started(stream, parse, resources):
        if block.size > LONGEST_LINE + LARGEST_BLOCK:
            raise line_too_long(stream.name, line)
        if len(open_row):
            block = Block.of(stream.name, open_row, block.text[: block.size])
            outcome = partial(parse, block)
        block.first_line = line
        stream.refuse_invalid(block.text[: block.size].data, line)
        with block.blamed():
            parsed = outcome()
        yield block, parsed
        line += block.lines
        open_row = block.text[block.size - block.unfinished : block.size]
        if len(open_row) > LONGEST_LINE:
            break
    if len(open_row):
        raise InputError(f"{stream.name}, line {line}: {UNCLOSED_QUOTE}")


def _started(
    stream: TextStream, parse: Callable[[Block], Parsed], resources: Resources
) -> Iterator[tuple[Block, Callable[[], Parsed]]]:
    """Each block, with a way to wait for its parse. A few more are being parsed meanwhile."""
    threads = min(thread_count(resources), _MOST_THREADS)
    ahead = threads + 1
    share = memory_budget(resources) // (_BUDGET_PER_BYTE * (ahead + 1))
    blocks = _cut(stream, min(max(share, _SMALLEST_BLOCK), LARGEST_BLOCK))
    pool = ThreadPoolExecutor(threads, "katzrank-parse")  # threads start when needed
    pending: deque[tuple[Block, Future[Parsed]]] = deque()
    try:
        for index, block in enumerate(blocks):
            resources.observer(Progress("reading", stream.origin.position, stream.origin.size, "B"))
            # A block that grew for a long line takes much memory, and may be past the limit.
            alone = index == 0 or threads == 1 or block.size > LARGEST_BLOCK
            if not alone:
                pending.append((block, pool.submit(parse, block)))
            while len(pending) > (0 if alone else ahead):
                oldest, future = pending.popleft()
                yield oldest, future.result
            if alone:
                yield block, partial(parse, block)
        for oldest, future in pending:
            yield oldest, future.result
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _cut(stream: TextStream, size: int) -> Iterator[Block]:
    rest = np.empty(0, np.uint8)
    while len(rest) <= LONGEST_LINE + LARGEST_BLOCK:
        room = max(size, min(2 * len(rest), LONGEST_LINE + LARGEST_BLOCK + 1))
        text = _buffer(room)
        text[: len(rest)] = rest
        filled = len(rest) + stream.readinto(text[len(rest) : room])
        if filled < room:
            if filled:
                text = text[: 2 * (filled + 2) + PADDING]  # kernels are chosen by this size
                text[filled : filled + 2] = LF, 0
                yield Block(stream.name, text, filled + int(text[filled - 1] != LF))
            return
        end = _last_line_end(text[:filled])
        rest = text[end:filled].copy()
        if end:
            yield Block(stream.name, text, end)
    # Too long: to be refused in its turn, when its line is known.
    yield Block.of(stream.name, rest, np.array([LF], np.uint8))


def _last_line_end(text: Bytes) -> int:
    for reach in (1 << 10, len(text)):
        tail = text[-reach:].tobytes()
        # A CR at the very end may be half of a CR LF.
        if (found := max(tail.rfind(b"\n"), tail.rfind(b"\r", 0, -1))) >= 0:
            return len(text) - len(tail) + found + 1
    return 0


def _buffer(size: int) -> Bytes:
    return np.empty(2 * size + PADDING, np.uint8)


class Places:
    """The line of each row, kept only where lines were skipped."""

    def __init__(self) -> None:
        self._firsts = [0]  # the first row of each block
        self._blocks: list[tuple[str, int, NDArray[np.int32] | None]] = []

    def add(self, block: Block, rows: int) -> None:
        above = None if rows == block.lines else block.lines_above(rows).astype(np.int32)
        self._firsts.append(self._firsts[-1] + rows)
        self._blocks.append((block.name, block.first_line, above))

    def place(self, row: int) -> str:
        at = bisect_right(self._firsts, row) - 1
        (name, first_line, above), row = self._blocks[at], row - self._firsts[at]
        return f"{name}, line {first_line + (row if above is None else above[row])}"
