"""Checks a ranking of a graph exactly, in integers and fractions, with the help of a witness.

    python check.py ARCS RANKS WITNESS

Exit 0: what it prints is proven. Exit 1: not proven, and why. The witness asks a question, which
is printed for you to read, and offers guesses, of which a bad one can only make the proof fail.
Below, M[i, j] ≥ 0 is the weight of the arc from j to i, and inequalities hold entry by entry.

LINEAR SYSTEMS. Katz's index, PageRank, ArticleRank and `solve` come from D·y = b + α·M·y, with D
diagonal and α ≥ 0. The witness guesses ỹ, and some z ≥ 0. Let

    r = b + α·M·ỹ − D·ỹ,    g = D·z − α·M·z,    and c·g ≥ |r|.

If g > 0, then αD⁻¹M shrinks the positive z, so its powers have a finite sum and (D − αM)⁻¹ ≥ 0.
So there is one solution y, and |y − ỹ| = |(D − αM)⁻¹·r| ≤ (D − αM)⁻¹·c·g = c·z.

EIGENVECTORS. Eigenvector centrality is the x ≥ 0 with A·x = ρ·x, where ρ is the spectral radius of
A = M. HITS has A = M·Mᵀ or Mᵀ·M. The witness guesses x̃ ≥ 0, ρ̃, a slack η ≥ 0, a pin k with
x̃[k] > 0, and z ≥ 0 with z[k] = 0. Let r = |A·x̃ − ρ̃·x̃| and e = max(r − η·x̃, 0).

1. Off row k, let g = (ρ̃ − η)·z − A·z > 0 and c·g ≥ e. In those rows, A multiplies x̃ + c·z by at
   most ρ̃ + η, and x̃ − c·z by at least ρ̃ − η. In row k it does so with η replaced by
   δ = η + (e[k] + c·(A·z)[k])/x̃[k]. By the bounds of Collatz and Wielandt, |ρ − ρ̃| ≤ δ.
2. Off row k, let h = (ρ̃ − δ)·z − A·z > 0. Then A′, which is A without row and column k, has a
   radius below ρ. So ρ is simple, there is one x up to scale, and we may take x[k] = x̃[k].
3. Now (ρI − A′)·(x − x̃) = A·x̃ − ρ·x̃ is a linear system as above. If c·h ≥ r + δ·x̃ off row k,
   then |x − x̃| ≤ c·z.

For A = M the witness may number the nodes in stages, such that no arc leads to a lower one. M is
then block triangular, so leaving out the arcs between stages changes no eigenvalue. No arc leaves
the last stage; so if k lies in it, x does not change either, and is 0 in all the others.

THE SCORES. Each exact value now lies between two fractions. The last step, such as dividing by the
sum, is done on those intervals. A score in RANKS must be within the precision of both ends.
"""

import csv
import gc
import gzip
import hashlib
import io
import math
import re
import sys
import zlib
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from itertools import chain
from operator import add, mul
from pathlib import Path
from typing import Any, NamedTuple

Ratio = tuple[int, int]  # a numerator, and a positive denominator
Matrix = tuple[list[dict[int, int]], int]  # rows of numerators by column, and their denominator

DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
ESCAPE = re.compile(r"\\([\\tnr]|x[0-9a-f]{2}|u[0-9a-f]{4})")
POSITION = re.compile("[1-9][0-9]*")
ENDS = "source", "target", "weight"
READING = *ENDS, "header", "direction", "repeats", "loops"


class NotProvenError(Exception):
    pass


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise NotProvenError(otherwise)


