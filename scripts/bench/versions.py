"""A katzrank to run: this checkout's, or an earlier commit's."""

import compileall
import contextlib
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from scripts.bench import processes
from scripts.bench.cases import tell
from scripts.bench.processes import PROJECT, Failed, Finished

RELEASE = "bf39eaf"


@dataclass(frozen=True)
class Version:
    name: str
    folder: Path  # holds the package, which keeps its compiled kernels

    def run(self, *arguments: object, launcher: Sequence[object] = (), **how: object) -> Finished:
        command = [*launcher, sys.executable, "-m", "katzrank", *arguments]
        return processes.run(command, folder=self.folder, **how)


def checkout() -> Version:
    return _made_ready(Version("katzrank", PROJECT))


def commit(revision: str, folder: Path) -> Version:
    """It runs on this environment's libraries, so that only our own code differs."""
    name = _git("rev-parse", "--short", f"{revision}^{{commit}}").decode().strip()
    if not (folder / name).exists():
        tell(f"unpacking commit {name}")
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(dir=folder))
        archive = _git("archive", name, "katzrank")
        subprocess.run(["tar", "-x"], input=archive, cwd=unfinished, check=True)
        unfinished.rename(folder / name)
    return _made_ready(Version(name, folder / name))


def _made_ready(version: Version) -> Version:
    compileall.compile_dir(version.folder / "katzrank", quiet=2)  # as pip has done for the peers
    return version


def compile_kernels(version: Version) -> None:
    with contextlib.suppress(Failed):  # a version without the command compiles as it goes
        version.run("compile")


def _git(*arguments: str) -> bytes:
    ended = subprocess.run(["git", *arguments], cwd=PROJECT, capture_output=True)
    if ended.returncode:
        raise Failed(f"git {' '.join(arguments)}: {ended.stderr.decode().strip()}")
    return ended.stdout
