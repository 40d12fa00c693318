"""Stim's format written as itself."""

import pytest
import stim

import cliff_sim
from cliff_sim import CliffSimWarning, InputError, dumps, loads
from tests import oracle
from tests.formats.converted import assert_equal_up_to_phase, assert_stim_draws, dumped

GATES = [
    *("T 0 1", "t_dag[name] 2", "TPP X0*!Y1 Z2", "TPP_DAG Y0", "R_X(0.3) 0", "R_Y(-1e-5) 1", "R_Z( +.7 ) 2"),
    *("U3(0.1, 0.2, 0.3) 0", "U(1.1,2.2,3.3) 1", "R_XX(0.3) 0 1 1 2", "RYY(0.2) 2 0", "R_ZZ(0.1) 0 1"),
    *("R_PAULI(0.3) X0*Y1 !Z2", "CH 0 1 2 0", "CS 0 1", "CS_DAG 2 1", "CCX 2 0 1", "CCZ 0 1 2"),
    *("S[T] 0", "sqrt_z_dag[T:x] 1", "SPP[T] X0*X1", "SPP_DAG[T] Z0*Y2", "I[r_x( THETA = 0.3 * pi )] 0"),
    *("I[U3(lambda=0.1*pi, theta=0.2*pi, phi=-3e-1*pi)] 1", "SPP_DAG[R_PAULI(theta=0.3*pi)] X0*Z1"),
]


@pytest.mark.parametrize("tags", [False, True])
@pytest.mark.parametrize("line", GATES)
def test_the_dialect_and_its_tags(line, tags):
    circuit = loads(f"I 2\nREPEAT 2 {{ {line} # T\nH 0\n}} {line}")
    text = dumped(circuit, "stim", tags=tags)
    assert_equal_up_to_phase(oracle.unitary(loads(text)._program), oracle.unitary(circuit._program))
    if tags:
        assert stim.Circuit(text).num_measurements == 3
    else:
        with pytest.raises(ValueError, match="Gate not found"):
            stim.Circuit(text)


def test_a_circuit_that_stim_reads_stays_as_it_is():
    source = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=5, after_clifford_depolarization=0.0123456789
    )
    assert stim.Circuit(dumps(cliff_sim.from_stim(source), "stim")) == source
    text = f"# T 0, café\nH[R_Z] 0  # REC[-1]\n{source}\n"
    assert dumps(loads(text), "stim") == dumps(loads(text), "stim", tags=True) == text


def test_what_only_we_read_is_put_right():
    assert dumps(loads("M 0\rCX REC[-1] 1 Sweep[0] 1"), "stim") == "M 0\nCX rec[-1] 1 sweep[0] 1\n"
    with pytest.warns(CliffSimWarning, match="EXP_VAL"):
        assert dumps(loads("EXP_VAL X0*Z4\nM 0"), "stim", tags=True) == "I 0 4\nM 0\n"


def test_the_warning_has_the_first_line_of_the_dialect():
    with pytest.warns(CliffSimWarning, match="T is in the dialect") as caught:
        assert dumps(loads("H 0 # é\nS[T:a] 0\nR_X(0.1) 0"), "stim") == "H 0 # é\nT[a] 0\nR_X(0.1) 0\nM 0\n"
    assert [warning.message.place.line for warning in caught] == [2]


def test_a_rounding_that_was_asked_for_is_written_in():
    assert dumped(loads("R_Z(0.2501) 0\nM 0", angle_tolerance=0.01), "stim") == "R_Z(0.25) 0\nM 0\n"


@pytest.mark.parametrize(
    "noise", ["DEPOLARIZE3(0.6)", f"PAULI_CHANNEL_3(0.3, {'0, ' * 30}0.2, {'0.01, ' * 30})"]
)
def test_noise_on_three_qubits_becomes_a_chain(noise):
    circuit = loads(f"E(0.2) X0\nELSE_CORRELATED_ERROR(0.5) X1\nH 2\n{noise} 2 0 1\nH 2\nM 0 1 2")
    assert_stim_draws(dumps(circuit, "stim", tags=True), oracle.distribution(circuit))
    with pytest.raises(InputError, match="cut into another") as caught:
        dumps(loads(f"E(0.2) X0\n{noise} 2 0 1\nELSE_CORRELATED_ERROR(0.5) X1"), "stim", tags=True)
    assert caught.value.place.line == 2
