"""What the titles in a header say of their columns. All the words that are known are here."""

import re
from collections.abc import Sequence

from katzrank.base.options import ReadOptions
from katzrank.formats.cells.conditions import Condition
from katzrank.formats.cells.numbers import NUMBER

# The words for an arc's two ends, the surest first.
_ENDS = (
    ("source src", "target tgt trg dst dest destination"),
    ("origin orig", "destination dest"),
    ("from", "to"),
    ("sender", "receiver recipient"),
    ("citing", "cited"),
    ("follower", "followee followed"),
    ("subject", "object"),
    ("start", "end"),
)
# Alone, these are often times, places and topics.
_ALONE_UNSURE = {"start", "end", "origin", "orig", "subject", "object"}
SOURCES, TARGETS = (
    frozenset(word for pair in _ENDS for word in pair[end].split()) - _ALONE_UNSURE
    for end in (0, 1)
)
_SUREST = "source", "target", "src", "dst"
_ROLE_WORDS = SOURCES | TARGETS | _ALONE_UNSURE
_TIMES = re.compile(r"date|time|datetime|timestamp|ts|year|month|day|valid|at")
_PROPERTIES = re.compile(r"type|kind|class|group|port|lat|latitude|lon|lng|longitude|count|degree")
WEIGHT = re.compile(r"(edge|arc|link)?[ _.]?weights?(:\w+| ?[(\[].*[)\]])?", re.IGNORECASE)
# What pandas and R call the row numbers that they write, and what databases call an arc's key.
ROW_NAME = re.compile(r"|unnamed: 0(\.\d+)*|index|(row|edge|arc|link)[ _]?id", re.IGNORECASE)
_SPLITTING = re.compile(
    r"((.*[ _])?(year|quarter|month|week|day|hour|date|dt|ds|time|timestamp|ts)"
    r"|part|partition|shard|bucket|batch|chunk|split|version)([ _]?id)?",
    re.IGNORECASE,
)
DIRECTION = re.compile(r"(is|edge)?[ _.]?(un)?direct(ed|ion|ional|ionality)", re.IGNORECASE)
# In a table with a row for each node, the likeliest first.
ID_TITLES = "node", "id", "node_id", "nodeid", "vertex", "ids", "nodes"
NAME_TITLES = "name", "names", "label", "labels", "title"
SEED_TITLES = *ID_TITLES, "label", "name", "item", "seed", "seeds"
LABEL_TITLES = *ID_TITLES, "label", "name", "index", ""
VALUE_TITLES = tuple("score pagerank pageranks articlerank katz centrality value weight pr".split())  # noqa: SIM905
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W_A-Z]+")
_MOST_NAMES = 256

_NEO4J = re.compile(r"[^:]*:(START|END)_ID(?:\((.*?)\))?(?:\{.*\})?", re.IGNORECASE)
_LDBC_ENTITIES = (
    "Person|Forum|Post|Comment|Message|Tag|TagClass|Place|City|Country|Organisation|Company|"
    "University"
)
_LDBC = re.compile(rf"([A-Z][A-Za-z]*)[12]?\.id(?:\.1)?|({_LDBC_ENTITIES})[12]?Id")
_RELATIVES = re.compile(r"parent|child|friend|node|vertex|left|right|manager", re.IGNORECASE)
_PEOPLE = {"user", "customer", "person", "author", "actor", "student", "member"}
_THINGS = {"item", "movie", "film", "product", "book", "song", "track", "paper", "course", "tag"}


def names_columns(titles: Sequence[str], options: ReadOptions) -> bool:
    """Whether a row has the titles that the user gave, or else those that tables of arcs have."""
    given = titles_given(options)
    if given and all(find_title(titles, title) is not None for title in given):
        return True
    roles = [it for it in titles if it.lower() in _SUREST or WEIGHT.fullmatch(it)]
    if len(roles) >= 2:
        return True
    return named_ends(titles) is not None and not any(map(NUMBER.fullmatch, titles))  # from,to,17


def names_nodes(titles: Sequence[str]) -> bool:
    """Whether a row has the titles of a table of nodes."""
    words = [title.lower() for title in titles]
    indexed = len(words) > 1 and bool(ROW_NAME.fullmatch(words[0]))
    return indexed or words[0] in NAME_TITLES or any(word in ID_TITLES for word in words)


def names_values(titles: Sequence[str]) -> bool:
    words = {title.lower() for title in titles if title}
    return bool(words.intersection(LABEL_TITLES) and words.intersection(VALUE_TITLES))


def first_titled(titles: Sequence[str], words: Sequence[str]) -> int | None:
    """The column that has the first of these words for its title."""
    return next((at for word in words if (at := find_title(titles, word)) is not None), None)


def find_title(titles: Sequence[str], wish: str) -> int | None:
    if wish in titles:
        return titles.index(wish)
    folded = [title.strip().casefold() for title in titles]
    return folded.index(key) if (key := wish.strip().casefold()) in folded else None


def columns_given(options: ReadOptions) -> list[str]:
    """The columns that the user asks for, by title or by number."""
    tested = (Condition.parse(typed).column for typed in options.where)
    wishes = options.source, options.target, options.weight, *tested
    return [wish for wish in wishes if wish is not None]


