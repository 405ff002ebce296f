"""Which columns of a table hold the source, the target, the weight and the direction.

The options choose, else the format, else the header. Failing those, the ends are the first two
columns that are free, and `evidence.py` judges that guess.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from katzrank.base.errors import InputError, UsageError
from katzrank.formats.account import Account
from katzrank.formats.cells.conditions import Condition
from katzrank.formats.cells.meaning import Notation, as_csv
from katzrank.formats.faults import quoted, shown
from katzrank.formats.guessing.delimiters import guess_decimal_mark
from katzrank.formats.guessing.samples import Sample
from katzrank.formats.guessing.titles import (
    DIRECTION,
    ROW_NAME,
    WEIGHT,
    ends_in_header,
    find_title,
    id_spaces,
    is_position,
)

TWO_WAY = frozenset({"undirected", "mutual", "bidirectional", "symmetric", "both"})
_ARROWS = {"->": False, "-->": False, "=>": False, "→": False, ">": False, "-": False}
_ARROWS |= {"--": True, "<->": True, "<-->": True, "↔": True}  # and whether each is two-way
_YES, _NO = frozenset({"true", "t", "yes", "y", "1"}), frozenset({"false", "f", "no", "n", "0"})


@dataclass(frozen=True)
class Columns:
    """Positions from 0, as the columns are stored."""

    source: int = 0
    target: int = 1
    weight: int | None = None
    titles: tuple[str, ...] = ()
    tested: tuple[int, ...] = ()  # for each condition of --where
    notation: Notation = field(default_factory=Notation)
    direction: int | None = None
    two_way: frozenset[str] = frozenset()  # the words there that make a row an edge
    undirected: bool = False  # the first rows all have such a word
    guessed: tuple[int, ...] = ()  # the ends that were taken by their position
    spare: tuple[int, ...] = ()  # the columns that were left out, and hold something

    @property
    def wanted(self) -> list[int]:
        roles = self.source, self.target, self.weight, self.direction, *self.tested
        return list(dict.fromkeys(at for at in roles if at is not None))

    @property
    def id_spaces(self) -> tuple[str, str] | None:
        """The kinds of the sources and of the targets, if the header says that they differ."""
        return id_spaces(self.titles[self.source], self.titles[self.target])

    def facts(self) -> dict[str, Any]:
        chosen = {"source": self.source, "target": self.target, "weight": self.weight}
        return {
            role: None if at is None else self.titles[at] or at + 1 for role, at in chosen.items()
        }

    def goes_with(self, other: "Columns") -> bool:
        """Whether two parts with different headers can be one table."""
        alike = (self.weight is None, self.undirected) == (other.weight is None, other.undirected)
        return alike and (self.facts() == other.facts() or not (self.guessed or other.guessed))


def choose_columns(sample: Sample, account: Account, place: str) -> Columns:
    options = account.options
    titles = sample.titles

    def stated(option: str, wish: str | None) -> int | None:
        return None if wish is None else _stated(wish, titles, f"{place}: `--{option}`")

    source, target = stated("source", options.source), stated("target", options.target)
    weight, conditions = stated("weight", options.weight), map(Condition.parse, options.where)
    tested = tuple(_stated(it.column, titles, f"{place}: `--where`") for it in conditions)
    weights = [at for at in sample.columns if WEIGHT.fullmatch(titles[at])]
    if weight is None and not options.unweighted:
        weight = next((at for at in weights if at not in (source, target)), None)
    filled = [at for at in sample.columns if not _is_margin(sample, at)]
    directions = {at: words for at in filled if (words := _two_way_words(sample, at)) is not None}
    free = [at for at in filled if at not in directions and at not in weights]
    while len(free) > 2 and is_row_name(sample, free[0]):
        del free[0]

    named = sample.ends or ends_in_header(titles, free)
    if (source is not None and source == named[1]) or (target is not None and target == named[0]):
        named = named[::-1]
    if source is None and named[0] not in (target, weight):
        source = named[0]
    if target is None and named[1] not in (source, weight):
        target = named[1]
    lacking = (source, target).count(None)
    guessed = [at for at in free if at not in (source, target, weight)][:lacking]
    if len(guessed) < lacking:
        among = f" among {quoted(titles, 12)}" if any(titles) else ""
        role = "source" if source is None and not guessed else "target"
        raise InputError(
            f"{place}: no column holds the {role}s{among}. "
            "Give `--source` and `--target`, or `--delimiter` if the cells were split wrongly."
        )
    source = guessed[0] if source is None else source
    target = guessed[-1] if target is None else target
    if len({source, target, weight}) < 3:
        raise UsageError("`--source`, `--target` and `--weight` must be different columns.")
    if weight is None:
        others = (sample.weight, *(free if options.matrix else ()))
        weight = next((at for at in others if at not in (source, target, None)), None)
    spare = [at for at in filled if at not in (source, target, weight)]
    weight = None if options.unweighted else weight
    notation = _notation(sample, weight, account)
    columns = Columns(source, target, weight, titles, tested, notation, guessed=tuple(guessed))
    if (at := next((at for at in spare if at in directions), None)) is not None:
        spare.remove(at)
        if options.undirected is None:
            # A blank is the default: a row like the others for Gephi, and otherwise an arc.
            filled_in = titles[at].lower() == "type" or all(sample.cells[at])
            undirected = filled_in and sample.contents[at].words <= directions[at]
            columns = replace(columns, direction=at, two_way=directions[at], undirected=undirected)
    return replace(columns, spare=tuple(spare))


def says_undirected(title: str, value: Any) -> bool:
    """For an attribute of one arc, in a document."""
    if value in ("undirected", "Undirected"):
        return True
    return title.lower() in ("directed", "is_directed") and as_csv(value).lower() in _NO


def is_row_name(sample: Sample, column: int) -> bool:
    """Whether it leads the columns, titled like pandas' index. Each saving may add one more."""
    before = sample.columns[: sample.columns.index(column)]
    if before and not sample.titles[column]:
        return False
    return any(sample.titles) and all(
        ROW_NAME.fullmatch(sample.titles[at]) for at in (*before, column)
    )


