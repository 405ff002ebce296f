import pytest

from katzrank.formats.text import blocks
from tests.formats.reading import read


@pytest.fixture
def saved(tmp_path):
    def save(content, name="graph"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def parse(saved):
    """Read text or bytes from a file whose name tells nothing."""
    return lambda content, **options: read(saved(content), **options)


@pytest.fixture
def small_blocks(monkeypatch):
    """Blocks so small that rows, quotes and CR LF straddle them."""
    monkeypatch.setattr(blocks, "LARGEST_BLOCK", 61)
