"""What a table's first rows say against the choice of its columns.

Sources and targets are drawn from the same nodes. So ends that were taken by position must share
their labels about as well as any other two columns do, by Jaccard's index. And each column that
was left out must be harmless: one that only describes the arcs.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from katzrank.formats.account import Account, Harmless
from katzrank.formats.cells.meaning import TRUTHS
from katzrank.formats.faults import listed, quoted, shown
from katzrank.formats.guessing.columns import TWO_WAY, Columns, is_row_name
from katzrank.formats.guessing.delimiters import list_separator
from katzrank.formats.guessing.samples import Kind, Sample
from katzrank.formats.guessing.titles import (
    DIRECTION,
    are_people_and_things,
    are_twins,
    only_splits,
)

# In the tables that we know, true ends lead by 4 times or more, and false ones trail by 3 or more.
_LEAD = 1.5
_SLIGHT = 0.1  # an overlap that columns of unrelated numbers seldom reach
_CHANCE = 2  # labels that small numbers in two columns may share by accident
_MOST_COMPARED = 16  # columns
_FEW = 20  # words; more are still few beside ten times as many labels in the other column
_ROW_KEY = re.compile(r"id|key|no|nr", re.IGNORECASE)
_WAYS = {"in", "out", "incoming", "outgoing", "inbound", "outbound", "forward", "backward"}
_WAYS |= {"reverse", "reversed", "<-", "<--", "->", "-->", "<->", "directed", *TWO_WAY}


@dataclass(frozen=True)
class _Pair:
    columns: tuple[int, int]
    shared: int
    overlap: float  # Jaccard's index

    @classmethod
    def of(cls, sample: Sample, one: int, other: int) -> "_Pair":
        first, second = sample.contents[one].labels, sample.contents[other].labels
        shared = len(first & second)
        return cls((one, other), shared, shared / max(len(first) + len(second) - shared, 1))

    def beats(self, other: "_Pair") -> bool:
        if not other.shared:
            return self.overlap >= _SLIGHT or self.shared >= _FEW
        if self.overlap > 3 * _SLIGHT and self.shared > 5 * other.shared:
            return True  # a few flags or kinds overlap fully, but are no nodes
        return self.overlap > _LEAD * other.overlap and self.shared > other.shared + _CHANCE


@dataclass(frozen=True)
class _Objection:
    cause: str
    better: _Pair
    # The first rows of a sorted file have few sources. If all its arcs have ends that overlap by
    # more than this, they overrule the sample.
    unless_overlap: float | None = None


def judge_columns(columns: Columns, sample: Sample, account: Account) -> None:
    ends = columns.source, columns.target
    # Titles like from_all and to_all may stand above flags, and only resemble those of ends.
    are_flags = all(len(sample.contents[at].labels) <= 2 for at in ends) and sample.rows > _FEW
    if columns.guessed or (
        are_flags and not (account.options.source or account.options.target or sample.ends)
    ):
        _judge_ends(replace(columns, guessed=columns.guessed or ends), sample, account)
    if columns.guessed:
        _judge_sides(columns, sample, account)
    _judge_lists(columns, sample, account)
    _account_for_spare(columns, sample, account)


def _judge_ends(columns: Columns, sample: Sample, account: Account) -> None:
    own = _Pair.of(sample, columns.source, columns.target)
    if _lies_on_its_side(sample):
        account.doubt(
            f"The table has {sample.rows} long rows, and only two cells of each were read. If one "
            "row lists the sources and the next the targets, transpose it. If each lists a node's "
            "successors, give `--format adjacency`; else give `--source` and `--target`."
        )
    elif objection := _objection(columns, sample, own):
        source, target = map(sample.title, own.columns)
        advice = "Give `--source` and `--target`."
        if set(better := objection.better.columns) != set(own.columns):
            advice = (
                f"Give {_options(sample, _oriented(better, columns))} if those are the ends, "
                f"else {_options(sample, own.columns)}."
            )
        if not any(sample.titles) and len(columns.spare) > 1 and sample.contents[0].is_unique:
            advice += " If each row lists a node's successors, give `--format adjacency`."
        enough = objection.unless_overlap
        account.doubt(
            f"Arcs were taken to go from column {source} to column {target}, but "
            f"{objection.cause}. {advice}",
            unless=None if enough is None else lambda census: census.overlap() > enough,
        )


def _objection(columns: Columns, sample: Sample, own: _Pair) -> _Objection | None:
    rivals = _rivals(columns, sample)

    def best_pair(without: int | None = None) -> _Pair:
        others = rivals or (columns.spare[:1] if without is not None else ())
        among = [at for at in sample.columns if at in (*own.columns, *others) and at != without]
        named = set(own.columns) - set(columns.guessed)
        pairs = [_Pair.of(sample, *it) for it in combinations(among, 2) if named <= set(it)]
        return max(pairs, key=lambda pair: pair.overlap * pair.shared, default=own)

    if sample.unplaced and (columns.spare or len(columns.guessed) == 2):
        unplaced = listed([*map(sample.title, sample.unplaced)])
        return _Objection(f"nothing tells the place of {unplaced} among the columns", own)
    if len(sample.columns) == 2:
        return None
    numeric = sum(it.kind in (Kind.INTEGER, Kind.FRACTION) for it in sample.contents)
    if not sample.delimiter and 3 < sample.rows <= numeric <= len(sample.titles) <= sample.rows + 1:
        return _Objection("the table is a square of numbers, as a matrix is", own)
    found = [
        _Objection(f"column {sample.title(end)} {cause}", best_pair(without=end))
        for end in columns.guessed
        if (cause := _unlike_nodes(sample, end, own, rivals))
    ]
    if (best := best_pair()).beats(own):
        one, other = map(sample.title, best.columns)
        enough = None if found else max(best.overlap / _LEAD, own.overlap * _LEAD, 0.25)
        found.append(_Objection(f"columns {one} and {other} share more labels", best, enough))
    if found:
        return max(found, key=lambda objection: objection.better.shared)
    if own.shared or sample.rows < 2 or are_twins([sample.titles[at] for at in own.columns]):
        return None
    for at in rivals:
        if sample.contents[at].kind is Kind.WORDS and not _is_few(sample, at, own.columns):
            cause = f"they share no label, and column {sample.title(at)} could be an end too"
            return _Objection(cause, own, unless_overlap=0)
    return None


def _rivals(columns: Columns, sample: Sample) -> list[int]:
    """The spare columns that could hold nodes: beside ends that are words, only words."""
    contents = sample.contents
    kinds = {contents[at].kind for at in (columns.source, columns.target)}
    if kinds != {Kind.WORDS} or any(_is_key(sample, at) for at in columns.guessed):
        kinds |= {Kind.INTEGER, Kind.WORDS}
    spare = [at for at in columns.spare if not (is_row_name(sample, at) and contents[at].is_unique)]
    alike = [at for at in spare if contents[at].kind in kinds and len(contents[at].labels) > 1]
    return alike[:_MOST_COMPARED]


def _unlike_nodes(sample: Sample, end: int, own: _Pair, rivals: list[int]) -> str | None:
    """What an end seems to be instead."""
    (other,) = set(own.columns) - {end}
    it, contents = sample.contents[end], sample.contents
    varied = [at for at in rivals if 2 * len(contents[at].labels) >= len(contents[other].labels)]
    sharing = any(_Pair.of(sample, at, other).shared for at in varied)
    apart = not own.shared and not contents[other].is_unique
    if varied and _is_key(sample, end) and (sharing or apart or it.counts_rows):
        return "counts the rows" if it.counts_rows else "names the rows"
    is_time = it.kind is Kind.TIME or only_splits(sample.titles[end])
    if is_time or it.kind is Kind.FRACTION:
        unlike = it.kind is not contents[other].kind and own.overlap < _SLIGHT
        whole = [at for at in (other, *rivals) if contents[at].kind is not Kind.FRACTION]
        others = combinations(whole, 2)
        if unlike or any(_Pair.of(sample, *pair).overlap >= _SLIGHT for pair in others):
            return "looks like a time" if is_time else "looks like a weight"
    if own.shared:
        return None
    better = sharing or not all(_is_few(sample, at, [other]) for at in rivals)
    if it.kind is Kind.WORDS and better and _is_few(sample, end, [other]):
        return f"repeats a few words such as {shown(min(it.labels))}"
    return None


def _is_key(sample: Sample, column: int) -> bool:
    """Whether each row has a value of its own there, and that is no accident."""
    it = sample.contents[column]
    meant = sample.rows >= 10 or it.counts_rows or _ROW_KEY.fullmatch(sample.titles[column])
    return sample.rows >= 3 and it.is_unique and bool(meant)


def _is_few(sample: Sample, column: int, beside: Sequence[int]) -> bool:
    count = len(sample.contents[column].labels)
    most = max(len(sample.contents[at].labels) for at in beside)
    return 2 * count <= sample.rows and count <= max(_FEW, most // 10)


def _lies_on_its_side(sample: Sample) -> bool:
    """As PyTorch Geometric's edge_index does."""
    if any(sample.titles) or sample.rows not in (2, 3) or len(sample.titles) <= 2 * sample.rows:
        return False
    first, second = ({cells[row] for cells in sample.cells.values()} for row in (0, 1))
    return len(first & second) > _CHANCE or len(sample.titles) > _MOST_COMPARED


