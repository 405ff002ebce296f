"""Edge lists: one arc a line, as SNAP, KONECT, Gephi and spreadsheets write them."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ids, Mask
from katzrank.base.errors import InputError, UsageError
from katzrank.formats.account import Account, Harmless
from katzrank.formats.cells.cells import Cells, Keys, Offsets
from katzrank.formats.cells.numbers import NUMBER
from katzrank.formats.cells.words import CR, LF, SPACE, ZERO
from katzrank.formats.containers.bundle import Part
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import refuse_first, shown
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.guessing.layout import (
    TextLayout,
    doubt_row_count,
    guess_layout,
    later_layout,
    looks_like_a_row,
    taken_for_comment,
    with_comments_told,
)
from katzrank.formats.guessing.samples import SAMPLE_ROWS, Sample
from katzrank.formats.intake import Intake
from katzrank.formats.nodes.numbering import Promise
from katzrank.formats.tables.events import EventLog, parse_events
from katzrank.formats.tables.rows import RowReader, Rows
from katzrank.formats.text.attributes import attribute
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import QUOTE, Dialect
from katzrank.formats.text.head import Head, Line, read_head
from katzrank.formats.text.pairs import integer_pairs
from katzrank.formats.text.scanning import split_columns

_CHANGE, _TIME = 2, 3  # the columns of a dynamic network
_MOST_EXAMINED = 1000  # comments of a block, in Python
_SELDOM_QUOTED = "\t|"  # the delimiters of files whose writers often know nothing of quotes


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    intake.edge_lists = intake.edge_lists or EdgeLists(intake)
    return intake.edge_lists.batches(stream)


class EdgeLists:
    """Reads one file, or the parts of a folder in turn. The first part sets the layout."""

    def __init__(self, intake: Intake) -> None:
        self._intake, self._account = intake, intake.account
        self._markers = Dialect.stated_in(intake.options).markers
        self._tally = _Tally(intake.account)
        self._first: TextLayout | None = None
        # Parts of one line, the same in each: only a later part can tell if that is a header.
        self._waiting: list[tuple[TextStream, Head, Part]] = []

    def batches(self, stream: TextStream) -> Iterator[ArcBatch]:
        head, intake = read_head(stream, self._markers), self._intake
        one_line = head.is_whole and len(head.plain) == 1 and intake.options.header is None
        undecided = one_line and self._first is None and intake.parts > 1
        if undecided and all(head.plain[0].text == it.plain[0].text for _, it, _ in self._waiting):
            self._waiting.append((stream.detached(), head, intake.part))
            return
        yield from self._waiting_batches(head)
        yield from self._part_batches(stream, head)

    def finish(self) -> Iterator[ArcBatch]:
        """Call after the last part."""
        yield from self._waiting_batches(None)
        self._tally.finish()
        if self._tally.comments:
            self._intake.facts["comments_among_rows"] = self._tally.comments
        if self._first:
            doubt_row_count(self._first, self._tally.rows, self._intake.parts == 1, self._account)

    def _waiting_batches(self, following: Head | None) -> Iterator[ArcBatch]:
        """The layout is that of the waiting line above the rows of the part that follows."""
        waiting, self._waiting = self._waiting, []
        intake, current = self._intake, self._intake.part
        if waiting and following and following.plain:
            head = waiting[0][1]
            repeated = (text := head.plain[0].text) == following.plain[0].text
            joined = Head(head.name, head.lines + following.plain[repeated:], False)
            # Two parts that begin with the same words have a header.
            self._begin(joined, header=repeated and not re.search("[0-9]", text))
        for stream, head, intake.part in waiting:
            with stream:
                yield from self._part_batches(stream, head)
        intake.part = current

    def _begin(self, head: Head, header: bool = False) -> TextLayout | None:
        intake = self._intake
        options = replace(intake.options, header=True) if header else intake.options
        keys = list(intake.part.partition)
        layout = self._first = guess_layout(head, options, self._account, keys)
        if layout is None:
            if options.nodes is None or not head.is_whole:
                tagged = any(line.is_marked and not line.is_comment for line in head.lines)
                advice = (
                    " If lines that begin with # or % are arcs, give `--comment none`." * tagged
                )
                raise InputError(f"{head.name} has no arcs, only comments or blank lines.{advice}")
            return None
        declared = layout.declared
        if declared.dynamic and intake.parts > 1:
            raise InputError(f"{head.name}: a dynamic network must be one file. Join its parts.")
        if declared.dynamic and options.weight is not None:
            raise UsageError(f"{head.name}: a dynamic network has no weights. Drop `--weight`.")
        intake.facts |= layout.facts()
        intake.undirected = bool(declared.undirected)
        if declared.bipartite:
            intake.part_sides(head.name)
        two_sides = declared.bipartite or options.bipartite
        if declared.nodes and intake.parts == 1 and (two_sides or len(set(declared.nodes)) == 1):
            intake.promise = Promise(declared.nodes, head.name)
        return layout

    def _part_batches(self, stream: TextStream, head: Head) -> Iterator[ArcBatch]:
        intake, account, first = self._intake, self._account, self._first
        layout = later_layout(first, head, account, intake.part) if first else self._begin(head)
        if layout is None:
            return

        def sample() -> Sample:
            wide = len(layout.titles) + len(intake.part.partition) > 2 and not head.is_whole
            lines = (read_head(stream, self._markers, rows=SAMPLE_ROWS) if wide else head).plain
            above = layout.top.last_skipped.number if layout.top.last_skipped else 0
            return layout.sample([line for line in lines if line.number > above])

        top = layout.top.header or layout.top.body[0]
        columns = intake.columns_for(layout.titles, sample, head.place(top.line))
        if columns.weight is not None:
            intake.facts["decimal_mark"] = columns.notation.mark
        dialect, skipped = with_comments_told(layout, columns, head, self._account)
        lines = _Lines(replace(layout, dialect=dialect), columns, intake, self._tally)
        yield from lines.batches(stream, skipped)


@dataclass(frozen=True)
class _Parsed:
    rows: Rows
    listed: int  # rows, before any filter
    headers: int = 0  # that were repeated
    has_weights: bool = False  # some row states one
    events: tuple[Mask, Floats] | None = None  # which rows add their arc, and when


class _Lines:
    """The lines of one text, once its layout is known."""

    def __init__(
        self, layout: TextLayout, columns: Columns, intake: Intake, tally: "_Tally"
    ) -> None:
        self._layout, self._intake, self._tally = layout, intake, tally
        declared = layout.declared
        # In a multigraph, and for NetworkX, an arc that states no weight has weight 1.
        if declared.multigraph or layout.has_attributes:
            columns = replace(columns, notation=replace(columns.notation, mark=".", missing=1.0))
        self._reader = reader = RowReader(columns, intake, len(layout.titles))
        self._wanted = reader.wanted + [_CHANGE, _TIME] * declared.dynamic
        plain = [0, 1, columns.weight] if declared.multigraph and columns.weight else [0, 1]
        self._may_be_pairs = layout.dialect.fewest <= 2 and self._wanted == columns.wanted == plain
        # Below a first line of counts, the same two numbers are an arc.
        header = {at: layout.titles[at] for at in reader.wanted[:3]} if layout.top.header else {}
        self._header = {} if any(map(NUMBER.fullmatch, header.values())) else header

    def batches(self, stream: TextStream, skipped: Line | None) -> Iterator[ArcBatch]:
        intake, layout, has_weights = self._intake, self._layout, False
        stated = intake.options.undirected
        with closing(EventLog(intake.undirected if stated is None else stated)) as log:
            for block, parsed in parse_blocks(stream, skipped, self._parse, intake.resources):
                with block.blamed():
                    batch = self._reader.take(parsed.rows)
                has_weights |= parsed.has_weights
                intake.account.pass_over(Harmless.HEADERS, count=parsed.headers)
                self._tally.see(block, layout.dialect, parsed.listed, parsed.rows, batch)
                if parsed.events:
                    log.add(batch, *parsed.events)
                else:
                    yield batch
            if layout.declared.dynamic:
                yield from log.standing_arcs()
                intake.account.note(
                    f"The network is dynamic. Events: {log.events:,}; "
                    f"arcs at the end: {log.standing:,}."
                )
        if layout.has_attributes and intake.options.weight and not has_weights:
            raise InputError(
                f"{stream.name}: no arc has the attribute {shown(intake.options.weight)}. "
                "Check `--weight`."
            )

    def _parse(self, block: Block) -> _Parsed:
        weight = self._reader.columns.weight
        if self._may_be_pairs and (pairs := integer_pairs(block, self._layout.dialect.delimiter)):
            ones = None if weight is None else np.ones(block.lines)
            return _Parsed(Rows(Keys(pairs[0]), Keys(pairs[1]), ones), block.lines)
        cells = self._split(block)
        repeats = np.full(len(cells[self._wanted[0]]), bool(self._header))  # files that were joined
        for at, title in self._header.items():
            if repeats.any():
                repeats &= cells[at].equal_to(title)
        rows, headers, events = self._reader.prepare(cells, repeats), int(repeats.sum()), None
        if self._layout.declared.dynamic:
            adds, times = parse_events(cells[_CHANGE], cells[_TIME])
            events = rows.of(adds), rows.of(times)
        has_weights = weight in cells and bool(cells[weight].ends.any())
        return _Parsed(rows, len(repeats) - headers, headers, has_weights, events)

    def _split(self, block: Block) -> dict[int, Cells]:
        """The wanted columns, by their positions."""
        layout = self._layout
        if not layout.has_attributes:
            found = split_columns(block, layout.dialect, self._wanted)[0]
            return dict(zip(self._wanted, found, strict=True))
        *ends, rest = split_columns(block, layout.dialect, [0, 1, 2])[0]
        if self._reader.columns.weight is None and not self._intake.options.unweighted:
            late = attribute(rest, "weight")
            cause = "this arc has a weight, and the first ones have none. Give `--weight weight` or"
            refuse_first(late.ends > late.starts, lambda _: f"{cause} `--unweighted`.")
        titles = layout.titles
        return {at: ends[at] if at < 2 else attribute(rest, titles[at]) for at in self._wanted}


class _Tally:
    """What the lines show as they are read: comments, hashtags and quotes."""

    def __init__(self, account: Account) -> None:
        self.rows = self.comments = 0
        self._options, self._account = account.options, account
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
                f"Took {block.place(row)} ({shown(line)}) for an arc. Give `--comment '{line[0]}'` "
                "if it is a comment, else `--comment none`.",
            )
        if targets.cells is not None:
            firsts = targets.cells.text[targets.cells.starts]
            self._targets_are_tagged = bool(is_marker[firsts].any())

    def _find_line_break(self, block: Block, labels: Cells) -> None:
        """A stray quote at each end of some rows would fold them into one label."""
        text = block.text[: labels.ends.max()]
        breaks = np.flatnonzero((text == LF) | (text == CR))
        broken = np.searchsorted(breaks, labels.starts) < np.searchsorted(breaks, labels.ends)
        if broken.any():
            self._doubts["break"] = (
                f"{block.place(int(broken.argmax()))}: a quoted label runs over several lines. "
                "Give `--quote none` if quotes are plain text, else `--quote '\"'`."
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
                "taken for one node. Give `--quote none` if they are two, else `--quote '\"'`."
            )
