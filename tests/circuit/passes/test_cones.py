"""Light cones and final measurements, with the brute-force interpreter on both sides."""

import math
from array import array

import pytest

from cliff_sim import loads
from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.cones import (
    light_cone,
    outcome_cones,
    pauli_cones,
    sandwich,
    without_final_measurements,
)
from cliff_sim.circuit.survey import Survey
from tests import dynamic, oracle
from tests.builder import Builder, random_unitary


def kinds(program):
    return [Op(kind) for kind, _, _ in oracle.rows(program)]


@pytest.mark.parametrize("clifford", [True, False])
def test_marginals_are_products_over_the_cones(rng, runtime, clifford):
    split = 0
    for _ in range(300):
        circuit = dynamic.random_circuit(rng, clifford)
        want = oracle.distribution(circuit)
        for _ in range(2):
            pattern = dynamic.random_pattern(rng, circuit.num_outcome_bits)
            cones = outcome_cones(circuit, list(pattern), runtime)
            assert sorted(bit for cone in cones for bit in cone.bits) == sorted(pattern)
            got = math.prod(
                oracle.distribution(cone.circuit).get("".join(str(pattern[bit]) for bit in cone.bits), 0)
                for cone in cones
            )
            assert got == pytest.approx(dynamic.marginal(want, pattern), abs=1e-12)
            split += sum(cone.circuit.num_qubits > 0 for cone in cones) > 1
    assert split > 50


@pytest.mark.parametrize("clifford", [True, False])
def test_expectations_are_products_over_the_cones(rng, runtime, clifford):
    for _ in range(200):
        program = dynamic.random_circuit(rng, clifford)._program
        state = dynamic.mixed_state(program)
        for _ in range(3):
            pauli = "".join(rng.choices("IIXYZZ", k=program.qubits))
            cones = pauli_cones(program, {q: p for q, p in enumerate(pauli) if p != "I"}, runtime)
            got = math.prod(1 - 2 * oracle.distribution(cone.circuit).get("1", 0) for cone in cones)
            assert got == pytest.approx(dynamic.expectation(state, pauli), abs=1e-12)


@pytest.mark.parametrize(
    "body, qubits, conditions",
    [
        ("if (m) h a;", 1, 0),
        ("if (m) h b;", 2, 1),
        ("if (m) s b; if (m) cz a, b; if (m) cx b, a;", 1, 0),  # these commute with the measurement of b
        ("if (m) h b; reset b; h b;", 1, 0),
        ("if (m) h b; if (m) reset b;", 2, 2),
        ("if (m) { cx a, b; reset b; }", 2, 1),
        ("reset a; h a; m = measure a; if (m) h b;", 2, 1),
        ("m = 0; if (m) h b;", 1, 0),
    ],
)
def test_what_a_cone_leaves_out(runtime, body, qubits, conditions):
    head = "qubit a; qubit b; qubit coin; bit c; bit m; h a; h b; h coin; m = measure coin;"
    (cone,) = outcome_cones(loads(f"{head} {body} c = measure b;"), [0], runtime)
    assert (cone.circuit.num_qubits, kinds(cone.circuit._program).count(Op.IF)) == (qubits, conditions)


def test_a_static_circuit_has_only_final_measurements(rng, runtime):
    circuits = (dynamic.random_circuit(rng, True, size=4) for _ in range(1500))
    static = [survey for survey in map(Survey, circuits) if survey.static]
    for survey in static:
        rows = oracle.rows(without_final_measurements(survey.circuit._program, runtime))
        assert [row for row in rows if row[0] != Op.RESET] == oracle.rows(survey.unitary)
    assert len(static) > 100


def test_cones_of_a_unitary_keep_its_marginals_and_expectations(rng):
    kept = 0
    for _ in range(200):
        unitary = random_unitary(rng, 4, 10, ["t", "angle", "toffoli"]).program(0.3)
        pauli = {qubit: rng.choice("XYZ") for qubit in rng.sample(range(4), rng.randint(1, 3))}
        want = dynamic.expectation(dynamic.mixed_state(unitary), [pauli.get(q, "I") for q in range(4)])
        assert oracle.state(sandwich(unitary, pauli))[0] == pytest.approx(want)
        cone, pattern = light_cone(unitary, pauli), {qubit: rng.randrange(2) for qubit in pauli}
        got, want = (dynamic.marginal(oracle.distribution(Circuit(p)), pattern) for p in (cone, unitary))
        assert got == pytest.approx(want)
        kept += cone.size / unitary.size
    assert kept < 120


def test_deep_nesting_needs_no_recursion(runtime):
    depth = 200_000
    builder = Builder(1, depth + 1)
    for bit in range(depth):
        builder.add(Op.H, 0)
        builder.add(Op.MEASURE, 0, bit)
        builder.begin_if(2 * bit)
    builder.add(Op.SET, depth, 1)
    for _ in range(depth):
        builder.add(Op.END_IF)
    (whole,) = outcome_cones(builder.circuit(), [depth], runtime)
    (shallow,) = outcome_cones(builder.circuit(), [2], runtime)
    assert (
        len(whole.circuit._program.ops) == len(builder.ops)
        and kinds(shallow.circuit._program).count(Op.IF) == 2
    )
    assert kinds(without_final_measurements(builder.program(), runtime)).count(Op.MEASURE) == depth


@pytest.mark.parametrize(
    "targets", [[0], [0, 1], [0, -1], [1, 2], [4, 0], [-1, 0], [0, 0, 0, 0], [1, 1, 2, 1]]
)
def test_bad_targets_are_refused(targets):
    with pytest.raises(ValueError):
        clifford.light_cones(Program(2, array("i"), bits=1), array("i", targets))


def test_an_empty_circuit_has_empty_cones(runtime):
    circuit = Circuit(Program(0, array("i"), bits=2), num_clbits=2, measures=True)
    assert [(cone.bits, cone.circuit.num_qubits) for cone in outcome_cones(circuit, [1, 0], runtime)] == [
        ((1,), 0),
        ((0,), 0),
    ]
