"""The density matrices that take over where there are too many branches."""

import math
from array import array

import pytest

from cliff_sim import loads
from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit
from tests import dynamic, oracle

REPEATED = "qubit q; bit[3000] c; for int i in [0:2999] { h q; c[i] = measure q; }"


@pytest.fixture
def probability(runtime):
    def find(circuit, pattern, operations=math.inf, memory=1e9):
        literals = array("i", [2 * bit + 1 - value for bit, value in pattern])
        with runtime.stage("test") as stage:
            found = clifford.density_probability(
                circuit._program, circuit._noise, literals, operations, memory, stage
            )
        return found and found[:2]

    return find


@pytest.mark.parametrize("clifford", [True, False])
def test_marginals_with_their_zeros(rng, probability, clifford):
    for _ in range(250):
        program = dynamic.random_circuit(rng, clifford)._program
        circuit = Circuit(program, num_clbits=program.bits, measures=True)
        distribution = oracle.distribution(circuit)
        for _ in range(4):
            pattern = dynamic.random_pattern(rng, program.bits)
            got, want = (
                math.ldexp(*probability(circuit, pattern.items())),
                dynamic.marginal(distribution, pattern),
            )
            assert got == pytest.approx(want, abs=1e-12) and (got == 0) == (want == 0)


def test_a_tiny_probability_keeps_its_size(probability):
    mantissa, exponent = probability(loads(REPEATED), [(bit, bit % 2) for bit in range(3000)])
    assert math.log2(mantissa) + exponent == -3000


def test_a_finished_qubit_makes_room(probability):
    circuit = loads("qubit[50] q; bit c; x q[0]; for int i in [1:49] cx q[i - 1], q[i]; c = measure q[49];")
    assert clifford.density_width(circuit._program, circuit._noise, array("i")) == 2 and probability(
        circuit, [(0, 1)]
    ) == (1, 0)


@pytest.mark.parametrize("limit", [{"operations": 1e4}, {"memory": 100}])
def test_it_gives_up_at_a_limit(probability, limit):
    assert probability(loads(REPEATED), [(0, 1)], **limit) is None
    assert probability(loads("qubit[70] q; bit c; h q; h q;"), [(0, 1)], memory=math.inf) is None


@pytest.mark.parametrize("pattern", [[(1, 0)], [(-1, 0)], [(0, 0), (0, 1)]])
def test_bad_literals_are_refused(probability, pattern):
    circuit = loads("qubit q; bit c;")
    with pytest.raises(ValueError):
        probability(circuit, [(bit * circuit._program.bits, value) for bit, value in pattern])
