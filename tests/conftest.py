from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).parent.parent.parent / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the public graphs are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def cache_dir(tmp_path_factory, monkeypatch):
    """Every test has an empty cache of its own."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("KATZRANK_CACHE_DIR", str(folder))
    return folder
