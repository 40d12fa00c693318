import itertools
import math

import numpy as np
import pytest
import stim
from qiskit import qasm2
from qiskit.circuit import Gate
from qiskit.circuit.library import MCPhaseGate, MCXGate, U2Gate, get_standard_gate_name_mapping
from scipy.linalg import block_diag, expm

from cliff_sim.circuit.gates.library import ANY_NUMBER, GATES
from cliff_sim.circuit.ops import Op
from tests import oracle
from tests.formats.qasm.programs import V2, assert_same, call, kinds, load, matrix_of, outcomes, unitary

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
H = (X + Z) / math.sqrt(2)
XX, YY, ZZ = np.kron(X, X), np.kron(Y, Y), np.kron(Z, Z)


def axis(phi):
    return math.cos(phi) * X + math.sin(phi) * Y


def of_qiskit(make):
    return lambda *angles: matrix_of(make(*angles))


def fsim(theta, phi):
    return expm(-0.5j * theta * (XX + YY)) @ np.diag([1, 1, 1, np.exp(-1j * phi)])


def phased_xz(x, z, a):
    def z_power(exponent):
        return np.diag([1, np.exp(1j * math.pi * exponent)])

    return z_power(z + a) @ H @ z_power(x) @ H @ z_power(-a)


REFERENCES = {
    **{gate.name: of_qiskit(gate.constructor) for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS},
    **{
        name: of_qiskit(gate.base_class)
        for name, gate in get_standard_gate_name_mapping().items()
        if isinstance(gate, Gate) and gate.num_qubits
    },
    "i": lambda: np.eye(2),
    "u0": lambda _: np.eye(2),
    "delay": lambda _: np.eye(2),
    "csxdg": lambda: matrix_of(get_standard_gate_name_mapping()["csx"]).conj().T,
    "gpi": axis,
    "gpi2": lambda phi: expm(-0.25j * math.pi * axis(phi)),
    "ms": lambda a, b, theta: expm(-0.5j * theta * np.kron(axis(a), axis(b))),
    "ZZ": lambda: expm(-0.25j * math.pi * ZZ),
    "Rxxyyzz": lambda a, b, c: expm(-0.5j * (a * XX + b * YY + c * ZZ)),
    "xy": lambda theta: expm(0.25j * theta * (XX + YY)),
    "pswap": lambda phi: np.diag(np.exp([0, 1j * phi, 1j * phi, 0]))[[0, 2, 1, 3]],
    **{f"cphaseshift{k:02b}": lambda phi, k=k: np.diag(np.exp(1j * phi * np.eye(4)[k])) for k in range(3)},
    "st": lambda: np.diag([1, 1j**0.25]),
    "ct": lambda: np.diag([1, 1, 1, 1j**0.5]),
    "ccp": lambda phi: np.diag([1] * 7 + [np.exp(1j * phi)]),
    "cu2": lambda phi, lam: block_diag(np.eye(2), matrix_of(U2Gate(phi, lam))),
    "iccx": lambda: block_diag(np.eye(6), 1j * X),
    "diag": lambda *angles: np.diag(np.exp(1j * np.array([0, *angles]))),
    "pxz": phased_xz,
    "fsim": fsim,
    "syc": lambda: block_diag(1, -1j * X, np.exp(-1j * math.pi / 6)),
    "sqisw": lambda: block_diag(1, (np.eye(2) + 1j * X) / math.sqrt(2), 1),
    "b": lambda: expm(1j * math.pi * (XX / 4 + YY / 8)),
    **{
        f"S{name}{suffix}": lambda pauli=pauli, root=root: (np.eye(4) * (1 + root) + pauli * (1 - root)) / 2
        for name, pauli in (("XX", XX), ("YY", YY), ("ZZ", ZZ))
        for suffix, root in (("", 1j), ("dg", -1j))
    },
}
FIXED_SIZE = [name for name, definition in GATES.items() if definition.qubits > 0]


def reference(name):
    return next(REFERENCES[alias] for alias in [name, *GATES[name].names.split()] if alias in REFERENCES)


def program_of(name, angles):
    return load(call(f"{name}({', '.join(map(repr, angles))})", GATES[name].qubits))._program


def is_clifford(matrix):
    size = len(matrix).bit_length() - 1
    paulis = [p.to_unitary_matrix(endian="big") for p in stim.PauliString.iter_all(size)]
    images = [matrix @ p @ matrix.conj().T for p in paulis]
    return all(any(abs(abs(np.vdot(p, image)) - len(matrix)) < 1e-9 for p in paulis) for image in images)


def test_every_gate_of_qiskit_is_built_in():
    assert REFERENCES.keys() <= GATES.keys()


@pytest.mark.parametrize("name", FIXED_SIZE)
def test_matrix_with_its_phase(rng, name):
    for _ in range(4):
        angles = [
            rng.choice([rng.uniform(-14, 14), rng.randint(-8, 8) * math.pi / 2])
            for _ in GATES[name].parameters
        ]
        assert_same(oracle.unitary(program_of(name, angles)), reference(name)(*angles), str(angles))


