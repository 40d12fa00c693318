import itertools

import numpy as np
import pytest
import qiskit
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import (
    AnnotatedOperation,
    BreakLoopOp,
    ControlModifier,
    Gate,
    InverseModifier,
    Parameter,
    PowerModifier,
)
from qiskit.circuit import library as gates
from qiskit.circuit.classical import expr, types
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    DensityMatrix,
    Statevector,
    random_clifford,
    random_hermitian,
    random_statevector,
    random_unitary,
)
from qiskit_aer.noise import NoiseModel, depolarizing_error
from scipy.linalg import expm

import cliff_sim
from cliff_sim.formats.qiskit.circuits import from_qiskit
from cliff_sim.support.errors import InputError, LimitError
from tests import oracle
from tests.formats.qasm.programs import RUNTIME, assert_same, matrix_of, outcomes, unitary

loops_over_variables = pytest.mark.skipif(
    tuple(map(int, qiskit.__version__.split(".")[:2])) < (2, 6),
    reason="for_loop over a Var needs a newer Qiskit",
)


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
        ("h q;", "QuantumCircuit"),
    ):
        with pytest.raises(InputError, match=word):
            converted(circuit)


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


def custom_gate(angle):
    body = QuantumCircuit(2, global_phase=angle / 3)
    body.ry(angle, 0)
    body.cx(0, 1)
    body.rz(2 * angle, 1)
    return body.to_gate()


def holding(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, range(operation.num_qubits))
    return circuit


@pytest.mark.parametrize(
    "modify",
    [
        lambda gate: gate.control(1, annotated=False),
        lambda gate: gate.control(2, ctrl_state=1, annotated=False),
        lambda gate: gate.control(1, annotated=False).control(1, ctrl_state=0, annotated=False),
        lambda gate: holding(gate.control(1, annotated=False)).to_gate().control(1, annotated=False),
        lambda gate: gate.control(1, annotated=False).inverse(),
    ],
)
def test_a_controlled_custom_gate_that_is_bound_afterwards(modify):
    free = holding(modify(custom_gate(Parameter("theta"))))
    for angle in (0.3, 2.5):
        want = matrix_of(holding(modify(custom_gate(angle))))
        assert_same(oracle.unitary(converted(free.assign_parameters([angle]))._program), want)
    with pytest.raises(InputError, match="theta"):
        converted(free)


def test_a_loop_binds_a_controlled_custom_gate():
    looped, unrolled = QuantumCircuit(3), QuantumCircuit(3)
    with looped.for_loop([1, 3]) as k:
        looped.append(custom_gate(k).control(1, annotated=False), [2, 0, 1])
    for k in (1, 3):
        unrolled.append(custom_gate(k).control(1, annotated=False), [2, 0, 1])
    assert_same(oracle.unitary(converted(looped)._program), matrix_of(unrolled))


@pytest.mark.filterwarnings("ignore:the angle .* from a multiple of pi")
@pytest.mark.parametrize("distance", [1e-3, 1e-4, 1e-5, 1e-6])
def test_a_matrix_near_a_cheaper_gate_is_not_rounded_to_it(distance):
    hermitian = random_hermitian(4, seed=1).data
    near_cx = gates.UnitaryGate(gates.CXGate().to_matrix() @ expm(1j * distance * hermitian))
    for gate in near_cx, gates.HamiltonianGate(hermitian, distance):
        got = oracle.unitary(converted(holding(gate))._program)
        np.testing.assert_allclose(got, matrix_of(gate), atol=1e-8, rtol=0)


class OnlyMatrix(Gate):
    def __init__(self, qubits, matrix):
        super().__init__("only_matrix", qubits, [])
        self.matrix = matrix

    def __array__(self, dtype=None, copy=None):
        return np.asarray(self.matrix, dtype)


@pytest.mark.parametrize("qubits", [1, 2, 3])
def test_a_gate_that_has_only_a_matrix(qubits):
    circuit = QuantumCircuit(3)
    circuit.append(OnlyMatrix(qubits, random_unitary(2**qubits, seed=3).data), [2, 0, 1][:qubits])
    assert_same(oracle.unitary(converted(circuit)._program), matrix_of(circuit))


