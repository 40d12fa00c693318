from collections import Counter

import pytest
from qiskit import QuantumCircuit, qasm2, transpile

from cliff_sim import Circuit, Simulator, loads
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.schedule import rescheduled
from tests import oracle
from tests.builder import Builder


def test_the_outcomes_stay_the_same(rng):
    moved = 0
    for _ in range(25):
        builder = Builder(5, bits=2)
        for _ in range(9):
            a, b, c = rng.sample(range(5), 3)
            builder.add(rng.choice([Op.H, Op.SX, Op.X]), a)
            builder.toffoli(a, b, c, transpiled=rng.random() < 0.7)
            if rng.random() < 0.3:
                builder.add(Op.MEASURE, b, rng.randrange(2))
                builder.begin_if(rng.randrange(4))
                builder.toffoli(c, b, a, transpiled=True)
                builder.add(Op.END_IF)
        before = builder.circuit()._program
        after = rescheduled(before)
        moved += oracle.rows(after) != oracle.rows(before)
        assert oracle.distribution(Circuit(after)) == pytest.approx(oracle.distribution(Circuit(before)))
    assert moved > 10


def test_a_transpiled_toffoli_network_on_superposed_inputs(rng):
    qubits, inputs = 40, 6
    network = [rng.sample(range(qubits), 3) for _ in range(500)]
    circuit = QuantumCircuit(qubits)
    circuit.h(range(inputs))
    circuit.x(range(inputs, qubits, 2))
    want = Counter()
    for number in range(2**inputs):
        bits = [number >> q & 1 if q < inputs else 1 - q % 2 for q in range(qubits)]
        for a, b, target in network:
            bits[target] ^= bits[a] & bits[b]
        want["".join(map(str, bits))] += 2**-inputs
    for gate in network:
        circuit.ccx(*gate)
    text = qasm2.dumps(transpile(circuit, basis_gates=["rz", "sx", "x", "cx"], optimization_level=1))
    oracle.assert_drawn_from(
        Simulator(loads(text), max_cost=1e11).sample(oracle.shots_for(want), seed=1), want
    )
