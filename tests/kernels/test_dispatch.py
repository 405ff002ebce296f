"""Which way a kernel runs, in processes that begin with nothing compiled."""

import json
import shutil
import sys

import pytest

from tests.commands import IMPORTS, KATZRANK, PROJECT, spawn

PROGRAM = """
import json, sys
import numpy as np
from katzrank.base import compiling
from katzrank.kernels import inlined, kernel
{prelude}

@inlined
def step():
    return {step}

@kernel
def count(counts, size):
    for at in range(size):
        counts[at] += step()

compiled = []
compiling.begins.listen(lambda: compiled.append(True))
counts = np.zeros({size}, np.uint8)
count(counts, {size})
print(json.dumps([int(counts.sum()), "numba" in sys.modules, bool(compiled)]))
"""
MANY = 10**7


@pytest.fixture
def nothing_compiled(tmp_path):
    return {"NUMBA_CACHE_DIR": str(tmp_path / "kernels"), "PYTHONPATH": str(PROJECT)}


@pytest.fixture
def run(tmp_path, nothing_compiled):
    """The sum of the counts, whether numba was imported, and whether the user saw it compile."""

    def run(size, step=1, prelude=""):
        (tmp_path / "program.py").write_text(PROGRAM.format(size=size, step=step, prelude=prelude))
        ended = spawn(sys.executable, tmp_path / "program.py", env=nothing_compiled)
        assert ended.code == 0, ended.err
        return json.loads(ended.out)

    return run


def test_code_is_compiled_for_long_calls_and_kept_until_it_changes(run, tmp_path):
    assert run(10) == [10, False, False]
    assert run(MANY) == [MANY, True, True]
    assert run(MANY) == [MANY, True, False]
    (code,) = tmp_path.glob("kernels/*/*.code")
    code.write_bytes(code.read_bytes()[:-1])
    assert run(MANY) == [MANY, True, True]
    assert run(MANY, step=2) == [2 * MANY, True, True]


def test_code_is_not_kept_past_a_new_version_or_a_change_in_arithmetic(run, tmp_path):
    package = tmp_path / "katzrank"  # the program's own folder comes first on its path
    shutil.copytree(PROJECT / "katzrank", package, ignore=shutil.ignore_patterns("__pycache__"))
    assert run(MANY) == [MANY, True, True]
    for name, change in (
        ("kernels/vectors.py", "# new"),
        ("base/version.py", "__version__ = '9'"),
    ):
        with (package / name).open("a") as file:
            print(change, file=file)
        assert run(MANY) == [MANY, True, True]


@pytest.mark.parametrize("cached", [True, False], ids=["its public cache", "no cache"])
def test_a_numba_whose_private_cache_has_changed(run, tmp_path, cached):
    prelude = "from numba.core import caching, dispatcher\n"
    prelude += "caching.NullCache.load_overload = lambda self, signature, context, more=0: None\n"
    prelude += "" if cached else "del dispatcher.Dispatcher.enable_caching"
    assert run(MANY, prelude=prelude)[0] == MANY
    assert not list(tmp_path.glob("kernels/*/*.code"))
    assert bool(list(tmp_path.glob("kernels/**/*.nbc"))) == cached


def test_a_first_small_run_compiles_nothing_and_gives_the_same_bytes(nothing_compiled, tmp_path):
    arcs = [line.split() for line in IMPORTS.read_text().splitlines() if line[0] != "#"]
    rows = (f"{source},{target},{len(source) / 7}\n" for source, target in arcs)
    (graph := tmp_path / "weighted.csv").write_text("source,target,weight\n" + "".join(rows))
    command = [*KATZRANK, "katz", graph, "--no-cache", "--precision", "1e-13"]
    first = spawn(*command, env=nothing_compiled)
    assert first.code == 0 and "compiling" not in first.err
    assert first.out == spawn(*command, env={"KATZRANK_KERNELS": "compiled"}).out


def test_after_compile_a_kernel_is_only_loaded(nothing_compiled):
    """Two kernels stand for the list, which takes a minute."""
    build = """
from katzrank.kernels import signatures
from katzrank.cli.main import run
few = [line for line in signatures.listed() if line.startswith("store.sums.")]
signatures.listed = lambda: [*few, "store.sums.gone(int)"]
run()
"""
    use = """
import numpy as np
from katzrank.base import compiling
from katzrank.store import sums
compiling.begins.listen(lambda: print("compiling"))
degrees = np.zeros(1, np.uint32)
sums._add_ones(np.zeros(10**7, np.uint32), degrees)
print(*degrees)
"""
    built = spawn(sys.executable, "-c", build, "compile", "--threads=2", env=nothing_compiled)
    assert built.code == 0 and nothing_compiled["NUMBA_CACHE_DIR"] in built.err
    assert spawn(sys.executable, "-c", use, env=nothing_compiled).out == "10000000\n"
