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
    named_ends,
    only_splits,
)

# In the tables that we know, true ends lead by 4 times or more, and false ones trail by 3 or more.
_LEAD = 1.5
_SLIGHT = 0.1  # an overlap that columns of unrelated numbers seldom reach
_CHANCE = 2  # labels that small numbers in two columns may share by accident
_MOST_COMPARED = 16  # columns
_FEW = 20  # words; more are still few beside ten times as many labels in the other column
_SCALE = 10  # values, as ratings, classes and small counts have
_COUNTS, _TIME = "counts the rows", "looks like a time"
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

    def best_pair(without: Sequence[int] = ()) -> _Pair:
        others = rivals or columns.spare[: len(without)]
        among = [at for at in sample.columns if at in (*own.columns, *others) and at not in without]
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
    causes = {end: it for end in columns.guessed if (it := _unlike_nodes(sample, end, own, rivals))}
    # Row numbers share labels with any ids, so that must not bring them back as advice.
    surely = [
        end
        for end, it in causes.items()
        if it == _TIME or (it == _COUNTS and end == columns.source)
    ]
    found = [
        _Objection(f"column {sample.title(end)} {causes[end]}", best_pair(surely or [end]))
        for end in surely or causes
    ]
    if not surely and (best := best_pair()).beats(own) and not _only_describes(sample, best, own):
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


def _only_describes(sample: Sample, rival: _Pair, own: _Pair) -> bool:
    """Whether two columns overlap as items and their ratings do, beside pairs that occur once.

    One has a few values, which often equal the other's in the same row. True ends seldom do.
    """
    one, other = (sample.contents[at] for at in rival.columns)
    few, many = sorted((len(one.labels), len(other.labels)))
    loops = sum(map(str.__eq__, one.cells, other.cells))
    by_chance = loops > 1 and 3 * loops * many > sample.rows
    once_each = sample.pairs(*own.columns) == sample.rows
    repeats = not sample.contents[own.columns[0]].is_unique
    return few <= _SCALE and by_chance and once_each and repeats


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
    is_titled, count = _ROW_KEY.fullmatch(sample.titles[end]), len(contents[other].labels)
    is_id = is_titled or it.counts_rows
    # If it held a tree's nodes, and all rows were at hand, their parents would be among them.
    stray = is_id and not sample.is_full and own.shared < 0.8 * count - 1
    least = count / 2  # labels that a column needs to be the true end
    if is_titled or stray or contents[other].is_unique:
        least = min(least, 2 if is_titled and contents[other].is_unique else _SCALE + 1)
    elif count == 1 and other < end and not is_id:
        least = _SCALE + 1  # the leaves of a star are all different too
    varied = [at for at in rivals if len(contents[at].labels) >= least]
    sharing = any(_Pair.of(sample, at, other).shared for at in varied)
    apart = (stray or not own.shared) and not contents[other].is_unique
    if varied and _is_key(sample, end) and (sharing or apart or it.counts_rows):
        return _COUNTS if it.counts_rows else "names the rows"
    is_time = it.kind is Kind.TIME or only_splits(sample.titles[end])
    if is_time or it.kind is Kind.FRACTION:
        # A long integer may be an id, unless its title says otherwise.
        is_sure = only_splits(sample.titles[end]) or not all(map(str.isdecimal, it.labels))
        plainly = is_time and is_sure and not own.shared
        unlike = plainly or (it.kind is not contents[other].kind and own.overlap < _SLIGHT)
        whole = [at for at in (other, *rivals) if contents[at].kind is not Kind.FRACTION]
        others = combinations(whole, 2)
        if unlike or any(_Pair.of(sample, *pair).overlap >= _SLIGHT for pair in others):
            return _TIME if is_time else "looks like a weight"
    if own.shared:
        return None
    matched = 2 < len(it.labels) == len(contents[other].labels) == sample.pairs(end, other)
    if rivals and matched and other < end and not it.is_unique:
        return f"only renames column {sample.title(other)}"
    if len(it.labels) <= _SCALE and end < other and sample.pairs(end, other) < sample.rows:
        recurring = [at for at in rivals if _SCALE < len(contents[at].labels) <= sample.rows / 2]
        if any(sample.pairs(other, at) == sample.rows for at in recurring):
            return "only groups rows that other columns tell apart"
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
    """As PyTorch Geometric's edge_index does, or a data frame that was transposed."""
    if sample.rows < len(sample.titles) - 1 and named_ends(sample.contents[0].cells):
        return True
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
    """As in a matrix that was melted: every pair has a row, and some but not all a zero."""
    values = sample.contents[column].labels
    if columns.weight is not None or len(values) < 2 or values.isdisjoint(("0", "0.0")):
        return False
    sources, targets = sample.contents[columns.source], sample.contents[columns.target]
    pairs = sample.pairs(columns.source, columns.target)
    few, many = sorted((len(sources.labels), len(targets.labels)))
    return few > 2 and pairs > 6 and pairs >= (few - 1) * many
