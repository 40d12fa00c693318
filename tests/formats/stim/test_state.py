"""The state before final measurements that are not in the Z basis."""

from itertools import product as tuples

import pytest

from cliff_sim import InputError, Simulator
from tests.formats.stim.programs import any_line, gate_line, load, product, result_line

PAULIS = ["".join(letters) for letters in tuples("IXYZ", repeat=2)]


@pytest.mark.parametrize("trial", range(6))
def test_final_measurements_change_no_expectation(rng, trial):
    lines = [gate_line(rng, 2), result_line(rng, 2), any_line(rng, 2), gate_line(rng, 2), "H 0 1", ""]
    final = f"MX !0\nMPP(0.1) {product(rng, 2)} X0*Y1\nDEPOLARIZE1(0.3) 0 1\nMY 1"
    before, after = (Simulator(load("\n".join(lines) + end)) for end in ("", final))
    assert list(map(after.expectation, PAULIS)) == pytest.approx(list(map(before.expectation, PAULIS)))


def test_a_measurement_that_is_not_final_does():
    assert Simulator(load("RY 0\nMX 0")).expectation("Y") == 1
    assert Simulator(load("RY 0\nMX 0\nCX rec[-1] 1")).expectation("YI") == 0


def test_amplitudes():
    assert complex(Simulator(load("X 0\nS 0\nMPP X0*Y1\nM !0")).amplitude("10")) == 1j
    with pytest.raises(InputError, match=r"c\.stim:2:1: the circuit is not unitary"):
        Simulator(load("MX 0\nMY 1\nH 1")).amplitude("00")
