"""Tables that have columns enough for an edge list, but whose first two are not its arcs."""

from collections.abc import Iterator

from katzrank.base.errors import InputError
from katzrank.formats.columns import named_ends
from katzrank.formats.text.dialects import INTEGER, NUMBER
from katzrank.formats.text.head import Head
from katzrank.formats.text.header import Row

_ARROWS = {"->", "-->", "=>", "→", ">", "-", "--"}
_MOST_EDGE_COLUMNS = 4  # a wider square of numbers is a matrix for sure
_AS_SPARSE = "Save it with scipy.io.mmwrite('m.mtx', scipy.sparse.coo_array(A))"


def refuse_dense(head: Head, rows: list[Row]) -> list[str]:
    """Refuses what is surely a dense matrix, and gives a note for what may be one."""
    cells = [row.cells for row in rows]
    first, below = cells[0], cells[1:]
    names = first if below and len(first) < len(below[0]) else first[1:]
    inside = [row[1:] for row in below]
    if _is_square(inside, head) and [row[0] for row in below] == names[: len(below)]:
        square = inside
        sure = not all(map(INTEGER.fullmatch, names)) or (len(names) > 2 and _unlike_arcs(inside))
    else:
        titled = not any(map(NUMBER.fullmatch, first)) or first == [*map(str, range(len(first)))]
        square = below if titled else cells
        if not (_is_square(square, head) and _unlike_arcs(square)) or named_ends(first):
            return []
        fractions = any("." in cell for row in square for cell in row[:2])
        sure = len(first) > _MOST_EDGE_COLUMNS or (fractions and len(first) > 2)
    if sure:
        raise InputError(
            f"{head.name} looks like a dense matrix, which is not read. {_AS_SPARSE}. "
            "If each row is an arc, give --source and --target."
        )
    doubt = f"Each row was read as an arc. Is it a dense matrix? {_AS_SPARSE}."
    return [doubt] if _unlike_arcs(square) else []


def with_named_row_numbers(rows: list[Row]) -> list[Row]:
    """R's write.table has no cell above its row numbers, which it quotes. This adds one."""
    first, *below = rows
    numbers = {row.cells[0] for row in below if INTEGER.fullmatch(row.cells[0])}
    quoted = all(row.line.text.startswith('"') for row in rows)
    short = all(len(row.cells) == len(first.cells) + 1 > 2 and row.cells[-1] for row in below)
    if below and quoted and short and len(numbers) == len(below):
        return [Row(first.line, ["", *first.cells]), *below]
    return rows


def has_arrows(body: list[Row]) -> bool:
    """As in "a -> b"."""
    return all(len(row.cells) > 2 and row.cells[1] in _ARROWS for row in body)


def doubts_about_columns(body: list[Row]) -> Iterator[str]:
    """For rows whose first two cells were taken for an arc, and whose third was left out."""
    wide = [row.cells for row in body if len(row.cells) > 2]
    if any(cells[2].startswith("{") and "'weight':" in " ".join(cells) for cells in wide):
        yield (
            "NetworkX's attributes were left out, weights too. "
            "For those, use nx.write_weighted_edgelist and give --weight 3."
        )
    sources, seconds, thirds = ({cells[at] for cells in wide} for at in range(3))
    if sources & thirds and not sources & seconds and not any(map(NUMBER.fullmatch, seconds)):
        yield "If column 2 is the kind of arc, as in a SIF file, give --target 3."


def _is_square(rows: list[list[str]], head: Head) -> bool:
    """As far as the head shows. Its long lines are cut short."""
    width = len(rows[0]) if rows else 0
    if head.is_whole:
        square = all(len(row) == len(rows) for row in rows)
    else:
        square = width > len(rows) and min(map(len, rows), default=0) >= 200
    numbers = (cell for row in rows for cell in row[:200] if cell)
    return square and width > 1 and all(map(NUMBER.fullmatch, numbers))


def _unlike_arcs(square: list[list[str]]) -> bool:
    """Whether it has signs or fractions where ids would be, or as many zeros as a diagonal."""
    ids = all(cell.isdecimal() for row in square for cell in row[:2])
    zeros = sum(row.count("0") for row in square)
    return not ids or zeros >= len(square[0]) > 2
