"""Whatever is done to its files, the checker accepts no false statement, and never crashes."""

import copy
import gzip
import os
import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction

import pytest

from tests import oracle, perron_oracle
from tests.checking import bound_in, check, checker, edge_list, witnessed

ROUNDS = 100 * int(os.environ.get("KATZRANK_TEST_SEEDS", "1"))  # raise it for a longer hunt
SIZE = 7
CORE = {(0, 1): "1", (1, 2): "0.3", (2, 0): "2", (1, 0): "0.7", (2, 2): "0.1", (0, 3): "1.5"}
GRAPH = CORE | {(4, 0): "1", (4, 2): "2", (5, 4): "0.2", (4, 5): "0.4", (2, 6): "0.5"}
MATRIX = {arc: f"-{weight}" for arc, weight in GRAPH.items()} | {(n, n): "4.1" for n in range(SIZE)}
QUESTIONS = [
    "katz -a 0.3 --preference v.txt",
    "katz -a 0.3 --original --normalize l2",
    "pagerank --preference v.txt --dangling u.txt",
    "pagerank --pseudorank --normalize mean",
    "pagerank --top 3 --normalize max",
    "articlerank --preference v.txt",
    "eigenvector",
    "eigenvector --normalize sum --top 4",
    "hits",
    "hits --side hub --normalize max",
    "solve b.txt",
    "solve b.txt --shift 3",
]
WORDS = {
    "measure": list(checker.MEASURES),
    "normalize": ["none", "sum", "l2", "max", "mean"],
    "dangling": ["preference", "given", "nowhere"],
    "original": ["no", "yes"],
    "side": ["authority", "hub"],
    "direction": ["directed", "undirected"],
    "repeats": ["summed", "merged"],
    "loops": ["kept", "dropped"],
    "header": ["no", "yes"],
    "pin": list("0123456"),
    **dict.fromkeys(["source", "target", "weight"], ("from", "to", "weight")),
}


@dataclass
class Files:
    """The three files, as rows of cells."""

    arcs: list
    ranks: list
    fields: dict
    table: list  # the witness's, below a row of names

    @classmethod
    def read(cls, *paths):
        arcs, ranks, witness = (list(map(str.split, p.read_text().splitlines())) for p in paths)
        start = [row[0] for row in witness].index("node")
        return cls(arcs[1:], ranks, dict(witness[:start]), witness[start:])

    def write(self, folder):
        arcs = [["from", "to", "weight"], *self.arcs]
        texts = {"a": arcs, "r": self.ranks, "w": [*self.fields.items(), *self.table]}
        for name, rows in texts.items():
            (folder / name).write_text("".join("\t".join(row) + "\n" for row in rows))
        return [folder / name for name in texts]

    def column(self, name):
        names, *rows = self.table
        if name not in names:
            return [Fraction(1)] * SIZE
        return [Fraction(row[names.index(name)]) for row in sorted(rows)]

    def graph(self):
        fields, arcs = defaultdict(str, self.fields), defaultdict(Fraction)
        for cells in self.arcs:
            row = dict(zip(["from", "to", "weight", ""], [*cells, 1], strict=True))
            ends = int(row[fields["source"]]), int(row[fields["target"]])
            weight = Fraction(row[fields["weight"]])
            if weight and (ends[0] != ends[1] or fields["loops"] != "dropped"):
                for arc in {ends, ends[::-1]} if fields["direction"] == "undirected" else [ends]:
                    arcs[arc] = weight + arcs[arc] * (fields["repeats"] != "merged")
        return arcs

    def exact(self):
        """The answer to the question as it now stands. None if there is none, or several."""
        arcs, v, asked = self.graph(), self.column("preference"), self.fields.get
        measure, alpha, norm = asked("measure", "pagerank"), asked("alpha"), asked("normalize")
        if measure == "katz":
            return oracle.katz(SIZE, arcs, alpha, v, asked("original") == "yes", norm or "none")
        if measure == "pagerank":
            jumps = self.column("dangling") if asked("dangling") == "given" else None
            ends = asked("dangling") == "nowhere"
            return oracle.pagerank(SIZE, arcs, alpha, v, jumps, ends, norm or "none")
        if measure == "articlerank":
            return oracle.articlerank(SIZE, arcs, alpha, v)
        if measure == "solve" and asked("shift"):
            shift = Fraction(asked("shift"))
            return oracle.walks(
                SIZE, perron_oracle.reverse(arcs), 1 / shift, [b / shift for b in v]
            )
        if measure == "solve":
            return oracle.solve(SIZE, arcs, v)
        if measure == "hits":
            hubs = asked("side") == "hub"
            arcs = perron_oracle.cocitation(perron_oracle.reverse(arcs) if hubs else arcs)
        _, x = perron_oracle.perron(SIZE, arcs)
        return x and list(map(Fraction, perron_oracle.normalized(x, norm or "l2")))


def nudged(rng, text):
    value, step = float(Fraction(text)), rng.choice([-1, 1]) * 10 ** rng.uniform(-13, 0.5)
    return repr(rng.choice([value * (1 + step), value * (1 + step), value + step, -value, 0.0]))