@pytest.mark.parametrize(
    "name", sorted({GATES[n].names.split()[0] for n in FIXED_SIZE if GATES[n].qubits < 3})
)
def test_a_gate_is_clifford_just_if_its_matrix_is(rng, name):
    for _ in range(12 if GATES[name].parameters else 1):
        angles = [rng.randint(-4, 4) * math.pi / rng.choice([1, 2, 4]) for _ in GATES[name].parameters]
        program, matrix = program_of(name, angles), reference(name)(*angles)
        assert_same(oracle.unitary(program), matrix, str(angles))
        assert (len(program.angles) == 0) == is_clifford(matrix), angles


@pytest.mark.parametrize("qubits", [1, 2, 3, 6])
def test_any_number_of_controls(qubits):
    assert GATES["mcx"].qubits == GATES["mcphase"].qubits == ANY_NUMBER
    assert_same(unitary(call("mcx", qubits)), matrix_of(MCXGate(qubits - 1)) if qubits > 1 else X)
    want = matrix_of(MCPhaseGate(0.7, qubits - 1)) if qubits > 1 else np.diag([1, np.exp(0.7j)])
    assert_same(unitary(call("mcphase(0.7)", qubits)), want)


@pytest.mark.parametrize("qubits", [1, 3])
def test_the_identity_takes_any_number_of_qubits(qubits):
    assert kinds(call("id", qubits)) == []


def test_the_global_phase_under_qiskits_name():
    assert_same(unitary(V2 + "qreg q[1]; global_phase(0.3);"), np.exp(0.3j) * np.eye(2))


def test_the_default_angle_of_ms_entangles_fully():
    (default,) = GATES["ms"].defaults
    assert_same(oracle.unitary(program_of("ms", [0, 0, default * math.pi])), (np.eye(4) - 1j * XX) / 2**0.5)


@pytest.mark.parametrize("exponents", [(0.5, 0, 0), (1, 0.5, 0.25), (-0.5, 1.5, 1)])
def test_pxz_is_clifford_at_clifford_exponents(exponents):
    assert is_clifford(phased_xz(*exponents)) and not program_of("pxz", exponents).angles


def test_the_name_of_a_gate_is_free_for_a_register():
    assert outcomes(V2 + "qreg st[2]; creg b[2]; x st[1]; measure st -> b; b = b ^ 1;") == {"11": 1}


@pytest.mark.parametrize("name", ["h", "s", "sdg", "z", "x", "sx", "cx", "cz", "swap", "t"])
def test_a_primitive_gate_is_one_operation(name):
    assert len(kinds(call(name, GATES[name].qubits))) == 1


def test_toffoli_gates_stay_whole():
    assert kinds(call("ccx", 3)) == ["H", "CONTROL", "CONTROL", "PHASE", "H"]
    assert kinds(call("ctrl(300) @ x", 301)) == ["H", *["CONTROL"] * 300, "PHASE", "H"]
    assert kinds(call("ctrl @ cswap", 4)) == ["CX", "H", *["CONTROL"] * 3, "PHASE", "H", "CX"]


@pytest.mark.parametrize(
    ("head", "qubits"),
    [
        ("ch", 2),
        ("csx", 2),
        ("cs", 2),
        ("rccx", 3),
        ("rc3x", 4),
        ("u3(pi/4, 3*pi/4, -pi/4)", 1),
        ("rz(0.785398163397)", 1),
        ("pow(0.5) @ s", 1),
        ("pow(0.5) @ h", 1),
        ("pow(0.25) @ y", 1),
        ("ctrl @ ch", 3),
    ],
)
def test_clifford_and_t_gates_have_exact_phases(head, qubits):
    program = load(call(head, qubits))._program
    assert program.angles and all(angle % 0.25 == 0 for angle in program.angles)
    assert program.phase % 0.125 == 0


def test_a_pauli_is_made_of_paulis_however_it_is_spelt():
    spellings = ["id a;", "h a; z a; h a;", "u3(pi, 0.3, 0.3) a;", "t a; t a; rz(pi/2) a;"]
    for first, second in itertools.product(spellings, repeat=2):
        body = f"cx a, b; swap a, b; swap b, a; cx a, b; {first} {second.replace(' a;', ' b;')}"
        rows = oracle.rows(load(V2 + f"gate g a, b {{ {body} }} qreg q[2]; g q[0], q[1];")._program)
        assert all(kind == Op.X or (kind, b) == (Op.S, 2) for kind, _, b in rows), body


def test_any_defined_clifford_gate_becomes_a_short_word(rng):
    parts = ["h a;", "h b;", "s a;", "t b; t b;", "cx a, b;", "rzx(0.3) b, a; rzx(pi/2 - 0.3) b, a;", "sx b;"]
    for _ in range(60):
        body = " ".join(rng.choices(parts, k=30))
        program = load(
            V2 + f"gate g x, y {{ {body.replace(' a', ' x').replace(' b', ' y')} }} qreg q[2]; g q[0], q[1];"
        )._program
        assert not program.angles and len(program.ops) <= 3 * 8 and program.phase % 0.25 == 0
        assert_same(oracle.unitary(program), unitary(V2 + "qreg a[1]; qreg b[1];" + body))
