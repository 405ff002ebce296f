"""The checker as a user gets it, from `katzrank.checker()`, and the files that it takes."""

import sys
import types
from fractions import Fraction

import katzrank
from tests.commands import call

checker = sys.modules["check"] = types.ModuleType("check")
exec(compile(katzrank.checker(), "check.py", "exec"), vars(checker))


def check(*paths):
    """What is proven, in words. Raises checker.NotProvenError."""
    return "\n".join(checker.check([str(path) for path in paths]))


def bound_in(report):
    return Fraction(report.split(" are within ")[1].split()[0])


def edge_list(path, size, arcs):
    """With a row of weight 0 for each node that has no arc."""
    lone = set(range(size)).difference(*arcs)
    rows = [*((*arc, weight) for arc, weight in arcs.items()), *((n, n, 0) for n in lone)]
    path.write_text("from to weight\n" + "".join(f"{s} {t} {w}\n" for s, t, w in rows))
    return path


def witnessed(folder, measure, graph, *options, name="ranks.tsv"):
    """Our ranking and its witness; or None if there is no ranking."""
    ranks, witness = folder / name, folder / "ranks.witness"
    ranked = call(measure, graph, *options, "-o", ranks)
    if ranked.code in (3, 4):
        return None
    assert ranked.code == 0, ranked.err
    verified = call("verify", graph, ranks, "--witness", witness)
    assert verified.code == 0, verified.err
    return ranks, witness