def titles_given(options: ReadOptions) -> list[str]:
    return [wish for wish in columns_given(options) if not is_position(wish)]


def is_position(wish: str) -> bool:
    return wish.isdecimal() and len(wish) < 10


def only_splits(title: str) -> bool:
    """Whether a column tells when, or in which piece, and not who."""
    return bool(_SPLITTING.fullmatch(title))


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are named for the source and for the target."""
    names = names[:_MOST_NAMES]
    marks = [(found[1].upper() if (found := _NEO4J.fullmatch(name)) else "") for name in names]
    if "START" in marks and "END" in marks:
        return marks.index("START"), marks.index("END")
    words = [_words(name) for name in names]
    candidates = _ENDS if any(map(_ROLE_WORDS.intersection, words)) else ()
    pairs = [[_qualifiers(words, role.split()) for role in roles] for roles in candidates]
    for starts, ends in pairs:  # src_id and dst_id
        if shared := [qualifier for qualifier in starts if qualifier in ends]:
            best = min(shared, key=lambda qualifier: (_is_property(qualifier), len(qualifier)))
            return starts[best], ends[best]
    for starts, ends in pairs:  # target_page and source_user
        start, end = (_only(role, names) for role in (starts, ends))
        if start is None or end is None or start == end:
            continue
        if SOURCES.intersection(words[start]) or {start, end} == {0, 1}:
            return start, end
    entities = [at for at, name in enumerate(names) if _LDBC.fullmatch(name)]
    return (entities[0], entities[1]) if len(entities) == 2 else None


def ends_in_header(titles: Sequence[str], free: list[int]) -> tuple[int | None, int | None]:
    """Both, or one that is named alone. `free` are the columns that could be ends."""
    if both := named_ends(titles):
        return both
    source, target = (_lone_end(titles, role) for role in (SOURCES, TARGETS))
    if source == target or are_twins([titles[at] for at in free[:2]]):
        return None, None
    # Behind two other columns, data_source says where a row comes from.
    late = source is not None and source in free[2:] and titles[source].lower() not in SOURCES
    return None if late and target is None else source, target


def _lone_end(names: Sequence[str], role: frozenset[str]) -> int | None:
    """A column that is named for one end, although none is named for the other."""
    found = _qualifiers([_words(name) for name in names[:_MOST_NAMES]], role)
    return found.get((), _only(found))


def are_twins(names: Sequence[str]) -> bool:
    """As protein1 and protein2, gene_a and gene_b, or one name twice."""
    pair = "\n".join(names).lower()
    return bool(re.fullmatch(r"(.+)1(.*)\n\1[2]\2|(.+)a\n\3b|(.+)\n\4", pair))


def id_spaces(source: str, target: str) -> tuple[str, str] | None:
    """The two kinds of node, if a header of Neo4j's or of LDBC's says that each has its own ids."""
    if (start := _NEO4J.fullmatch(source)) and (end := _NEO4J.fullmatch(target)):
        spaces = start[2] or "ID", end[2] or "ID"  # the global space has no name
    elif (start := _LDBC.fullmatch(source)) and (end := _LDBC.fullmatch(target)):
        spaces = start[1] or start[2], end[1] or end[2]
        if any(_RELATIVES.match(space) or space.lower() in SOURCES | TARGETS for space in spaces):
            return None
    else:
        return None
    return spaces if spaces[0] != spaces[1] else None


def are_people_and_things(source: str, target: str) -> bool:
    """As userId and movieId, which are seldom drawn from one set of numbers."""
    one, other = (re.sub(r"[ _.]?id$", "", name.lower()) for name in (source, target))
    return (one in _PEOPLE and other in _THINGS) or (one in _THINGS and other in _PEOPLE)


def _words(name: str) -> list[str]:
    if name.lower() in _ROLE_WORDS:
        return [name.lower()]
    spaced = re.sub(r"(?i)^(source|target|src|dst|from|to)(?=node|id$)", r"\1 ", name[:80])
    return [word.lower() for word in _WORD.findall(spaced)]


def _qualifiers(
    names: list[list[str]], role: Sequence[str] | frozenset[str]
) -> dict[tuple[str, ...], int]:
    """For each name that has a word of this role and is no time, its other words and its column."""
    found: dict[tuple[str, ...], int] = {}
    for column, words in enumerate(names):
        if any(word in role for word in words) and not any(map(_TIMES.fullmatch, words)):
            found.setdefault(tuple(word for word in words if word not in role), column)
    return found


def _is_property(qualifier: tuple[str, ...]) -> bool:
    return any(map(_PROPERTIES.fullmatch, qualifier))


def _only(found: dict[tuple[str, ...], int], names: Sequence[str] = ()) -> int | None:
    """The one column that could hold nodes. Among `names`, a phrase is a label and no title."""
    columns = [
        column
        for qualifier, column in found.items()
        if len(qualifier) <= 2 and not _is_property(qualifier)
        if not names or names[column].count(" ") < 2
    ]
    return columns[0] if len(columns) == 1 else None
