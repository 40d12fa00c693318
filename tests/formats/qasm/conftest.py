import pytest

from cliff_sim.formats.qasm.host import Host


@pytest.fixture(autouse=True, params=["scanner", "interpreter"])
def evaluator(request, monkeypatch):
    """Runs each test twice: as usual, and with every expression left to the interpreter."""
    monkeypatch.setattr(Host, "fast_paths", request.param == "scanner")
    return request.param
