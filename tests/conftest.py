import io
import random
from pathlib import Path
from typing import NamedTuple

import pytest

from cliff_sim._native import clifford
from cliff_sim.cli import main
from cliff_sim.support import memory
from cliff_sim.support.runtime import Runtime

memory._RECENT_SECONDS = 0  # so that a test which fakes the free memory never sees an earlier reading


@pytest.fixture
def rng(request):
    """A generator seeded by the test's name."""
    return random.Random(request.node.name)


@pytest.fixture
def runtime():
    return Runtime(threads=2)


@pytest.fixture(params=clifford.kernels())
def kernel(request):
    """Runs the test once on each kernel that this processor has."""
    before = clifford.kernel()
    clifford.use_kernel(request.param)
    yield request.param
    clifford.use_kernel(before)


@pytest.fixture
def without_tableau(monkeypatch):
    """Leaves to the other engines every query that they can answer. The tableau would take most small ones."""
    monkeypatch.setattr("cliff_sim.engines.problem.Problem.may_use_tableau", False)
    monkeypatch.setattr("cliff_sim.engines.tableau.observables.Observables._most_bits", 0)


class Result(NamedTuple):
    data: bytes
    error: str

    @property
    def text(self):
        return self.data.decode()


@pytest.fixture
def cli(capsysbinary, monkeypatch, tmp_path):
    """Runs a command in this process, in a scratch folder that has the examples, and checks its status."""
    (tmp_path / "circuits").symlink_to(Path(__file__).parent.parent / "circuits")
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin="", status=0):
        data = stdin if isinstance(stdin, bytes) else stdin.encode()
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        got = main([str(argument) for argument in arguments])
        out, error = capsysbinary.readouterr()
        assert got == status, error.decode()
        return Result(out, error.decode())

    return run