@pytest.mark.parametrize(("matrix", "cause"), [(np.ones((2, 2)), "not unitary"), (np.eye(4), "does not fit")])
def test_a_gate_with_a_bad_matrix_is_refused(matrix, cause):
    with pytest.raises(InputError, match=cause):
        converted(holding(OnlyMatrix(1, matrix)))


@pytest.mark.parametrize("state", [random_statevector(4, seed=1), "r-", 2], ids=["vector", "label", "number"])
def test_initialize_resets_entangled_qubits(state):
    circuit = QuantumCircuit(3)
    circuit.ry(1, 0)
    circuit.cx(0, 1)
    circuit.initialize(state, [2, 1])
    circuit.rx(0.7, range(3))
    want = DensityMatrix(circuit).reverse_qargs().probabilities_dict()
    assert oracle.distribution(converted(circuit)) == pytest.approx(want)


class Jump(Exception):
    pass


def random_block(rng, depth, in_loop):
    """Statements (kind, number, blocks) on three measured bits, and on two qubits that stay in basis states."""
    kinds = ["flip", "flip", "store"] + ["if", "if", "switch", "for", "while"] * (depth > 0)
    block = []
    for kind in rng.choices(kinds, k=rng.randint(1, 3)):
        blocks = {"if": 2, "switch": 2, "for": 1, "while": 1}.get(kind, 0)
        inside = in_loop or blocks == 1
        block.append((kind, rng.randrange(3), [random_block(rng, depth - 1, inside) for _ in range(blocks)]))
    if in_loop and rng.random() < 0.4:
        block.append((rng.choice(["break", "continue"]), 0, []))
    return block


def interpret(block, bits, flipped):
    for kind, k, blocks in block:
        if kind == "flip":
            flipped[k % 2] ^= 1
            flipped[1 - k % 2] ^= flipped[k % 2]
        elif kind == "store":
            bits[k] ^= bits[k - 1] ^ 1
        elif kind in ("if", "switch"):
            interpret(blocks[1 - bits[k]], bits, flipped)
        elif kind in ("break", "continue"):
            raise Jump(kind)
        else:
            for _ in range(k + 1):
                try:
                    interpret(blocks[0], bits, flipped)
                except Jump as jump:
                    if jump.args == ("break",):
                        break


def build(block, circuit, c, names):
    for kind, k, blocks in block:
        if kind == "flip":
            circuit.x(3 + k % 2)
            circuit.cx(3 + k % 2, 4 - k % 2)
        elif kind == "store":
            circuit.store(c[k], expr.equal(c[k], c[k - 1]))
        elif kind == "if":
            with circuit.if_test((c[k], 1)) as otherwise:
                build(blocks[0], circuit, c, names)
            with otherwise:
                build(blocks[1], circuit, c, names)
        elif kind == "switch":
            with circuit.switch(c[k]) as case:
                for label, body in zip([True, case.DEFAULT], blocks, strict=True):
                    with case(label):
                        build(body, circuit, c, names)
        elif kind in ("break", "continue"):
            getattr(circuit, f"{kind}_loop")()
        elif kind == "while" and "break" not in str(blocks):  # a measured break would leave it unbounded
            with circuit.if_test(expr.lift(True)):  # a scope of its own keeps the counter known
                left = circuit.add_var(next(names), expr.lift(k + 1, types.Uint(2)))
                with circuit.while_loop(expr.not_equal(left, 0)):
                    circuit.store(left, expr.sub(left, 1))
                    build(blocks[0], circuit, c, names)
        else:
            with circuit.for_loop(range(k + 1)):
                build(blocks[0], circuit, c, names)


def test_break_and_continue_against_an_interpreter(rng):
    for _ in range(40):
        block = [("for", 2, [random_block(rng, 2, True)])]
        c, out = ClassicalRegister(3, "c"), ClassicalRegister(5, "out")
        circuit = QuantumCircuit(QuantumRegister(5, "q"), c, out)
        circuit.h(range(3))
        circuit.measure(range(3), c)
        build(block, circuit, c, (f"v{k}" for k in itertools.count()))
        circuit.measure(range(5), out)
        want = {}
        for start in itertools.product((0, 1), repeat=3):
            bits, flipped = list(start), [0, 0]
            interpret(block, bits, flipped)
            want["".join(map(str, [*bits, *start, *flipped]))] = 1 / 8
        assert oracle.distribution(converted(circuit)) == pytest.approx(want), block