def _is_margin(sample: Sample, column: int) -> bool:
    """As on either side of Markdown's tables."""
    is_empty = set(sample.cells.get(column, ())) == {""}
    return is_empty and len(sample.titles) > 2 and not sample.titles[column]


def _two_way_words(sample: Sample, column: int) -> frozenset[str] | None:
    """If a column states the direction of each row, the words in it that make an edge."""
    title, words = sample.titles[column].lower(), sample.contents[column].words
    if not words or len(sample.titles) < 3:
        return None
    if column == 1 and words <= set(_ARROWS) and not any(sample.titles):
        return frozenset(arrow for arrow, two_way in _ARROWS.items() if two_way)
    if DIRECTION.fullmatch(title) and title.endswith("directed") and words <= _YES | _NO:
        return _YES if title.endswith("undirected") else _NO
    if title == "type" and words & {"directed", "undirected", "mutual"}:  # Gephi's
        return frozenset({"undirected", "mutual"})
    sure = DIRECTION.fullmatch(title) or words & {"directed", "undirected"}
    return TWO_WAY if sure and words <= TWO_WAY | {"directed"} else None


def _notation(sample: Sample, weight: int | None, account: Account) -> Notation:
    stated = Notation.stated_in(account.options)
    if stated.stated or weight is None:
        return stated
    mark, decided = guess_decimal_mark(sample.cells.get(weight, []), sample.delimiter)
    if decided:
        account.doubt(
            f"In weights like {shown(decided)}, {mark!r} was taken to mark decimals. "
            "Give `--decimal ','` or `--decimal '.'`."
        )
    return replace(stated, mark=mark)


def _stated(wish: str, titles: Sequence[str], option: str) -> int:
    if not is_position(wish) or (wish in titles and not 1 <= int(wish) <= len(titles)):
        if (found := find_title(titles, wish)) is None:
            have = f"are {quoted(titles, 20)}" if any(titles) else "have no header"
            raise InputError(f"{option} {wish}: there is no such column. The columns {have}.")
        return found
    if int(wish) == 0:
        raise UsageError(f"{option} 0: columns are numbered from 1.")
    if int(wish) > len(titles):
        raise InputError(f"{option} {wish}: there are only {len(titles)} columns.")
    return int(wish) - 1