def _oriented(pair: tuple[int, int], columns: Columns) -> tuple[int, int]:
    """An end that was named keeps its role."""
    crossed = {pair[1]} & {columns.source} | {pair[0]} & {columns.target}
    return pair[::-1] if crossed - set(columns.guessed) else pair


def _options(sample: Sample, pair: tuple[int, int]) -> str:
    return f"`--source {sample.as_option(pair[0])}` `--target {sample.as_option(pair[1])}`"


def _judge_sides(columns: Columns, sample: Sample, account: Account) -> None:
    source, target = sample.titles[columns.source], sample.titles[columns.target]
    if are_people_and_things(source, target):
        shared = _Pair.of(sample, columns.source, columns.target).shared
        account.doubt(
            f"An id in column {shown(source)} and the same id in {shown(target)} were taken for "
            "one node. Give `--bipartite` if they are two, else `--source` and `--target`.",
            settled_by="bipartite",
            unless=lambda census: not shared and not census.overlap(),
        )


def _judge_lists(columns: Columns, sample: Sample, account: Account) -> None:
    ends = columns.source, columns.target
    for owner, column in ends, ends[::-1]:
        cells = sample.contents[column].labels
        if sign := list_separator(sample.contents[owner].labels, cells):
            example = min(cells, key=lambda cell: (sign not in cell, cell))
            plain = column == 1 and len(sample.titles) == 2 and sample.delimiter not in ("", sign)
            advice = "`--format adjacency`" if plain and example[0] != "[" else "each arc a row"
            account.doubt(
                f"Column {sample.title(column)} holds lists such as {shown(example)}, and each was "
                f"taken for one node. Give {advice}, or give `--verbatim` if they are labels.",
                settled_by="verbatim",
            )