def test_repeat_until_success():
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(4)):
        circuit.h(0)
        circuit.measure(0, 0)
        with circuit.if_test((0, True)):
            circuit.break_loop()
    assert cliff_sim.Simulator(converted(circuit)).probability("0") == 1 / 16


def test_a_known_break_ends_an_endless_loop_and_leaves_the_circuit_unitary():
    circuit = QuantumCircuit(1)
    count = circuit.add_var("count", expr.lift(0, types.Uint(4)))
    with circuit.while_loop(expr.lift(True)):
        circuit.rx(0.1, 0)
        circuit.store(count, expr.add(count, 1))
        with circuit.if_test(expr.equal(count, 5)):
            circuit.break_loop()
    amplitude = cliff_sim.Simulator(converted(circuit)).amplitude("1")
    assert complex(amplitude) == pytest.approx(-1j * np.sin(0.25))


def test_loops_that_cannot_be_laid_out_are_refused():
    stray, endless, long = QuantumCircuit(1), QuantumCircuit(1, 1), QuantumCircuit(1)
    stray.append(BreakLoopOp(1, 0), [0])
    with endless.while_loop(expr.lift(True)):
        endless.measure(0, 0)
        with endless.if_test((0, True)):
            endless.break_loop()
    with long.for_loop(range(10**12)):
        long.x(0)
    with pytest.raises(InputError, match="outside a loop"):
        converted(stray)
    with pytest.raises(LimitError, match="loop iterations"):
        converted(long)


@loops_over_variables
def test_a_loop_over_a_variable():
    c, total = ClassicalRegister(3, "c"), ClassicalRegister(3, "total")
    circuit = QuantumCircuit(QuantumRegister(3, "q"), c, total)
    circuit.h(range(3))
    circuit.measure(range(3), c)
    with (
        circuit.for_loop(range(2, -1, -1), expr.Var.new("k", types.Uint(3))) as k,
        circuit.if_test(expr.index(c, k)),
    ):
        circuit.store(total, expr.add(total, expr.add(k, 1)))
    sums = {v: sum(k + 1 for k in range(3) if v >> k & 1) for v in range(8)}
    want = {f"{sums[v]:03b}{v:03b}"[::-1]: 1 / 8 for v in range(8)}
    assert oracle.distribution(converted(circuit)) == pytest.approx(want)


@loops_over_variables
def test_a_loop_variable_must_hold_its_values():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(5), expr.Var.new("k", types.Uint(2))) as k, circuit.if_test(expr.equal(k, 0)):
        circuit.x(0)
    with pytest.raises(InputError, match="cannot hold 4"):
        converted(circuit)


def test_a_subclass_of_a_standard_gate_keeps_its_own_definition():
    class Idle(gates.RYGate):
        def _define(self):
            self.definition = QuantumCircuit(1)

    circuit = QuantumCircuit(3)
    for qubit, kind in enumerate([gates.RYGate, Idle, gates.RYGate]):
        circuit.append(kind(np.pi), [qubit])
    assert cliff_sim.Simulator(cliff_sim.from_qiskit(circuit)).probability("101") == 1


@pytest.mark.parametrize(
    "change", [{"params": [2.0]}, {"ctrl_state": 0}, {"label": "noisy"}, {"name": "noisy"}]
)
def test_changing_a_gate_after_appending_it_changes_nothing(change):
    circuit, gate, model = QuantumCircuit(3), gates.CRXGate(1.0), NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.5, 2), "noisy")
    circuit.x(0)
    circuit.append(gate, [0, 1])
    circuit.crx(1.0, 0, 2)
    for name, value in change.items():
        setattr(gate, name, value)
    simulator = cliff_sim.Simulator(cliff_sim.from_qiskit(circuit, noise=model))
    assert float(simulator.probability("111")) == pytest.approx(Statevector(circuit).probabilities()[7])


def test_a_loop_variable_that_was_bound_is_refused():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(2)) as index:
        circuit.rx(index, 0)
    # Only some versions of Qiskit list the variable, and so let it be bound.
    if circuit.parameters:
        with pytest.raises(InputError, match=r"was assigned the value 0\.5"):
            converted(circuit.assign_parameters([0.5]))
    assert float(cliff_sim.Simulator(converted(circuit)).probability("1")) == pytest.approx(np.sin(0.5) ** 2)
