import pytest

from katzrank.kernels import Kernel, running


@pytest.fixture(autouse=True, params=["compiled", "interpreted"])
def _each_way(request):
    """Whatever does the arithmetic faces the same tests."""
    if request.param == "compiled":
        yield
    else:
        with running(Kernel.interpret):
            yield
