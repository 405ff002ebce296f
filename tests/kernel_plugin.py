"""A pytest plugin: kernels are checked both ways, and `katzrank compile` must know each one."""

import os
import tempfile
from pathlib import Path

import pytest

from katzrank.kernels import running, signatures
from tests.twins import Twins

_LOG = "KATZRANK_KERNEL_LOG"


def pytest_addoption(parser):
    parser.addoption(
        "--list-kernels",
        choices=["add", "replace"],
        help="write the signatures that these tests meet to signatures.txt",
    )


def pytest_configure(config):
    if not hasattr(config, "workerinput"):  # xdist's workers inherit the log, as commands do
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ[_LOG] = os.path.join(folder.name, "signatures")
        Path(os.environ[_LOG]).touch()


@pytest.fixture(scope="session", autouse=True)
def _twins():
    twins = Twins(items_per_kernel=100_000)
    with running(signatures.logging(twins, os.environ[_LOG])):
        yield twins


@pytest.fixture(autouse=True)
def _first_calls(_twins):
    _twins.calls.clear()


def pytest_sessionfinish(session):
    if hasattr(session.config, "workerinput"):
        return
    met, listed = set(Path(os.environ[_LOG]).read_text().splitlines()), set(signatures.listed())
    if how := session.config.getoption("--list-kernels"):
        kept = filter(is_current, met | listed if how == "add" else met)
        signatures.LIST.write_text("".join(f"{line}\n" for line in sorted(kept)))
    elif unlisted := sorted(filter(is_current, met - listed)):
        advice = "Run these tests with --list-kernels=add, or pass types that are listed."
        print("\n\n`katzrank compile` does not build:", *unlisted, advice, sep="\n")
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


def is_current(signature):
    try:
        signatures.example(signature)
    except LookupError:
        return False
    return True