def _account_for_spare(columns: Columns, sample: Sample, account: Account) -> None:
    spare = [at for at in columns.spare if at not in columns.tested and not is_row_name(sample, at)]
    absence = next((at for at in spare if _marks_absent_arcs(columns, sample, at)), None)
    for at in spare:
        title, words = sample.titles[at], sample.contents[at].words
        left_out = f"Column {sample.title(at)} was left out, but holds {quoted(sorted(words))}."
        is_flag = "false" in words and words <= set(TRUTHS)
        says_way = words <= _WAYS or "undirected" in words or DIRECTION.fullmatch(title)
        if (words and says_way) or (is_flag and not title):
            account.doubt(
                f"{left_out} If that is the direction of the arcs, give `--undirected` or choose "
                "rows with `--where`; else give `--directed`.",
                settled_by="undirected",
            )
        elif (is_flag and len(spare) == 1) or at == absence:
            account.doubt(
                f"Column {sample.title(at)} was left out, but may say which rows are arcs. Give "
                f"`--weight {sample.as_option(at)}` if so, else `--unweighted`.",
                settled_by="weight unweighted",
            )
    weight_sure = columns.weight is not None or account.options.unweighted
    choices = ["`--source`", "`--target`"] * (bool(columns.guessed) and len(spare) > 1)
    choices += ["`--weight`"] * (not weight_sure)
    if spare and choices:
        titles = listed([*map(sample.title, spare)])
        account.pass_over(
            Harmless.ATTRIBUTES,
            f"{f'Columns {titles} were' if len(spare) > 1 else f'Column {titles} was'} left out: "
            f"arcs go from column {sample.title(columns.source)} to column "
            f"{sample.title(columns.target)}{'' if weight_sure else ', without weights'}. "
            f"To choose otherwise, give {', '.join(choices)}.",
        )


def _marks_absent_arcs(columns: Columns, sample: Sample, column: int) -> bool:
    """As in a matrix that was melted: every pair has a row, and some have a zero."""
    if columns.weight is not None or sample.contents[column].labels.isdisjoint(("0", "0.0")):
        return False
    sources, targets = sample.contents[columns.source], sample.contents[columns.target]
    pairs = len(set(zip(sources.cells, targets.cells, strict=False)))
    few, many = sorted((len(sources.labels), len(targets.labels)))
    return few > 2 and pairs > 6 and pairs >= (few - 1) * many
