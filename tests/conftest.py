import random

import pytest

from cliff_sim._native import engine
from cliff_sim.runtime import Runtime


@pytest.fixture
def rng(request):
    """A generator seeded by the test's name."""
    return random.Random(request.node.name)


@pytest.fixture
def runtime():
    return Runtime(threads=2)


@pytest.fixture(params=engine.kernels())
def kernel(request):
    """Runs the test once on each kernel that this processor has."""
    before = engine.kernel()
    engine.use_kernel(request.param)
    yield request.param
    engine.use_kernel(before)