@dataclass
class Vector:
    """Integers over one positive denominator, which is many times quicker than fractions."""

    tops: list[int]
    bottom: int = 1

    @staticmethod
    def of(ratios: list[Ratio]) -> "Vector":
        common = math.lcm(*{bottom for _, bottom in ratios})
        return Vector([top * (common // bottom) for top, bottom in ratios], common)

    def __getitem__(self, node: int) -> Fraction:
        return Fraction(self.tops[node], self.bottom)

    def __add__(self, other: "Vector") -> "Vector":
        common = math.lcm(self.bottom, other.bottom)
        left, right = (term * (common // term.bottom) for term in (self, other))
        return Vector(list(map(add, left.tops, right.tops)), common)

    def __sub__(self, other: "Vector") -> "Vector":
        return self + other * -1

    def __mul__(self, by: "Vector | Fraction | int") -> "Vector":
        if isinstance(by, Vector):
            return Vector(list(map(mul, self.tops, by.tops)), self.bottom * by.bottom)
        factor, divisor = by.as_integer_ratio()
        tops = self.tops if factor == 1 else [top * factor for top in self.tops]
        return Vector(tops, self.bottom * divisor)

    def __abs__(self) -> "Vector":
        return Vector(list(map(abs, self.tops)), self.bottom)

    def positive_part(self) -> "Vector":
        return Vector([top if top > 0 else 0 for top in self.tops], self.bottom)

    def norm(self, kind: str, upward: bool = False) -> Fraction:
        """Of a vector ≥ 0. Only a square root is rounded, by at most one part in 2²⁰⁰."""
        if kind == "l2":
            root = math.isqrt(sum(map(mul, self.tops, self.tops)) << 400)
            return Fraction(root + upward, self.bottom << 200)
        return Fraction(sum(self.tops) if kind == "sum" else max(self.tops), self.bottom)


def times(m: Matrix, vector: Vector) -> Vector:
    (rows, bottom), value_at = m, vector.tops.__getitem__
    tops = [sum(map(mul, row.values(), map(value_at, row))) for row in rows]
    return Vector(tops, bottom * vector.bottom)


def transpose_times(m: Matrix, vector: Vector) -> Vector:
    (rows, bottom), tops = m, [0] * len(vector.tops)
    for row, value in zip(rows, vector.tops, strict=True):
        for column, entry in row.items():
            tops[column] += entry * value
    return Vector(tops, bottom * vector.bottom)


class Enclosure(NamedTuple):
    """The exact vector lies between these two."""

    low: Vector
    high: Vector

    def scaled(self, factor: Fraction | int) -> "Enclosure":
        low, high = self if factor >= 0 else reversed(self)
        return Enclosure(low * factor, high * factor)

    def normalized(self, kind: str) -> "Enclosure":
        """For an exact vector that is known to be ≥ 0."""
        if kind == "none":
            return self
        low, high = self.low.positive_part(), self.high
        require(least := low.norm(kind), "the scores may all be 0, and cannot be normalised")
        return Enclosure(low * (1 / high.norm(kind, upward=True)), high * (1 / least))


def least_multiple(g: Vector, needed: Vector, pin: int = -1) -> Fraction:
    """The least c ≥ 0 with c·g ≥ needed in every row but the pin's. There g must be positive."""
    top, bottom = 0, 1
    for row, (has, needs) in enumerate(zip(g.tops, needed.tops, strict=True)):
        require(has > 0 or row == pin, "the witness's z does not fit this graph and question")
        if row != pin and needs * bottom > top * has:
            top, bottom = needs, has
    return Fraction(top * g.bottom, bottom * needed.bottom)


def decimal(text: str) -> Ratio:
    if len(text) > 2000 or not DECIMAL.fullmatch(text):  # 1e999999999 would be written out
        raise ValueError(f"{text[:40]!r} is not a decimal number of a usable size")
    return Decimal(text).as_integer_ratio()


class Table:
    """A text file as rows of cells. It is read once, so its hash is that of what was checked."""

    def __init__(self, path: str) -> None:
        self.path, self.data = path, Path(path).read_bytes()
        self.line = self.comments = 0
        self.comment: list[str] = []  # the words of the last one

    def rows(self, nodes: Container[str] = ()) -> Iterator[list[str]]:
        """The first row sets the delimiter. # and % open a comment, unless they open a node."""
        raw = io.BytesIO(self.data)
        file = gzip.GzipFile(fileobj=raw) if self.data.startswith(b"\x1f\x8b") else raw
        lines = enumerate(io.TextIOWrapper(file, "utf-8-sig", "surrogateescape", newline=""), 1)
        delimiter, settled, self.comments = None, False, 0
        for self.line, line in lines:
            if not settled:
                unquoted = re.sub('"[^"]*"', "", line.strip())
                delimiter = next((sign for sign in "\t;,|" if sign in unquoted), None)
            cells = line.rstrip("\r\n").split(delimiter)
            if line[0] in "#%" and cells[0] not in nodes:
                self.comments, self.comment = self.comments + 1, re.findall(r"[^#%\s;,|]+", line)
                continue
            if '"' in line:
                text = chain([line], (more for _, more in lines))  # a quoted cell may span lines
                cells = next(csv.reader(text, delimiter=delimiter or " ", skipinitialspace=True))
            elif " " in line:
                cells = [cell.strip(" ") for cell in cells] if len(cells) > 1 else line.split()
            if any(cells):
                settled = True
                yield cells

    def read(self, reader: Callable[..., Any], *arguments: Any) -> Any:
        """Whatever is wrong with the file is told with its line."""
        try:
            return reader(self, *arguments)
        except (IndexError, StopIteration):
            cause = "a row or a cell is missing"
        except KeyError as error:
            cause = f"the witness has no node {error}"
        except (ValueError, OverflowError, OSError, EOFError, zlib.error, csv.Error) as error:
            cause = str(error)
        raise NotProvenError(f"{self.path}, line {self.line}: {cause:.200}")


class Witness:
    """Lines of `key value`, then a table with a row for each node."""

    def __init__(self, table: Table) -> None:
        rows = table.rows()
        if next(rows) != ["katzrank-witness", "1"]:
            raise ValueError("this is not a witness of version 1")
        self.fields: dict[str, str] = {}
        while (names := next(rows))[0] != "node":
            self.fields[names[0]] = names[1]
        columns: dict[str, list[Ratio]] = {name: [] for name in names[1:]}
        self.nodes: dict[str, int] = {}
        for label, *cells in rows:
            if label in self.nodes or len(cells) != len(columns):
                raise ValueError(f"the row of {label!r} is repeated, or has the wrong length")
            self.nodes[label] = len(self.nodes)
            for (name, column), cell in zip(columns.items(), cells, strict=True):
                exact = name in ("preference", "dangling")  # a guess is the nearest double
                column.append(decimal(cell) if exact else float(cell).as_integer_ratio())
        self.columns = {name: Vector.of(column) for name, column in columns.items()}
        self.ones = Vector([1] * len(self.nodes))
        self.question: dict[str, str] = {}  # all that the proof took as given, to be printed

    def choice(self, key: str, default: str, *others: str) -> str:
        self.question[key] = value = self.fields.get(key, default)
        require(value in (default, *others), f"the witness's {key} cannot be {value!r:.40}")
        return value

    def number(self, key: str, guess: bool = False) -> Fraction:
        text = self.fields.get(key, "")
        try:
            top, bottom = text.split("/") if "/" in text else (text, "1")
            value = Fraction(*decimal(top)) / Fraction(*decimal(bottom))
        except (ValueError, ZeroDivisionError):
            value = Fraction(-1)
        require(value >= 0, f"the witness's {key} must be a decimal or a quotient, at least 0")
        self.question |= {} if guess else {key: text}
        return value

    def question_so_far(self) -> str:
        asked, self.question = self.question, {}
        return "; ".join(f"{key} {value}" for key, value in asked.items())

    def guess(self, name: str) -> Vector:
        return self.columns.get(name) or self.ones * 0

    def given(self, name: str, signed: bool = False) -> Vector:
        v = self.columns.get(name, self.ones)
        require(signed or (min(v.tops) >= 0 and any(v.tops)), f"the {name} is no distribution")
        support = [(label, node) for label, node in self.nodes.items() if v.tops[node]]
        words = [f"{rounded_up(v[node], 17)} at {label!r}" for label, node in support[:20]]
        words += [f"the witness's values at {len(support) - 20} more nodes"] * (len(support) > 20)
        self.question[name] = "1 everywhere" if v == self.ones else ", ".join([*words, "else 0"])
        return v


def read_arcs(table: Table, witness: Witness, entries: bool) -> Matrix:
    """An arc from i to j goes into row j; but if these are a matrix's `entries`, into row i."""
    nodes, lines = witness.nodes, table.rows(witness.nodes)
    weighted = "weight" in witness.fields
    columns = [witness.fields.get(end, "") for end in ENDS[: 2 + weighted]]
    witness.question["columns"] = ", ".join(map("{!r} for the {}".format, columns, ENDS))
    witness.question["columns"] += "" if weighted else ", and each row weighs 1"
    names = next(lines) if witness.choice("header", "no", "yes") == "yes" else []
    if names and all(name in table.comment and name not in names for name in columns):
        lines, names = chain([names], lines), table.comment  # the header is the comment above
    if unknown := [name for name in columns if not (name in names or POSITION.fullmatch(name))]:
        raise ValueError(f"there is no column {unknown[0]!r}")
    places = [names.index(name) if name in names else int(name) - 1 for name in columns]
    undirected = witness.choice("direction", "directed", "undirected") == "undirected"
    merge = witness.choice("repeats", "summed", "merged") == "merged"
    loops = witness.choice("loops", "kept", "dropped") == "kept"
    start, end = places[1::-1] if entries else places[:2]
    weight: Fraction | int = 1
    rows: list[dict[int, Any]] = [{} for _ in nodes]
    seen: set[int] = set()
    for cells in lines:
        source, target = nodes[cells[start]], nodes[cells[end]]
        row = rows[target]
        if weighted:
            weight = Fraction(*decimal(cells[places[2]]))
            differs = merge and weight and row.get(source, weight) != weight
            if differs or (weight < 0 and not entries):
                raise ValueError("the weight is negative, or not the one that this arc had before")
        if not weight or (not loops and source == target):
            seen |= {source, target}
            continue
        row[source] = row[source] + weight if not merge and source in row else weight
        if undirected:
            rows[source][target] = row[source]
    seen.update(*rows)
    lacking = [label for label, node in nodes.items() if not (rows[node] or node in seen)]
    require(nodes and not lacking, f"{table.path} lacks nodes of the witness: {lacking[:3]!r:.99}")
    if not weighted:
        return rows, 1
    bottom = math.lcm(*{weight.denominator for row in rows for weight in row.values()})
    return [{j: int(weight * bottom) for j, weight in row.items()} for row in rows], bottom


def read_scores(table: Table, nodes: dict[str, int]) -> dict[int, Ratio]:
    """Rows of a node and its score. A header may say which columns those are."""
    scores: dict[int, Ratio] = {}
    label_at, score_at, guarded = 0, 1, False
    for row, cells in enumerate(table.rows(nodes)):
        if row == 0 and (cells[1] == "score" or not (cells[0] in nodes or DECIMAL.match(cells[1]))):
            label_at = next((cells.index(name) for name in ("id", "node") if name in cells), 0)
            score_at = cells.index("score") if "score" in cells else 1
            guarded = cells[:3] == ["node", "score", "rank"]  # katzrank's CSV writes =1 as '=1
            continue
        label = re.sub("^'(?='*[-=+@])", "", cells[label_at]) if guarded else cells[label_at]
        label = ESCAPE.sub(lambda escape: escape[0].encode().decode("unicode_escape"), label)
        if nodes[label] in scores:
            raise ValueError(f"{label!r} has a second score")
        scores[nodes[label]] = decimal(cells[score_at])
    require(scores, f"{table.path} holds no scores")
    return scores


def linear(
    m: Matrix, d: Vector, alpha: Fraction, b: Vector, witness: Witness, prefix: str = ""
) -> Enclosure:
    """The y with D·y = b + α·M·y."""
    require(all(min(row.values()) >= 0 for row in m[0] if row), "an entry has the wrong sign")
    y = witness.guess(f"{prefix}y") + witness.guess(f"{prefix}correction")
    z = witness.guess(f"{prefix}z").positive_part()
    residual = b + times(m, y) * alpha - d * y
    error = z * least_multiple(d * z - times(m, z) * alpha, abs(residual))
    return Enclosure(y - error, y + error)


def divided(m: Matrix, v: Vector, witness: Witness, means: int, prefix: str = "") -> Enclosure:
    """The x = v + α·M·D⁻¹·x, which is D·y. D has the out-weights, plus so many times their mean."""
    out = transpose_times(m, witness.ones)
    d = Vector([top or out.bottom for top in out.tops], out.bottom)  # any d suits an empty column
    d += witness.ones * (means * out.norm("sum") / len(out.tops))
    y = linear(m, d, witness.number("alpha"), v, witness, prefix)
    return Enclosure(d * y.low, d * y.high)


def katz(m: Matrix, witness: Witness) -> Enclosure:
    alpha, v = witness.number("alpha"), witness.given("preference")
    x = linear(m, witness.ones, alpha, v, witness)
    if witness.choice("original", "no", "yes") == "yes":
        x = Enclosure(x.low - v, x.high - v)
    return x.normalized(witness.choice("normalize", "none", "sum", "l2", "max"))


def articlerank(m: Matrix, witness: Witness) -> Enclosure:
    alpha, v = witness.number("alpha"), witness.given("preference")
    return divided(m, v, witness, means=1).scaled(1 - alpha)


def pagerank(m: Matrix, witness: Witness) -> Enclosure:
    """The pseudorank p loses 1 − Σp at dangling nodes. If they jump by u, that spreads as the
    PageRank q of preference u does, so PageRank is p + (1 − Σp)·q. If u = v, this is p/Σp."""
    alpha, v = witness.number("alpha"), witness.given("preference")
    require(alpha < 1, "PageRank needs an alpha below 1")
    x = divided(m, v, witness, means=0).scaled((1 - alpha) / v.norm("sum"))
    dangling = witness.choice("dangling", "preference", "given", "nowhere")
    if dangling == "preference":
        x = x.normalized("sum")
    elif dangling == "given":
        q = divided(m, witness.given("dangling"), witness, 0, "dangling_").normalized("sum")
        least, most = max(1 - x.high.norm("sum"), Fraction(0)), 1 - x.low.norm("sum")
        x = Enclosure(x.low + q.low * least, x.high + q.high * most)
    norm = witness.choice("normalize", "none", "sum", "l2", "max", "mean")
    return x.scaled(len(v.tops)) if norm == "mean" else x.normalized(norm)


def solve(m: Matrix, witness: Witness) -> Enclosure:
    """The x with (s·I − M)·x = b; or without a shift s, with M·x = b."""
    (rows, bottom), b = m, witness.given("preference", signed=True)
    if "shift" in witness.fields:
        require(shift := witness.number("shift"), "the shift is 0")
        return linear(m, witness.ones, 1 / shift, b, witness).scaled(1 / shift)
    diagonal = Vector([row.get(i, 0) for i, row in enumerate(rows)], bottom)
    rest = [{j: -entry for j, entry in row.items() if j != i} for i, row in enumerate(rows)]
    return linear((rest, bottom), diagonal, Fraction(1), b, witness)


def perron(a: Callable[[Vector], Vector], witness: Witness, support: Vector) -> Enclosure:
    """The one x ≥ 0 with A·x = ρ·x, which is known to be 0 where `support` is."""
    x = (witness.guess("y") + witness.guess("correction")).positive_part() * support
    z, radius = witness.guess("z").positive_part(), witness.number("radius", guess=True)
    pin = witness.nodes.get(witness.fields.get("pin", ""), -1)
    require(pin >= 0 and x[pin] > 0, "the witness's pin is not a node with a positive guess")
    z.tops[pin] = 0
    residual, inflow = abs(a(x) - x * radius), a(z)

    def distance_to_radius(slack: Fraction) -> Fraction:
        excess = (residual - x * slack).positive_part()
        c = least_multiple(z * (radius - slack) - inflow, excess, pin)
        return slack + (excess[pin] + c * inflow[pin]) / x[pin]

    delta = min(map(distance_to_radius, {Fraction(0), witness.number("slack", guess=True)}))
    require(delta < radius, "the witness's radius does not fit this graph")
    error = z * support * least_multiple(z * (radius - delta) - inflow, residual + x * delta, pin)
    norm = witness.choice("normalize", "l2", "sum", "max")
    return Enclosure(x - error, x + error).normalized(norm)


def eigenvector(m: Matrix, witness: Witness) -> Enclosure:
    (rows, bottom), stage = m, witness.guess("stage").tops
    ascending = all(stage[j] <= stage[i] for i, row in enumerate(rows) for j in row)
    require(ascending, "an arc leads to a lower one of the witness's stages")
    inner = [{j: w for j, w in row.items() if stage[j] == stage[i]} for i, row in enumerate(rows)]
    last = max(stage)
    support = Vector([int(number == last) for number in stage])
    return perron(lambda x: times((inner, bottom), x), witness, support)


def hits(m: Matrix, witness: Witness) -> Enclosure:
    if witness.choice("side", "authority", "hub") == "hub":
        return perron(lambda x: transpose_times(m, times(m, x)), witness, witness.ones)
    return perron(lambda x: times(m, transpose_times(m, x)), witness, witness.ones)


MEASURES = {f.__name__: f for f in (pagerank, katz, articlerank, solve, eigenvector, hits)}


def rounded_up(value: Fraction, digits: int = 3) -> str:
    return f"{Context(digits, ROUND_CEILING).divide(value.numerator, value.denominator):g}"


def judge(exact: Enclosure, listed: dict[int, Ratio], witness: Witness) -> Iterator[str]:
    def extreme(choose: Any, vector: Vector, nodes: Any = listed) -> tuple[Fraction, str]:
        node = choose(nodes, key=vector.tops.__getitem__)
        return vector[node], labels[node]

    precision, labels = witness.number("precision"), list(witness.nodes)
    scores = Vector.of([listed.get(node, (0, 1)) for node in range(len(labels))])
    bound, worst = max(extreme(max, exact.high - scores), extreme(max, scores - exact.low))
    miss = f"the score of {worst!r} may be off by {rounded_up(bound)}"
    require(bound <= precision, f"{miss}, and the precision is {witness.question['precision']}")
    yield f"Proven: all {len(listed)} scores are within {rounded_up(bound)} of the exact ones."
    if left_out := witness.nodes.values() - listed.keys():
        best, rival = extreme(max, exact.high, left_out)
        beaten = best > extreme(min, scores)[0] + precision
        require(not beaten, f"{rival!r} is left out, and may be better than a node that is listed")
        apart = best <= extreme(min, exact.low)[0]
        claim = "is better than a listed one" if apart else "passes a score by over the precision"
        yield f"Proven: of the {len(left_out)} nodes that are left out, none {claim}."


def statement(arcs: Table, ranks: Table, witness: Witness) -> list[str]:
    witness.question.clear()
    rows, _ = m = arcs.read(read_arcs, witness, witness.fields.get("measure") == "solve")
    size = f"{len(rows)} nodes, {sum(map(len, rows))} arcs (comment lines: {arcs.comments})"
    graph = f"Graph: {size}. Read with {witness.question_so_far()}."
    exact = MEASURES[witness.choice("measure", *MEASURES)](m, witness)
    verdict = list(judge(exact, ranks.read(read_scores, witness.nodes), witness))
    return [graph, f"Question: {witness.question_so_far()}.", *verdict]


def check(paths: list[str]) -> list[str]:
    """What is proven, in words."""
    require(len(paths) == 3, "give three files, as in: python check.py ARCS RANKS WITNESS")
    arcs, ranks, guesses = tables = [Table(path) for path in paths]
    hashes = [f"SHA-256: {hashlib.sha256(file.data).hexdigest()}  {file.path}" for file in tables]
    witness, failures = guesses.read(Witness), []
    # The witness says how to read the user's own file. What `katzrank export` writes needs no help.
    header, stated = arcs.read(lambda table: tuple(next(table.rows()))), witness.fields
    question = {key: value for key, value in stated.items() if key not in READING}
    exported = question | {end: end for end in header} | {"header": "yes"}
    for witness.fields in [exported, stated] if header in (ENDS, ENDS[:2]) else [stated]:
        try:
            return statement(arcs, ranks, witness) + hashes
        except NotProvenError as error:
            failures.append(str(error))
    hint = ". If that is no plain edge list, export it" * failures[0].startswith(arcs.path)
    raise NotProvenError("; or, read as the witness says, ".join(dict.fromkeys(failures)) + hint)


if __name__ == "__main__":
    gc.disable()  # nothing here makes a cycle, and looking for them takes a tenth of the time
    try:
        report = "\n".join(check(sys.argv[1:]))
    except (NotProvenError, OSError, MemoryError) as error:
        sys.exit(f"Not proven: {str(error) or 'out of memory'}.")
    sys.stdout.buffer.write(f"{report}\n".encode(errors="backslashreplace"))
