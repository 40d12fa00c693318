"""The reference run is one that Stim's tableau simulator can follow."""

import math

import pytest
import stim

from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.circuit.ops import Op
from cliff_sim.engines.noise.reference import NoisyProgram
from cliff_sim.planning.options import Options
from tests.programs import flat, random_gate, stim_circuit


@pytest.mark.parametrize("method", ["whole tableau", "strips", "LDL"])
@pytest.mark.parametrize("qubits", [2, 9, 64, 65, 80, 130, 200])
def test_every_result_is_possible(rng, runtime, qubits, method):
    ops, bits = [], 800
    for bit in range(bits):
        ops += [random_gate(rng, range(qubits)) for _ in range(rng.choice([0, 2, 12]))]
        qubit = rng.randrange(qubits)
        ops += [(Op.MEASURE, qubit, bit)] + [(Op.RESET, qubit, 0)] * rng.randrange(2)
    program = Program(qubits, flat(ops), bits=bits)
    noisy = NoisyProgram(program, Noise(), Options(runtime))
    if method != "whole tableau":
        noisy._tableau_cost, noisy._strips_cost = math.inf, 0 if method == "strips" else math.inf
    results = iter(bytes(noisy._by_tableau(math.inf) if method == "whole tableau" else noisy.results))
    simulator, certain = stim.TableauSimulator(), 0
    for instruction in stim_circuit(program):
        if instruction.name != "M":
            simulator.do(instruction)
            continue
        for target in instruction.targets_copy():
            certain += simulator.peek_z(target.value) != 0
            simulator.postselect_z(target.value, desired_value=bool(next(results)))
    assert 10 < certain < bits - 10
