from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def graph(tmp_path, monkeypatch):
    """A current folder with one file: a and b point to c, and c to d."""
    monkeypatch.chdir(tmp_path)
    Path("graph.txt").write_text("a c\nb c\nc d\n")
    return "graph.txt"
