import math

import numpy as np
import pytest
from scipy.linalg import block_diag, schur

from cliff_sim.circuit.gates.library import GATES
from cliff_sim.support.errors import LimitError
from tests.formats.qasm.programs import V3, assert_same, call, kinds, unitary

NAMES = sorted({gate.names.split()[0] for gate in GATES.values() if 0 < gate.qubits < 4})


def principal_power(matrix, exponent):
    diagonal, basis = schur(matrix, output="complex")
    angles = np.angle(diagonal.diagonal())
    angles[angles < -math.pi + 1e-9] = math.pi
    return basis * np.exp(1j * angles * exponent) @ basis.conj().T


def random_modifiers(rng, matrix):
    """Modifiers as text, and what they make of a matrix."""
    text = ""
    for _ in range(rng.randint(1, 3)):
        kind, identity = rng.choice(["inv", "pow", "pow", "ctrl", "negctrl"]), np.eye(len(matrix))
        if kind == "pow":
            exponent = rng.choice([0, 2, -3, 41, 0.5, -0.25, 1.37])
            kind, matrix = f"pow({exponent})", principal_power(matrix, exponent)
        elif kind == "inv":
            matrix = matrix.conj().T
        else:
            matrix = block_diag(identity, matrix) if kind == "ctrl" else block_diag(matrix, identity)
        text = f"{kind} @ {text}"
    return text, matrix


def random_head(rng, name):
    angles = [
        rng.choice([rng.uniform(-7, 7), rng.randint(-4, 4) * math.pi / 2]) for _ in GATES[name].parameters
    ]
    return f"{name}({', '.join(map(repr, angles))})"


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.filterwarnings("ignore:.*--u-phase")
def test_on_built_in_gates(rng, name):
    for _ in range(6):
        head = random_head(rng, name)
        text, want = random_modifiers(rng, unitary(call(head, GATES[name].qubits)))
        assert_same(unitary(call(text + head, len(want).bit_length() - 1)), want, text + head)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_on_defined_gates(rng, size):
    formals = "abc"[:size]
    for _ in range(25):
        names = rng.choices(
            [
                n
                for n in ["h", "h", "s", "sdg", "x", "sx", "t", "cx", "swap", "rz", "ccx", "ry"]
                if GATES[n].qubits <= size
            ],
            k=6,
        )
        calls = [f"{random_head(rng, n)} {', '.join(rng.sample(formals, GATES[n].qubits))};" for n in names]
        calls += [f"inv @ {each}" for each in rng.sample(calls, 3)]
        definition = V3 + f"gate g {', '.join(formals)} {{ gphase(0.4); {' '.join(calls)} }}"
        text, want = random_modifiers(rng, unitary(call("g", size).replace(V3, definition)))
        source = call(text + "g", len(want).bit_length() - 1).replace(V3, definition)
        np.testing.assert_allclose(unitary(source), want, atol=1e-8, err_msg=source)


def test_a_controlled_global_phase_is_a_phase_gate():
    assert_same(unitary(call("ctrl @ gphase(0.3)", 1)), unitary(call("p(0.3)", 1)))
    assert_same(unitary(call("negctrl(2) @ pow(0.5) @ gphase(pi)", 2)), np.diag([1j, 1, 1, 1]))


def test_a_change_of_basis_is_not_controlled():
    assert kinds(call("ctrl(2) @ rxx(0.3)", 4)).count("PHASE") == 2


def test_high_powers_are_not_expanded():
    assert_same(unitary(call("pow(1000000000001) @ h", 1)), unitary(call("h", 1)))
    assert kinds(call("pow(3000000) @ iswap", 2)) == []
    with pytest.raises(LimitError, match="limit"):
        unitary(V3 + "gate g a, b, c { h a; ccx a, b, c; t c; } qubit[3] q; pow(1e12) @ g q[0], q[1], q[2];")
