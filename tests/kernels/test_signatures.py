import importlib
import pkgutil
import re

import numba
import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

import katzrank
from katzrank.kernels import Kernel, running, signatures
from katzrank.kernels.routine import Routine
from katzrank.store.sums import _add_ones
from tests.commands import call


def routines():
    for module in pkgutil.walk_packages(katzrank.__path__, "katzrank."):
        if module.name.endswith((".mpi", "_child")):  # importing these starts something
            continue
        for value in vars(importlib.import_module(module.name)).values():
            if isinstance(value, Routine):
                yield value


def test_every_kernel_that_python_calls_is_listed(pytestconfig):
    if pytestconfig.getoption("--list-kernels"):
        pytest.skip("the list is written when this run ends")
    found = set(routines())
    callees = {callee for each in found for callee in each.with_callees() - {each}}
    wanted = {each.name for each in found if isinstance(each, Kernel) and each not in callees}
    listed = {f"katzrank.{line.partition('(')[0]}" for line in signatures.listed()}
    assert wanted and wanted <= listed, "test these kernels, once with --list-kernels=add"


@pytest.mark.parametrize(
    "value",
    [
        *(None, True, 3, 2**63, 0.5, np.int64(1), np.float32(1), np.uint8(1), (1, (0.5, None))),
        *(np.zeros(3, bool), np.zeros((2, 3)), np.zeros((2, 3)).T, np.zeros((3, 3))[:, 0]),
        np.frombuffer(b"read-only", np.uint8),
    ],
    ids=lambda value: str(numba.typeof(value)),
)
def test_an_example_has_the_types_that_were_described(value):
    kernel, arguments = signatures.example(signatures.describe(_add_ones, (value, 1)))
    assert kernel is _add_ones
    assert numba.typeof(arguments) == numba.typeof((value, 1))


@pytest.mark.parametrize("line", ["gone.f(int)", "store.sums.gone(int)", "store.sums._add_ones()"])
def test_a_line_that_is_out_of_date(line):
    with pytest.raises(LookupError):
        signatures.example(line)


def test_the_usual_kernels_are_those_of_a_large_run(tmp_path, pytestconfig):
    """A list that is somewhat out of date only costs a first run some time."""
    random, size = np.random.default_rng(0), 200_000
    sources = np.arange(size).repeat(6)
    targets = (
        sources + random.zipf(1.3, len(sources)) * random.choice([-1, 1], len(sources))
    ) % size
    targets[:60_000:6], targets[1:60_000:6] = size, size + 1  # twins at the top
    pyarrow.parquet.write_table(
        pa.table({"source": sources, "target": targets}), tmp_path / "g.parquet"
    )
    log = tmp_path / "log"
    command = ["pagerank", tmp_path / "g.parquet", "--threads=2", "-o", tmp_path / "x.tsv"]
    with running(signatures.logging(Kernel.execute, log)):
        assert call(*command).code == call(*command, "--top", 1).code == 0
    lines = dict.fromkeys(log.read_text().splitlines())
    met = [line for line in lines if not re.match(r"formats\.(?!rankings)", line)]
    usual = set(signatures.USUAL.read_text().splitlines())
    if pytestconfig.getoption("--list-kernels") and usual != set(met):
        signatures.USUAL.write_text("".join(f"{line}\n" for line in met))
    else:
        assert len(usual ^ set(met)) <= len(met) // 4, "run this test with --list-kernels=add"
