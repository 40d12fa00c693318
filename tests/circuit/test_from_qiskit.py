import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    PowerModifier,
)
from qiskit.circuit import library as gates
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import random_clifford, random_unitary

from cliff_sim.circuit.from_qiskit import from_qiskit
from cliff_sim.errors import InputError
from tests import oracle
from tests.qasm.programs import RUNTIME, V2, V3, assert_same, load, matrix_of, outcomes, unitary


def converted(circuit):
    return from_qiskit(circuit, runtime=RUNTIME)


def assert_same_up_to_phase(got, want):
    assert_same(got * np.vdot(got, want) / len(got), want)


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_directly_and_through_both_exports(seed):
    circuit = random_circuit(4, 12, seed=seed)
    circuit.global_phase = 0.3
    want = matrix_of(circuit)
    assert_same(oracle.unitary(converted(circuit)._program), want)
    # The exporters drop global phases.
    assert_same_up_to_phase(unitary(qasm2.dumps(circuit)), want)
    assert_same_up_to_phase(unitary(qasm3.dumps(circuit)), want)
    assert_same_up_to_phase(unitary(qasm2.dumps(circuit), reader="qiskit"), want)


def impostor():
    gate = Gate("h", 1, [])
    gate.definition = QuantumCircuit(1, global_phase=1)
    gate.definition.t(0)
    return gate


@pytest.mark.parametrize(
    "operation",
    [
        gates.CXGate(ctrl_state=0),
        gates.MCXGate(3, ctrl_state="011"),
        gates.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
        gates.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=True),
        gates.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False),
        gates.RYGate(0.4).control(2, ctrl_state=1, annotated=False),
        gates.MCPhaseGate(0.3, 3),
        gates.QFTGate(3),
        gates.PermutationGate([1, 2, 0]),
        gates.PauliGate("XYZ"),
        gates.UnitaryGate(random_unitary(4, seed=1)),
        gates.UnitaryGate(random_unitary(2, seed=2)).control(2, annotated=False),
        gates.GlobalPhaseGate(0.3).control(2, annotated=False),
        AnnotatedOperation(
            gates.SXGate(),
            [ControlModifier(2, 1), InverseModifier(), PowerModifier(0.3), ControlModifier(1, 0)],
        ),
        impostor(),
    ],
    ids=lambda operation: operation.name,
)
def test_composite_operations(operation):
    circuit = QuantumCircuit(4)
    circuit.append(operation, [2, 0, 3, 1][: operation.num_qubits])
    np.testing.assert_allclose(oracle.unitary(converted(circuit)._program), matrix_of(circuit), atol=1e-9)


def test_a_clifford_object():
    circuit = QuantumCircuit(3)
    circuit.append(random_clifford(3, seed=1), range(3))
    assert_same_up_to_phase(oracle.unitary(converted(circuit)._program), matrix_of(circuit))


CONDITIONS = {
    "register": (lambda c: (c, 5), lambda v: v == 5),
    "bit": (lambda c: (c[1], False), lambda v: not v & 2),
    "parity": (lambda c: expr.bit_xor(c[0], c[2]), lambda v: (v ^ v >> 2) & 1),
    "either": (lambda c: expr.logic_or(c[0], expr.logic_not(c[1])), lambda v: v & 1 or not v & 2),
    "both": (lambda c: expr.logic_and(c[0], expr.not_equal(c, 3)), lambda v: v & 1 and v != 3),
    "less": (lambda c: expr.less(c, 3), lambda v: v < 3),
    "at most": (lambda c: expr.less_equal(c, 3), lambda v: v <= 3),
    "greater": (lambda c: expr.greater(expr.bit_and(c, 5), 1), lambda v: v & 5 > 1),
    "shift": (lambda c: expr.greater_equal(expr.shift_left(c, 1), 4), lambda v: v << 1 & 7 >= 4),
    "index": (lambda c: expr.index(expr.bit_not(c), 1), lambda v: not v & 2),
}


