import numpy as np
import pytest

from cliff_sim.api.equivalence import equivalent
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.unitaries import followed_by, inverse
from cliff_sim.support.errors import InputError
from tests import oracle
from tests.programs import flat, random_unitary


def test_against_matrices(rng):
    verdicts = set()
    for _ in range(300):
        n = rng.choice([1, 1, 2])
        a, b = (random_unitary(rng, n, rng.randint(0, 3)) for _ in range(2))
        trace = np.vdot(oracle.unitary(a), oracle.unitary(b)) / 2**n
        same, phase = equivalent(Circuit(a), Circuit(b))
        assert same == np.isclose(trace, 1) and (phase is not None) == np.isclose(abs(trace), 1)
        assert phase is None or np.exp(1j * phase) == pytest.approx(trace)
        verdicts.add((same, phase is None))
    assert len(verdicts) == 3


def test_a_wide_circuit(rng):
    a, detour = random_unitary(rng, 300, 3000), random_unitary(rng, 300, 3000)
    b = followed_by(followed_by(detour, inverse(detour)), a)
    assert equivalent(Circuit(a), Circuit(b))
    turned = Circuit(b._replace(phase=b.phase + 0.1))
    assert not equivalent(Circuit(a), turned)
    assert equivalent(Circuit(a), turned, up_to_phase=True) == (True, pytest.approx(0.1 * np.pi))
    fixes_zero = followed_by(Program(300, flat([(Op.CZ, 0, 1)])), b)
    assert equivalent(Circuit(a), Circuit(fixes_zero), up_to_phase=True) == (False, None)


def test_only_the_second_circuit_may_be_wider(rng):
    with pytest.raises(InputError, match="3 and 2 qubits"):
        equivalent(Circuit(random_unitary(rng, 3, 1)), Circuit(random_unitary(rng, 2, 1)))
