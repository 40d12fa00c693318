"""Noisy shots from a density matrix, against brute force."""

import numpy as np
import pytest

from cliff_sim import Simulator, loads
from cliff_sim.api.estimate import estimate
from cliff_sim.circuit.ops import Op
from cliff_sim.engines.noise import from_density
from tests import families, oracle
from tests.builder import Builder, unpacked
from tests.noisy import add_random_noise


@pytest.mark.parametrize("measures", [False, True])
def test_random_circuits(rng, measures):
    for _ in range(8):
        builder = Builder(4, 3 * measures)
        for _ in range(30):
            builder.random_gate(rng, rng.choice(["clifford", "clifford", "angle"]))
            if rng.random() < 0.1 and not measures:
                add_random_noise(builder, rng)
        for bit, qubit in enumerate(rng.sample(range(4), builder.bits)):
            builder.add_noise(builder.channel(2, 0, [(0.1, [0, 3]), (0.2, [2])]), [qubit, 3 - qubit])
            builder.add(Op.MEASURE, qubit, bit)
        circuit = builder.circuit(readout=0.05 * (not measures))
        want, length = oracle.distribution(circuit), circuit.num_outcome_bits
        stream = from_density.plan(Simulator(circuit)._source.planner.problem, 1).run()
        shots = [unpacked(rows, number, length) for number, rows in stream(1, oracle.shots_for(want))]
        oracle.assert_drawn_from(np.vstack(shots), want)


def test_it_is_taken_for_many_shots_of_a_long_circuit():
    circuit = loads(families.rotations(4, 60, False), noise=0.01)
    one, two = (Simulator(circuit, threads=threads) for threads in (1, 2))
    assert estimate(one._source, 10**5).method == "density matrix"
    shots = one.sample(300_000, seed=1)
    assert np.array_equal(shots, two.sample(300_000, seed=1))
    assert not np.array_equal(shots[:999], shots[1 << 18 :][:999])
    assert "near-Clifford" in estimate(Simulator(circuit, method="near-clifford")._source, 10**5).method


def test_many_heralds_fall_back_on_the_near_clifford_engine():
    layer = "R_X(0.1) 0 1 2\nCX 0 1 1 2\nDEPOLARIZE1(0.1) 0 1 2\n"
    circuit = loads("HERALDED_ERASE(0.25) 0 1 2\n" * 2 + layer * 300 + "M 0")
    simulator = Simulator(circuit)
    assert estimate(simulator._source, 20_000).method == "density matrix"
    assert from_density.plan(simulator._source.planner.problem, 1).run() is None
    assert simulator.sample(20_000, seed=1).mean(0) == pytest.approx([0.25] * 6 + [0.5], abs=0.02)
