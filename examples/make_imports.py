"""Print the import graph of Python's standard library: an arc from each module to those it imports.

    python examples/make_imports.py > examples/imports.tsv

A package counts as one module. Private modules and the library's own tests are left out.
"""

import ast
import platform
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

PUBLIC = {name for name in sys.stdlib_module_names if not name.startswith("_")}
TESTS = {"test", "tests", "idle_test"}


def imported_by(file: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and node.level == 0:
            yield node.module.partition(".")[0]


def arcs(library: Path) -> Iterator[tuple[str, str]]:
    for file in library.rglob("*.py"):
        parts = file.relative_to(library).with_suffix("").parts
        if parts[0] in PUBLIC and TESTS.isdisjoint(parts):
            yield from ((parts[0], name) for name in imported_by(file) if name in PUBLIC)


def main() -> None:
    print(f"# Imports in the standard library of Python {platform.python_version()}")
    print("source\ttarget")
    for module, imported in sorted(set(arcs(Path(sysconfig.get_path("stdlib"))))):
        if module != imported:
            print(f"{module}\t{imported}")


if __name__ == "__main__":
    main()
