import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Duration
from qiskit.circuit.classical import expr, types

from cliff_sim import Simulator
from cliff_sim.formats.qiskit.circuits import from_qiskit
from cliff_sim.support.errors import InputError
from tests import oracle
from tests.formats.qasm.programs import RUNTIME

A, B, OUT = ClassicalRegister(4, "a"), ClassicalRegister(2, "b"), ClassicalRegister(4, "out")
FOUR_BITS = types.Uint(4)


def measured():
    """A circuit in which `A` and `B` take all their values."""
    circuit = QuantumCircuit(QuantumRegister(6, "q"), A, B, OUT)
    circuit.h(range(6))
    circuit.measure(range(6), [*A, *B])
    return circuit


def assert_out_is(circuit, value_of):
    want = {f"{value_of(a, b) % 16:04b}{b:02b}{a:04b}"[::-1]: 1 / 64 for a in range(16) for b in range(4)}
    assert oracle.distribution(from_qiskit(circuit, runtime=RUNTIME)) == pytest.approx(want)


VALUES = {
    "left shift": (expr.shift_left(A, B), lambda a, b: a << b),
    "right shift": (expr.shift_right(A, B), lambda a, b: a >> b),
    "shift past the end": (expr.shift_left(expr.lift(3, FOUR_BITS), A), lambda a, b: 3 << a),
    "known shift past the end": (expr.shift_right(A, 2**40), lambda a, b: 0),
    "index": (expr.cast(expr.index(A, B), FOUR_BITS), lambda a, b: a >> b & 1),
    "divisor": (expr.div(A, expr.bit_or(B, 1)), lambda a, b: a // (b | 1)),
    "register as a bool": (expr.cast(expr.cast(A, types.Bool()), FOUR_BITS), lambda a, b: int(a > 0)),
    "known float": (expr.add(A, expr.cast(expr.mul(1.5, 2.5), FOUR_BITS)), lambda a, b: a + 3),
}


@pytest.mark.parametrize("name", VALUES)
def test_values(name):
    value, value_of = VALUES[name]
    circuit = measured()
    circuit.store(OUT, value)
    assert_out_is(circuit, value_of)


def test_a_store_at_a_measured_index():
    circuit = measured()
    circuit.store(OUT, A)
    circuit.store(expr.index(OUT, B), expr.logic_not(OUT[0]))
    assert_out_is(circuit, lambda a, b: a & ~(1 << b) | (~a & 1) << b)


def test_floats_and_durations_that_are_known():
    circuit = measured()
    ratio = circuit.add_var("ratio", expr.div(Duration.us(1), Duration.ns(400)))
    circuit.store(ratio, expr.sub(ratio, 0.5))
    conditions = [
        expr.equal(ratio, 2.0),
        expr.greater(ratio, 2.0),
        expr.equal(expr.add(Duration.us(0.1), Duration.us(0.2)), Duration.ns(300)),
        expr.less(expr.mul(Duration.ms(1), 0.1), Duration.us(100)),
    ]
    for bit, condition in zip(OUT, conditions, strict=True):
        with circuit.if_test(condition):
            circuit.store(bit, True)
    assert_out_is(circuit, lambda a, b: 0b0101)


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        (expr.index(B, B), "may be 3, which is out of range"),
        (expr.index(B, 2), "index 2 is out of range"),
        (expr.equal(expr.div(A, B), 1), "divisor may be 0"),
        (expr.equal(expr.div(A, 0), 1), "division by zero"),
        (expr.less(expr.div(1.0, 0.0), 1.0), "division by zero"),
        (expr.less(expr.cast(A, types.Float()), 2.5), "has no value"),
        (expr.less(Duration.dt(1), Duration.ns(1)), "has no value"),
        (expr.equal(expr.cast(16.0, FOUR_BITS), A), "cannot be cast"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_has_no_definite_value_is_refused(condition, cause):
    circuit = measured()
    with circuit.if_test(condition):
        circuit.x(0)
    with pytest.raises(InputError, match=cause):
        from_qiskit(circuit, runtime=RUNTIME)


def test_a_float_that_a_measurement_sets_is_refused_only_when_it_is_read():
    circuit = measured()
    level = circuit.add_var("level", 1.0)
    with circuit.if_test((A[0], True)):
        circuit.store(level, 2.0)
    assert_out_is(circuit, lambda a, b: 0)
    circuit.store(OUT[0], expr.less(level, 1.5))
    with pytest.raises(InputError, match="depends on a measurement"):
        from_qiskit(circuit, runtime=RUNTIME)


def test_comparisons_of_a_wide_register_share_their_logic():
    width, bits = 2500, {0: 1, 2: 1, 900: 0}
    c, r, body = ClassicalRegister(width), ClassicalRegister(9), QuantumCircuit(1)
    body.x(0)
    circuit = QuantumCircuit(QuantumRegister(3), r, c)
    circuit.h(0)
    circuit.x(1)
    for place in range(width):
        circuit.measure(bits.get(place, 2), c[place])
    for k in range(450):
        circuit.if_test((c, (1 << 70) + k), body, [2], [])
    before = from_qiskit(circuit, runtime=RUNTIME)._program
    conditions = [
        (c, 5),
        (c, 4),
        (c, 5 + (1 << 900)),
        expr.equal(5, c),
        expr.not_equal(c, 5),
        expr.less(c, 6),
    ]
    conditions += [expr.less(4, c), expr.greater_equal(c, 1 << 70), expr.logic_not(c)]
    for condition, result in zip(conditions, r, strict=True):
        circuit.if_test(condition, body, [2], [])
        circuit.measure(2, result)
        circuit.reset(2)
    converted = from_qiskit(circuit, runtime=RUNTIME)
    assert len(converted._program.condition_literals) - len(before.condition_literals) < 1100
    assert converted._program.size - before.size < 3 * width
    shots = Simulator(converted).sample(50, seed=1)
    assert {"".join(map(str, shot[:9])) for shot in shots} == {"100101100", "001010110"}
