"""A batch behaves as the array of its values does, whichever method made it."""

import pickle

import numpy as np
import pytest

from cliff_sim import Amplitudes, Simulator, loads
from cliff_sim.graphs import GraphSimulator

START = "qubit[3] q; h q[0]; h q[1]; s q[1]; cx q[0], q[2];"
STRINGS = [f"{k:03b}" for k in (0, 1, 2, 3, 4, 5, 6, 7, 2)]
SIMULATORS = {
    "clifford": lambda: Simulator(loads(START)),
    "exact": lambda: Simulator(loads(START + "t q; h q[1];")),
    "dense": lambda: Simulator(loads(START + "rx(1) q[1];"), method="dense"),
    "graph": lambda: GraphSimulator([(0, 1), (1, 2)], "XZY"),
}


@pytest.fixture(params=SIMULATORS)
def batch(request):
    return SIMULATORS[request.param]().amplitudes(STRINGS)


def test_indexing(batch):
    want = np.asarray(batch)
    slices = [slice(2), slice(None, None, -1), slice(1, None, 3), slice(4, 2)]
    for where in [*slices, [], [-1, 0, 0], np.array([5, 2], np.uint8), want != 0, list(want.real > 0)]:
        for got in (batch[where], pickle.loads(pickle.dumps(batch[where]))):
            assert isinstance(got, Amplitudes) and np.asarray(got).tolist() == want[where].tolist() == list(
                got
            )
            assert np.array_equal(got.log2_abs, batch.log2_abs[where]) and got[::-1][::-1] == got
    assert batch[-1] == batch[np.int64(2)] == want[2] and list(reversed(batch)) == want[::-1].tolist()
    for wrong in (9, -10, [9], want[:2] == 0, [[0]], 1.5):
        with pytest.raises(IndexError):
            batch[wrong]


def test_equality_and_arithmetic(batch):
    want, same = np.asarray(batch), batch[list(range(9))]
    assert batch == same and hash(batch) == hash(same) and batch != batch[:8] and batch != batch[::-1]
    got = (1 - 2 * batch.conjugate() * batch[::-1] / batch[0]) ** 2 + (batch[0] * -batch)
    assert isinstance(got, Amplitudes)
    assert np.asarray(got) == pytest.approx(
        (1 - 2 * want.conj() * want[::-1] / want[0]) ** 2 - want[0] * want
    )
    assert np.array_equal(abs(batch), abs(want)) and np.array_equal(batch.real + 1j * batch.imag, want)
    assert (batch == want).all() and type(batch * want) is type(batch * np.float64(2)) is np.ndarray
    with pytest.raises(ValueError, match="9 and 2"):
        batch + batch[:2]


def test_a_batch_does_not_underflow():
    simulator = Simulator(loads("qubit[3000] q; h q; s q[0];"))
    batch = simulator.amplitudes(["0" * 3000, "1" * 3000] * 4)
    assert batch[:2] != batch[1:3] and list(batch / batch[0]) == [1, 1j] * 4
    assert repr(batch).startswith(
        "<Amplitudes of 8: [2.85106e-452+0j, 0+2.85106e-452j, 2.85106e-452+0j, ..., "
    )
