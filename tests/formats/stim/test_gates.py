"""Every gate's matrix, global phase included."""

from functools import reduce

import numpy as np
import pytest
import stim
from scipy.linalg import block_diag, expm

from cliff_sim import CliffSimWarning
from cliff_sim._native.reading import stim_names
from cliff_sim.circuit.ops import Op
from tests import oracle
from tests.formats.stim.programs import GATES, gate_line, load, product

PAULIS = {"I": np.eye(2), "X": np.eye(2)[::-1], "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
T = np.diag([1, np.exp(0.25j * np.pi)])


def pauli(letters):
    return reduce(np.kron, map(PAULIS.get, letters))


def rotation(letters, half_turns):
    return expm(-0.5j * np.pi * half_turns * pauli(letters))


def phased(letters, half_turns):
    """The phase exp(iπ·half_turns) on the −1 eigenspace."""
    return np.exp(0.5j * np.pi * half_turns) * rotation(letters, half_turns)


def u3(theta, phi, lam):
    return phased("Z", phi) @ rotation("Y", theta) @ phased("Z", lam)


def assert_matrix(text, want, tolerance=1e-12):
    np.testing.assert_allclose(oracle.unitary(load(text)._program), want, atol=tolerance, err_msg=text)


def test_every_name_of_stim_is_known():
    assert {alias for gate in stim.gate_data().values() for alias in gate.aliases} <= set(
        stim_names().split()
    )


def test_every_gate_has_stims_matrix():
    for gate in GATES.values():
        for alias in gate.aliases:
            targets = "1 0" if gate.is_two_qubit_gate else "0"  # Stim's first target is the lowest bit
            assert_matrix(f"{alias} {targets}", gate.unitary_matrix, 1e-6)
            assert_matrix(f"{alias.lower()}[a \\C\\B\\n\\r#] {targets}", gate.unitary_matrix, 1e-6)


def test_targets_act_in_order(rng):
    for _ in range(5):
        text = "\n".join(["I 2", *(gate_line(rng, 3) for _ in range(25))])
        want = stim.Circuit(text).to_tableau().to_unitary_matrix(endian="big")
        assert abs(np.vdot(want, oracle.unitary(load(text)._program))) == pytest.approx(8, abs=1e-5), text


def test_rotations_about_products(rng):
    for _ in range(25):
        written = product(rng, 3)
        string = reduce(
            stim.PauliString.__mul__, (stim.PauliString(f.replace("!", "-")) for f in written.split("*"))
        ) * stim.PauliString(3)
        letters, sign = str(string)[1:].replace("_", "I"), string.sign.real
        assert_matrix(f"I 2\nSPP {written}", phased(letters, sign / 2))
        assert_matrix(f"I 2\nTPP_DAG {written}", phased(letters, -sign / 4))
        assert_matrix(f"I 2\nR_PAULI(0.3) {written}", rotation(letters, 0.3 * sign))


def test_factors_on_one_qubit_multiply():
    for a, b, c in ("XYZ", "YZX", "ZXY"):
        assert_matrix(f"SPP {a}0*{b}0*{a}1*{b}1", phased(c + c, -0.5))
        assert_matrix(f"SPP {a}0*{b}1*{b}0*{a}1", phased(c + c, 0.5))


DIALECT = {
    "T 0": T,
    "T_DAG 0": T.conj(),
    "TPP X0*Y1": phased("XY", 0.25),
    "R_X(0.3) 0": rotation("X", 0.3),
    "R_Y(-0.3) 0": rotation("Y", -0.3),
    "R_Z(2.5) 0": rotation("Z", 2.5),
    "R_Z(4000000000001) 0": rotation("Z", 1),
    "R_XX(0.1) 0 1": rotation("XX", 0.1),
    "R_YY(0.1) 0 1": rotation("YY", 0.1),
    "R_ZZ(0.1) 0 1": rotation("ZZ", 0.1),
    "R_PAULI(0.4) !Z0*Z0": rotation("I", -0.4),
    "U3(0.3, 0.2, -0.7) 0": u3(0.3, 0.2, -0.7),
    "CH 0 1": block_diag(np.eye(2), (pauli("X") + pauli("Z")) / np.sqrt(2)),
    "CS 0 1": np.diag([1, 1, 1, 1j]),
    "CS_DAG 0 1": np.diag([1, 1, 1, -1j]),
    "CCZ 0 1 2": block_diag(np.eye(6), pauli("Z")),
    "CCX 0 1 2": block_diag(np.eye(6), pauli("X")),
    "S[T] 0": T,
    "sqrt_z[T:name] 0": T,
    "S_DAG[T] 0": T.conj(),
    "T[T] 0": T,
    "S[Tuesday] 0": T @ T,
    "SPP[T] X0*Z1": phased("XZ", 0.25),
    "SPP_DAG[T:] X0*Z1": phased("XZ", -0.25),
    "I[R_X(theta=0.3*pi)] 0": rotation("X", 0.3),
    "I[R_Y(theta=-3e-1*pi)] 0": rotation("Y", -0.3),
    "i[r_z( theta = +.3 * PI )] 0 0": rotation("Z", 0.6),
    "I[U3(lambda=0.1*pi, theta=0.3*pi, phi=0.2*pi)] 0": u3(0.3, 0.2, 0.1),
    "I[wait(3)] 0": np.eye(2),
    "SPP[R_PAULI(theta=0.3*pi)] Y0*X1": rotation("YX", 0.3),
    "SPP_DAG[R_PAULI(theta=0.3*pi)] Y0*X1": rotation("YX", -0.3),
}


@pytest.mark.filterwarnings("error")
def test_the_dialect_and_its_tags():
    for text, want in DIALECT.items():
        assert_matrix(text, want)


@pytest.mark.parametrize(
    "line", ["S[t] 0", "S[ T ] 0", "SQRT_X[T] 0", "S[R_Z(theta=0.3*pi)] 0", "I[RZ(0.3*pi)] 0"]
)
def test_a_tag_that_resembles_a_gate_is_not_ignored_silently(line):
    with pytest.warns(CliffSimWarning, match="c.stim:2:1: this tag is ignored") as caught:
        load(f"H 0\n{line}\n{line}")
    assert len(caught) == 1


def test_exp_val_is_skipped_with_a_warning():
    with pytest.warns(CliffSimWarning, match="c.stim:2:1: EXP_VAL is skipped"):
        circuit = load("H 0\nEXP_VAL X0*Z2 Y1")
    assert (circuit.num_qubits, circuit._program.size) == (3, 1)


def test_angles_snap_as_in_openqasm():
    def kinds(circuit):
        return [kind for kind, _, _ in circuit._program.triples()]

    close = load("R_Z(0.5000000001) 0")
    assert kinds(close) == [Op.S] and kinds(close._as_written()) == [Op.PHASE]
    with pytest.warns(CliffSimWarning, match=r"the angle 0.500001\*pi is 3.1e-06 radians from"):
        assert kinds(load("R_Z(0.500001) 0")) == [Op.PHASE]
    assert kinds(load("R_Z(0.500001) 0", angle_tolerance=1e-5)) == [Op.S]


def test_resets_prepare_states_with_a_positive_first_amplitude():
    want = np.kron(np.kron([1, 1], [1, 1j]), [1, 0]) / 2
    np.testing.assert_allclose(oracle.state(load("RX 0\nRY 1\nRZ 2")._program), want, atol=1e-12)
