"""What the lines of an edge list show as they are read: comments, hashtags and quotes."""

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Ids
from katzrank.base.options import ReadOptions
from katzrank.formats.account import Account, Harmless
from katzrank.formats.cells.cells import Cells, Offsets
from katzrank.formats.cells.keys import Keys
from katzrank.formats.cells.words import CR, LF, SPACE, ZERO
from katzrank.formats.faults import shown
from katzrank.formats.guessing.layout import looks_like_a_row, taken_for_comment
from katzrank.formats.tables.rows import Rows
from katzrank.formats.text.blocks import Block
from katzrank.formats.text.dialects import QUOTE, Dialect

_MOST_EXAMINED = 1000  # comments of a block, in Python
_SELDOM_QUOTED = "\t|"  # the delimiters of files whose writers often know nothing of quotes


class Tally:
    def __init__(self, options: ReadOptions, account: Account) -> None:
        self.rows = self.comments = 0
        self._options, self._account = options, account
        self._doubts: dict[str, str] = {}  # the first of each kind
        self._spellings = np.zeros((2, 0), np.bool_)  # the ids seen bare, and those seen quoted
        self._has_quotes = self._targets_are_tagged = False
        self._tagged_rows = 0

    def see(self, block: Block, dialect: Dialect, listed: int, rows: Rows, batch: ArcBatch) -> None:
        """Of the rows that a block lists, some became these arcs."""
        self.rows += listed
        self._see_comments(block, dialect)
        if not len(rows.sources) or block.row_starts is None:
            return
        block.row_starts = rows.of(block.row_starts)[: len(rows.sources)]
        if dialect.hashtags:
            self._count_hashtags(block, block.row_starts, dialect, rows.targets)
        if self._options.quote is not None or rows.sources.cells is rows.targets.cells is None:
            return
        self._has_quotes = self._has_quotes or block.holds(QUOTE)
        for keys, ids in (rows.sources, batch.sources), (rows.targets, batch.targets):
            if keys.cells is None or keys.cells.text is not block.text:
                continue
            spanning = self._has_quotes and len(keys) + block.comments < block.lines
            if spanning and "break" not in self._doubts:
                self._find_line_break(block, keys.cells)
            if dialect.delimiter in _SELDOM_QUOTED and "quoting" not in self._doubts:
                self._compare_quoting(keys, keys.cells, ids[: len(keys)])

    def finish(self) -> None:
        self._account.pass_over(Harmless.COMMENTS, count=self.comments)
        if self._targets_are_tagged or 2 * self._tagged_rows > self.rows:
            self._doubts.pop("hashtag", None)
        for doubt in sorted(self._doubts.values()):
            self._account.doubt(doubt)

    def _see_comments(self, block: Block, dialect: Dialect) -> None:
        self.comments += block.comments
        settled = self._options.comment is not None or "comment" in self._doubts
        if settled or block.comment_starts is None:
            return
        starts = block.comment_starts[: block.comments]
        second = block.text[starts + 1]
        likely = (second > SPACE) & (dialect.hashtags | (second < ZERO) | (second > ZERO + 9))
        for start in starts[likely][:_MOST_EXAMINED]:
            if looks_like_a_row(comment := block.line_at(start), dialect):
                place = f"line {block.first_line + block.count_lines(start)}"
                self._doubts["comment"] = taken_for_comment(f"{block.name}, {place}", comment)
                return

    def _count_hashtags(self, block: Block, rows: Offsets, dialect: Dialect, targets: Keys) -> None:
        """Where a label may begin with #, so may an arc that someone commented out."""
        if self._targets_are_tagged or not block.holds(dialect.markers):
            return
        is_marker = np.isin(np.arange(256), list(dialect.markers.encode()))
        if (tagged := is_marker[block.text[rows]]).any():
            row = int(tagged.argmax())
            self._tagged_rows += int(np.count_nonzero(tagged))
            line = block.line_at(rows[row])
            self._doubts.setdefault(
                "hashtag",
                f"Took {block.place(row)} ({shown(line)}) for an arc. Give --comment '{line[0]}' "
                "if it is a comment, else --comment none.",
            )
        if targets.cells is not None:
            self._targets_are_tagged = bool(
                is_marker[targets.cells.text[targets.cells.starts]].any()
            )

    def _find_line_break(self, block: Block, labels: Cells) -> None:
        """A stray quote at each end of some rows would fold them into one label."""
        text = block.text[: labels.ends.max()]
        breaks = np.flatnonzero((text == LF) | (text == CR))
        broken = np.searchsorted(breaks, labels.starts) < np.searchsorted(breaks, labels.ends)
        if broken.any():
            self._doubts["break"] = (
                f"{block.place(int(broken.argmax()))}: a quoted label runs over several lines. "
                "Give --quote none if quotes are plain text, else --quote '\"'."
            )

    def _compare_quoting(self, keys: Keys, labels: Cells, ids: Ids) -> None:
        if (reach := int(ids.max()) + 1) > self._spellings.shape[1]:
            self._spellings = np.pad(self._spellings, ((0, 0), (0, reach)))
        bare, in_quotes = self._spellings
        if not self._has_quotes:
            bare[ids] = True
            return
        quoted = labels.behind(QUOTE) & np.asarray(keys.is_text)
        bare[ids[~quoted]], in_quotes[ids[quoted]] = True, True
        if (both := bare[ids] & in_quotes[ids]).any():
            self._doubts["quoting"] = (
                f"{shown(labels[int(both.argmax())])} occurs with quotes and without, and was "
                "taken for one node. Give --quote none if they are two, else --quote '\"'."
            )
