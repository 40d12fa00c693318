"""The state before final measurements that are not in the Z basis."""

from itertools import product as tuples

import pytest

from cliff_sim import InputError, Simulator
from tests.formats.stim.programs import any_line, gate_line, load, result_line

PAULIS = ["".join(letters) for letters in tuples("IXYZ", repeat=2)]


@pytest.mark.parametrize("trial", range(6))
def test_final_measurements_change_no_expectation(rng, trial):
    lines = [gate_line(rng, 2), result_line(rng, 2), any_line(rng, 2), gate_line(rng, 2), "H 0 1", ""]
    final = "MX !0\nMPP(0.1) Y1 X0*Y1\nDEPOLARIZE1(0.3) 0\nMY 1\nDEPOLARIZE1(0.3) 1"
    before, after = (Simulator(load("\n".join(lines) + end)) for end in ("", final))
    assert list(map(after.expectation, PAULIS)) == pytest.approx(list(map(before.expectation, PAULIS)))


def test_a_measurement_that_is_not_final_does():
    assert Simulator(load("RY 0\nMX 0")).expectation("Y") == 1
    assert Simulator(load("RY 0\nMX 0\nCX rec[-1] 1")).expectation("YI") == 0


@pytest.mark.parametrize(
    "text, pauli, value",
    [
        ("MPP X0*X1\nM 0 1", "ZI", 0),
        ("H 0\nM 0\nMX 0", "X", 0),
        ("H 0\nMPP Z0*Z1\nMX 0", "XI", 0),
        ("MPP Z0*Z1\nX_ERROR(0.25) 0\nMPP Z0*Z1", "ZZ", 0.5),
        ("MX 0\nX_ERROR(0.25) 0\nMX 0", "Z", 0),
        ("H 0\nMX 0\nE(0.25) Z0\nMX 0", "X", 0.5),
        ("H 0\nM 0\nE(0.25) Z0\nH 1\nELSE_CORRELATED_ERROR(0.5) Z0\nM 0", "XI", 0),
    ],
)
def test_nor_is_one_final_before_another_basis_or_noise_and_a_measurement(text, pauli, value):
    assert Simulator(load(text)).expectation(pauli) == value


def test_amplitudes():
    assert complex(Simulator(load("X 0\nS 0\nMPP Z0*Y1\nM !0")).amplitude("10")) == 1j
    with pytest.raises(InputError, match=r"c\.stim:2:1: the circuit is not unitary"):
        Simulator(load("MX 0\nMY 1\nH 1")).amplitude("00")


@pytest.mark.parametrize("measure, pauli", [("M", "XI"), ("MY", "XI"), ("MX", "XZ")])
def test_an_interrupted_chain_of_errors_is_noise_like_any_other(measure, pauli):
    start, rest = f"H 0\n{measure} 0\nE(0.25) Z0\n", "ELSE_CORRELATED_ERROR(0.5) X1\n"
    for end in (rest + "Z 1", "Z 1\n" + rest):
        assert Simulator(load(start + end)).expectation(pauli) == (1 if pauli == "XI" else 0.25)