@pytest.mark.parametrize("name", CONDITIONS)
def test_conditions_directly_and_exported(name):
    condition, holds = CONDITIONS[name]
    c, out = ClassicalRegister(3, "c"), ClassicalRegister(2, "out")
    circuit = QuantumCircuit(QuantumRegister(5, "q"), c, out)
    circuit.h(range(3))
    circuit.measure(range(3), c)
    with circuit.if_test(condition(c)) as otherwise:
        circuit.x(3)
    with otherwise:
        circuit.x(4)
    circuit.measure([3, 4], out)
    want = pytest.approx({f"{v:03b}"[::-1] + ("10" if holds(v) else "01"): 1 / 8 for v in range(8)})
    assert oracle.distribution(converted(circuit)) == want
    assert outcomes(qasm3.dumps(circuit)) == want


def test_switch_loops_and_variables():
    c, out = ClassicalRegister(2, "c"), ClassicalRegister(2, "out")
    circuit = QuantumCircuit(QuantumRegister(4, "q"), c, out)
    circuit.h([0, 1])
    circuit.measure([0, 1], c)
    saved = circuit.add_var("saved", expr.add(c, 1))
    circuit.store(c, 0)
    with circuit.switch(saved) as case:
        with case(1, 2):
            circuit.x(2)
        with case(case.DEFAULT), circuit.for_loop(range(3)) as k:
            circuit.rx(k * np.pi / 3, 3)
    circuit.measure([2, 3], out)
    circuit.measure([0, 1], c)
    want = pytest.approx(dict.fromkeys(["0010", "1010", "0101", "1101"], 0.25))
    assert oracle.distribution(converted(circuit)) == want
    assert outcomes(qasm3.dumps(circuit)) == want


def test_what_cannot_be_converted_is_refused():
    unbound, opaque, looping = QuantumCircuit(1), QuantumCircuit(1), QuantumCircuit(1, 1)
    unbound.rz(Parameter("theta"), 0)
    opaque.append(Gate("mystery", 1, []), [0])
    with looping.while_loop((0, False)):
        looping.measure(0, 0)
    for circuit, word in (
        (unbound, "theta"),
        (opaque, "mystery"),
        (looping, "while"),
        ("h q;", "QuantumCircuit"),
    ):
        with pytest.raises(InputError, match=word):
            converted(circuit)


def test_the_qiskit_reader_agrees_on_a_dynamic_program():
    source = (
        V3
        + """input float a; qubit[3] q; bit[3] c; gate g(t) x, y { ctrl @ ry(t) x, y; }
        h q[0]; g(a) q[0], q[1]; c[0] = measure q[1]; if (c[0]) { h q[2]; } else { reset q[0]; } c = measure q;"""
    )
    inputs = {"a": "pi/3"}
    assert outcomes(source, inputs=inputs, reader="qiskit") == pytest.approx(outcomes(source, inputs=inputs))


@pytest.mark.parametrize("head", [V2 + "qreg q[1];", V3 + "qubit[1] q;"])
def test_the_qiskit_reader_names_the_line(head):
    with pytest.raises(InputError, match=r"test\.qasm:2:\d+: Qiskit cannot read"):
        load(head + "\nnothing q;", reader="qiskit")


def test_a_definition_may_be_narrower_than_its_gate_but_not_wider():
    body = QuantumCircuit(2)
    body.cx(0, 1)
    narrow, wide = QuantumCircuit(3), QuantumCircuit(3)
    for circuit, qubits in (narrow, [2, 0, 1]), (wide, [0]):
        gate = Gate("odd", len(qubits), [])
        gate.definition = body
        circuit.x(2)
        circuit.append(gate, qubits)
    assert oracle.distribution(from_qiskit(narrow, runtime=RUNTIME)) == pytest.approx({"101": 1})
    with pytest.raises(InputError, match="fewer qubits"):
        from_qiskit(wide, runtime=RUNTIME)
