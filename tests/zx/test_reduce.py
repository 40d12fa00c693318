from array import array

import numpy as np
import pytest

from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.survey import Survey
from cliff_sim.support.errors import InputError
from cliff_sim.zx.reduce import outcome_graph, state_graph
from tests import oracle
from tests.programs import brute_force, flat, random_gate, random_unitary


def test_the_graph_sums_to_the_state_with_its_phase(rng, runtime):
    for _ in range(300):
        program = random_unitary(rng, rng.randint(1, 3), rng.randint(0, 14))
        graph = state_graph(program, runtime)
        if graph.size <= 14:
            np.testing.assert_allclose(brute_force(graph), oracle.state(program), atol=1e-12)


def test_phases_become_terms(rng, runtime):
    for _ in range(60):
        ops = [random_gate(rng, range(3)) for _ in range(8)]
        for angle in range(2):
            target, *controls = rng.sample(range(3), rng.randint(1, 3))
            ops += [
                *((Op.CONTROL, q, 0) for q in controls),
                (Op.PHASE, target, angle),
                random_gate(rng, range(3)),
            ]
        program = Program(3, flat(ops), 0.1, array("d", [0.25, rng.random()]))
        graph = state_graph(program, runtime)
        if graph.size <= 15:
            np.testing.assert_allclose(brute_force(graph), oracle.state(program), atol=1e-12)


def test_one_qubit_gates_and_swaps_add_no_vertices(rng, runtime):
    ops = [random_gate(rng, [rng.randrange(2)]) for _ in range(1000)] + [(Op.SWAP, 0, 1)]
    assert state_graph(Program(2, flat(ops)), runtime).size <= 6


def test_a_pauli_under_a_parity_needs_no_decision(runtime):
    ops = [(Op.H, 0, 0), (Op.H, 1, 0), (Op.MEASURE, 0, 0), (Op.MEASURE, 1, 1), (Op.XOR, 0, 2), (Op.IF, 0, 0)]
    conditions = (array("i", [0, 1]), array("i", [0]))
    for gate, decisions in [((Op.X, 2, 0), 0), ((Op.S, 2, 2), 0), ((Op.H, 2, 0), 1)]:
        program = Program(3, flat([*ops, gate, (Op.END_IF, 0, 0)]), 0, array("d"), 2, *conditions)
        assert len(outcome_graph(Circuit(program), b"", runtime).decisions) == decisions


def test_the_unitary_part_leaves_out_final_measurements_and_first_resets():
    ops = [(Op.RESET, 0, 0), (Op.H, 0, 0), (Op.MEASURE, 0, 1), (Op.X, 1, 0), (Op.MEASURE, 0, 2)]
    survey = Survey(Circuit(Program(2, flat(ops), bits=3), num_clbits=3, measures=True))
    assert oracle.rows(survey.unitary) == [[Op.H, 0, 0], [Op.X, 1, 0]]
    assert survey.readout.tolist() == [0, 2, 2]


@pytest.mark.parametrize("last, cause", [((Op.H, 0, 0), "measures"), ((Op.RESET, 0, 0), "resets")])
def test_a_dynamic_circuit_has_no_unitary_part(last, cause):
    survey = Survey(Circuit(Program(1, flat([(Op.H, 0, 0), (Op.MEASURE, 0, 0), last]), bits=1)))
    with pytest.raises(InputError, match=f"{cause}.*prob"):
        _ = survey.unitary