def tamper(rng, files):
    node, (names, *rows) = str(rng.randrange(SIZE)), files.table
    score, arc, row = rng.choice(files.ranks), rng.choice(files.arcs), rng.choice(rows)
    key, place = rng.choice(list(files.fields)), rng.randrange(1, len(names))
    match rng.randrange(13):
        case 0:
            score[1] = nudged(rng, score[1])
        case 1:
            other = rng.choice(files.ranks)
            score[0], other[0] = other[0], rng.choice([score[0], node])
        case 2:
            files.ranks.remove(score)
        case 3:
            arc[rng.randrange(2)] = node
        case 4:
            files.arcs.append([arc[0], node, nudged(rng, "1e-6")])
        case 5:
            files.arcs.remove(arc)
        case 6:
            arc[2] = nudged(rng, arc[2])
        case 7 if "alpha" in files.fields:
            files.fields["alpha"] = nudged(rng, files.fields["alpha"])
        case 8:
            old = files.fields.pop(key)
            if rng.random() < 0.8:
                files.fields[key] = rng.choice(WORDS[key]) if key in WORDS else nudged(rng, old)
        case 9:
            other = rng.choice(rows)
            row[0], other[0] = other[0], row[0]
        case 10:
            for each in rows:
                each[place] = nudged(rng, each[place])
        case _:  # a preference, or a guess
            row[place] = nudged(rng, row[place])


def honest_files(folder, question):
    for name, values in {
        "v": "2 0 0.1 0 1 0 0",
        "u": "0 1 0 3 0 0.5 0",
        "b": "1 -2 0 3 0 1 -1",
    }.items():
        (folder / f"{name}.txt").write_text("\n".join(values.split()))
    measure, *options = (folder / it if ".txt" in it else it for it in question.split())
    graph = edge_list(folder / "arcs", SIZE, MATRIX if question == "solve b.txt" else GRAPH)
    return graph, *witnessed(folder, measure, graph, *options)


@pytest.mark.parametrize("question", QUESTIONS)
def test_what_is_accepted_is_true(question, tmp_path):
    honest, rng = Files.read(*honest_files(tmp_path, question)), random.Random(question)
    outcomes = Counter()
    for round in range(ROUNDS):
        files = copy.deepcopy(honest)
        if round:
            # Under a coarse precision much is accepted, and the bound that is printed is tested.
            files.fields["precision"] = rng.choice([files.fields["precision"], "1e-5", "1e9"])
            for _ in range(rng.choice([1, 1, 2])):
                tamper(rng, files)
        try:
            report = check(*files.write(tmp_path))
        except checker.NotProvenError:
            assert round
            outcomes["refused"] += 1
            continue
        outcomes["accepted"] += 1
        exact, scores = files.exact(), {int(node): Fraction(it) for node, it in files.ranks}
        assert exact and len(scores) == len(files.ranks), files
        error = max(abs(score - exact[node]) for node, score in scores.items())
        precision = Fraction(files.fields["precision"])
        assert error <= min(bound_in(report), precision), files
        for left_out in set(range(SIZE)) - set(scores):
            assert exact[left_out] <= min(scores.values()) + precision, files
            assert "better" not in report or exact[left_out] <= min(exact[n] for n in scores), files
    assert min(outcomes["accepted"], outcomes["refused"]) > ROUNDS / 8


PINNED = "measure eigenvector, normalize max, slack 0, pin a"
FORGERIES = {  # the arcs, the scores, the question and the guesses; each residual is 0
    "past the radius, with a negative z": (
        "a b 1, b a 1",
        "a -1, b -1",
        "measure katz, alpha 2, node y z, a -1 -1, b -1 -1",
    ),
    "PageRank past 1, on a path": (
        "a b 1",
        "a -0.5, b -1.5",
        "alpha 2, dangling nowhere, node y z, a 1 1, b 3 9",
    ),
    "stages that cut the dominant cycle": (
        "a a 1, b c 2, c b 2",
        "a 1, b 0, c 0",
        f"{PINNED}, radius 1, node y z stage, a 1 0 2, b 0 1 0, c 0 1 1",
    ),
    "stages that hide what the pin feeds": (
        "a a 1, a b 1",
        "a 1, b 0",
        f"{PINNED}, radius 1, node y z stage, a 1 0 0, b 0 1 1",
    ),
    "one of two eigenvectors": (
        "a a 1, b b 1",
        "a 1, b 0",
        f"{PINNED}, radius 1, node y z, a 1 0, b 0 1",
    ),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_refused(name, tmp_path):
    arcs, scores, guesses = FORGERIES[name]
    witness = f"katzrank-witness 1, source 1, target 2, weight 3, precision 1e-9, {guesses}"
    for file, text in {"a": arcs, "r": scores, "w": witness}.items():
        (tmp_path / file).write_text(text.replace(", ", "\n"))
    with pytest.raises(checker.NotProvenError, match=r"z does not fit|below 1|lower one|pin is"):
        check(*(tmp_path / file for file in "arw"))


JUNK = [b"", b"\n", b"\t", b'"', b"\xff", b"\0", b"e999999999", b"9" * 5000, b"nan", b"inf", b"/0"]


@pytest.mark.parametrize("question", [QUESTIONS[2], "eigenvector", "solve b.txt"])
def test_a_damaged_file_gets_a_message(question, tmp_path):
    paths, rng, messages = honest_files(tmp_path, question), random.Random(question), set()
    for _ in range(4 * ROUNDS):
        whole = (path := rng.choice(paths)).read_bytes()
        data = gzip.compress(whole, mtime=0) if rng.random() < 0.1 else whole
        at = rng.randrange(len(data))
        rest = rng.choice([data[at:], data[at + 1 :], data[at + 9 :], b""])
        path.write_bytes(data[:at] + rng.choice(JUNK) + rest)
        try:
            check(*paths)
        except checker.NotProvenError as error:
            messages.add(str(error))
        path.write_bytes(whole)
    assert len(messages) > 30
    assert max(map(len, messages)) < 600 and not any("\n" in message for message in messages)
