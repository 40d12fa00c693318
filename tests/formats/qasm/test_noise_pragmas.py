"""Braket's noise pragmas, against their Kraus operators."""

from math import sqrt

import numpy as np
import pytest
from qiskit.quantum_info import Pauli

from cliff_sim import loads
from cliff_sim.support.errors import CliffSimWarning, InputError
from tests.formats.noisy import assert_distribution, sites
from tests.formats.qasm.programs import V3, unitary


def mixture(**chances):
    identity = "I" * len(next(iter(chances)))
    return [
        sqrt(p) * Pauli(label).to_matrix()
        for label, p in {identity: 1 - sum(chances.values()), **chances}.items()
    ]


DECAY = [np.diag([1, sqrt(0.7)]), np.array([[0, sqrt(0.3)], [0, 0]])]
CHANNELS = {
    "bit_flip(0.1)": mixture(X=0.1),
    "phase_flip( 2e-1 )": mixture(Z=0.2),
    "pauli_channel(0.1, .2,0.3)": mixture(X=0.1, Y=0.2, Z=0.3),
    "depolarizing(0.3)": mixture(X=0.1, Y=0.1, Z=0.1),
    "two_qubit_depolarizing(0.3)": mixture(**{a + b: 0.02 for a in "IXYZ" for b in "IXYZ" if a + b != "II"}),
    "two_qubit_dephasing(0.3)": mixture(IZ=0.1, ZI=0.1, ZZ=0.1),
    "phase_damping(0.3)": [np.diag([1, sqrt(0.7)]), np.diag([0, sqrt(0.3)])],
    "amplitude_damping(0)": mixture(X=0),
    "generalized_amplitude_damping(0.3, 0.5)": [
        sqrt(0.5) * k[::step, ::step] for k in DECAY for step in (1, -1)
    ],
    "kraus([[1, 0], [0, 0]], [[0, 0], [0, 1]])": mixture(Z=0.5),
    f"kraus({(0.8 * np.eye(4)).tolist()}, {(0.6 * Pauli('XZ').to_matrix().real).tolist()})": mixture(XZ=0.36),
}


@pytest.mark.parametrize("name", CHANNELS)
def test_channel(name):
    """Between a general state and its inverse, each Pauli has an effect of its own."""
    operators = CHANNELS[name]
    operands = "q[0]" if len(operators[0]) == 2 else "q[0], q[1]"
    head = (
        V3 + "qubit[2] q; gate mix a, b { U(1, 2, 3) a; U(0.7, 0.4, 0) b; cx a, b; U(2, 1, 0) a; ry(1) b; }"
    )
    mix = unitary(head + "mix q[0], q[1];")
    full = [np.kron(each, np.eye(4 // len(each))) for each in operators]
    want = sum(abs(mix.conj().T @ each @ mix[:, 0]) ** 2 for each in full)
    text = f"{head} mix q[0], q[1];\n#pragma braket noise {name} {operands}\ninv @ mix q[0], q[1];"
    assert_distribution(loads(text, noise="pragmas"), dict(zip(["00", "01", "10", "11"], want, strict=True)))


def test_pragmas_in_loops_branches_and_beside_rates():
    flip = "\n#pragma braket noise bit_flip(1) "
    text = (
        V3
        + f"qubit[2] q; bit[2] c; h q[0]; c[0] = measure q[0]; if (c[0]) {{{flip}q[1]\n}} c[1] = measure q[1];"
    )
    assert_distribution(loads(text, noise="pragmas"), {"00": 0.5, "11": 0.5})
    text = V3 + f"qubit[3] q; for int i in [1:2] {{{flip}q[i] // why\n}} cx q[0], q[1];{flip}q"
    assert sites(loads(text, noise="pragmas,2q=0.1")) == "1 2 01 0 1 2"
    assert sites(loads(f"OPENQASM 3;{flip}$2", noise="pragmas")) == "2"


def test_without_the_option_they_only_warn():
    with pytest.warns(CliffSimWarning, match="is ignored; --noise pragmas"):
        assert sites(loads("qubit q;\n#pragma braket noise amplitude_damping(0.1) q\nx q;", noise=0.1)) == "0"


MISTAKES = {
    "braket noise amplitude_damping(0.1) q[0]": "'amplitude_damping' is not a Pauli channel",
    "braket noise generalized_amplitude_damping(0.1, 0.2) q[0]": "'generalized_amplitude_damping' is not a Pauli",
    "braket noise kraus([[1, 0], [0, 0]], [[0, 1], [0, 0]]) q[0]": "'kraus' is not a Pauli channel",
    "braket noise kraus([[1, 0], [0, 0]]) q[0]": "do not preserve the trace",
    "braket noise bitflip(0.1) q[0]": "unknown noise 'bitflip'.*bit_flip",
    "braket noise bit_flip(1.5) q[0]": "from 0 to 1",
    "braket noise bit_flip(nan) q[0]": "from 0 to 1",
    "braket noise bit_flip() q[0]": "takes 1 parameter",
    "braket noise bit_flip(0.1)": "expected a qubit",
    "braket noise bit_flip(0.1) q[2]": "out of range",
    "braket noise pauli_channel(0.5, 0.4, 0.3) q[0]": "more than 1",
    "braket noise two_qubit_dephasing(0.1) q[0]": "acts on 2 qubits, not 1",
    "braket noise two_qubit_dephasing(0.1) q[0], q[0]": "twice",
    "other noise 0.1": "expected a noise pragma",
}


@pytest.mark.parametrize("pragma", MISTAKES)
def test_a_mistake_is_refused_at_its_line(pragma):
    with pytest.raises(InputError, match=MISTAKES[pragma]) as caught:
        loads(f"qubit[2] q;\n#pragma {pragma}\nx q;", noise="pragmas")
    assert caught.value.place.line == 2


def test_a_gate_cannot_hold_one():
    with pytest.raises(InputError, match="inside a gate"):
        loads("qubit q; gate g a {\n#pragma braket noise bit_flip(0.1) a\n} g q;", noise="pragmas")


def test_asking_for_pragmas_that_are_not_there_gets_a_warning():
    with pytest.warns(CliffSimWarning, match="no noise pragmas"):
        loads("qubit q; h q;", noise="pragmas")
