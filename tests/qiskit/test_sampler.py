import math
import pickle

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit, Parameter, ParameterVector
from qiskit.circuit.classical import expr
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.quantum_info import Statevector

from cliff_sim import CliffSimWarning, InputError, LimitError
from cliff_sim.qiskit import Sampler
from tests.distributions import assert_drawn_from, assert_independent_bits, shots_for
from tests.qiskit.jobs import CLIFFORD, MAGIC, distribution, noisy_state, pauli_model, random_circuit


def data_of(pub, shots=5, **options):
    return Sampler(seed=1, **options).run([pub], shots=shots).result()[0].data


def coins(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.h(range(qubits))
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize("names", [CLIFFORD, MAGIC])
@pytest.mark.parametrize("noisy", [False, True])
def test_shots_follow_the_state(names, noisy):
    circuit, model = random_circuit(3, 3, 40, names), pauli_model() if noisy else None
    want = distribution(noisy_state(circuit, model), 1) if noisy else distribution(Statevector(circuit))
    circuit.measure_all()
    assert_drawn_from(data_of(circuit, shots_for(want), noise=model).meas.get_bitstrings(), want)


@pytest.mark.parametrize("shape", [(), (1,), (3,), (2, 1, 3), (0,), (2, 0)])
@pytest.mark.parametrize("by_name", [False, True])
def test_bindings_of_any_shape_match_the_reference(shape, by_name):
    angles, phase = ParameterVector("angle", 11), Parameter("phase")
    circuit = QuantumCircuit(11, global_phase=2 * phase, metadata={"tag": [1]})
    for qubit, angle in enumerate(angles):
        circuit.rx(math.pi * angle, qubit)
    circuit.measure_all()
    values = np.random.default_rng(1).integers(2, size=(*shape, 12))
    if by_name:
        values = {"phase": values[..., 11:], tuple(angles)[::-1]: values[..., :11]}
    got, want = (each.run([(circuit, values, 3)]).result() for each in (Sampler(), StatevectorSampler()))
    assert got[0].data.shape == shape and got[0].data.meas == want[0].data.meas
    assert (got.metadata, got[0].metadata) == (want.metadata, want[0].metadata)


@pytest.mark.parametrize("seed", range(4))
def test_registers_may_lie_anywhere_among_the_bits(seed):
    rng, bits = np.random.default_rng(seed), [Clbit() for _ in range(150)]
    circuit = QuantumCircuit(QuantumRegister(150), bits)
    members = {"none": [], "mixed": rng.permutation(150)[:70], "all": range(150), "last": [149]}
    members |= {f"run{k}": range(*sorted(rng.choice(151, 2, replace=False))) for k in range(20)}
    for name, positions in members.items():
        circuit.add_register(ClassicalRegister(name=name, bits=[bits[k] for k in positions]))
    ones, measured = rng.random(150) < 0.7, rng.random(150) < 0.9
    circuit.x(np.flatnonzero(ones).tolist())
    circuit.measure(*[np.flatnonzero(measured).tolist()] * 2)
    data = data_of(circuit)
    assert list(data) == list(members)
    for name, positions in members.items():
        number = sum(int(ones[k] and measured[k]) << place for place, k in enumerate(positions))
        assert data[name].num_bits == len(positions)
        assert [int.from_bytes(row) for row in data[name].array] == [number] * 5


@pytest.mark.parametrize("bits", [3, 8])
@pytest.mark.parametrize("noise", [None, 0.5, pauli_model()])
@pytest.mark.filterwarnings("error")
def test_without_measurements_the_bits_are_as_they_were_stored(bits, noise):
    circuit = QuantumCircuit(1, bits)
    circuit.x(0)
    assert data_of(circuit, noise=noise).c.get_int_counts() == {0: 5}
    circuit.store(circuit.cregs[0], 6)
    assert data_of(circuit, noise=noise).c.array.tolist() == [[6]] * 5


def test_a_circuit_without_registers_gets_a_warning():
    with pytest.warns(CliffSimWarning, match="pub 0 has no classical registers"):
        assert len(data_of(QuantumCircuit(2))) == 0


def test_a_dynamic_circuit_with_parameters_in_its_blocks():
    angle, pair, out = Parameter("angle"), ClassicalRegister(2, "pair"), ClassicalRegister(3, "out")
    circuit = QuantumCircuit(QuantumRegister(5), pair, out)
    circuit.h([0, 1])
    circuit.measure([0, 1], pair)
    with circuit.while_loop((pair, 3)):
        circuit.h([0, 1])
        circuit.measure([0, 1], pair)
    odd = circuit.add_var("odd", expr.bit_xor(pair[0], pair[1]))
    with circuit.if_test(odd) as otherwise:
        circuit.rx(angle, 2)
    with otherwise, circuit.for_loop(range(3)) as index:
        circuit.rx(index * angle, 3)
    with circuit.switch(pair) as case, case(2), circuit.box():
        circuit.x(4)
    circuit.measure([2, 3, 4], out)
    if index in circuit.parameters:
        pytest.skip("Qiskit 2.0 makes a pub bind the variable of a loop")
    outcomes = [["00000", "00001", "10010"], ["01000", "00101", "10110"]]
    data = data_of((circuit, [0, math.pi]), shots_for(dict.fromkeys(outcomes[0])), max_rounds=30)
    for binding, possible in enumerate(outcomes):
        shots = np.char.add(data.out.get_bitstrings(binding), data.pair.get_bitstrings(binding))
        assert_drawn_from(shots.tolist(), dict.fromkeys(possible, 1 / 3))


def test_shots_of_the_pub_come_before_those_of_the_run_and_the_default():
    sampler, pubs = Sampler(default_shots=7), [coins(1), (coins(1), None, 3)]
    assert isinstance(sampler, BaseSamplerV2) and sampler.default_shots == 7
    for shots, want in ((None, [7, 3]), (5, [5, 3])):
        assert [each.data.meas.num_shots for each in sampler.run(pubs, shots=shots).result()] == want


def test_one_seed_makes_pubs_and_bindings_independent():
    first, second = Sampler(seed=5).run([(coins(2), np.zeros((2, 0))), coins(2)], shots=45_000).result()
    one, two, three = (*first.data.meas.to_bool_array(), second.data.meas.to_bool_array())
    for pair in ((one, two), (one, three)):
        assert_independent_bits(np.stack(pair, axis=-1).astype(np.uint8), 0.5)


def test_an_integer_seed_repeats_and_others_do_not():
    def repeats(sampler):
        first, second = (sampler.run([coins(20)]).result()[0].data.meas for _ in range(2))
        return first == second

    seeds = [0, 2**64 - 1, None, np.random.default_rng(1)]
    assert [repeats(Sampler(seed=seed)) for seed in seeds] == [True, True, False, False]


def test_shots_that_take_several_batches():
    circuit = QuantumCircuit(500)
    circuit.h(0)
    circuit.cx(0, range(1, 500))
    circuit.measure_all()
    rows = data_of(circuit, 300_000).meas.array
    assert np.array_equal(rows[:, 1:], np.repeat(rows[:, :1] // 15 * 255, 62, axis=1))
    assert_independent_bits(rows[:, -1] & 1, 0.5)


def test_later_changes_do_not_reach_the_result():
    circuit, model = QuantumCircuit(2, 2, metadata={"tags": []}), pauli_model(readout=False)
    circuit.measure([0, 1], [0, 1])
    sampler = Sampler(noise=model)
    model.add_all_qubit_readout_error([[0, 1], [1, 0]])
    job = sampler.run([circuit], shots=4)
    circuit.x(0), circuit.measure(0, 0), circuit.metadata["tags"].append(1)
    result = job.result()[0]
    assert result.data.c.get_counts() == {"00": 4} and result.metadata["circuit_metadata"] == {"tags": []}


def test_a_pickled_sampler_gives_the_same_shots():
    sampler = Sampler(seed=1, noise=pauli_model())
    first, second = (each.run([coins(5)]).result() for each in (sampler, pickle.loads(pickle.dumps(sampler))))
    assert first[0].data.meas == second[0].data.meas


def test_errors_name_the_pub_and_the_binding():
    circuit = QuantumCircuit(1, 1)
    circuit.rx(Parameter("angle"), 0)
    with pytest.raises(ValueError, match="number of values"):
        Sampler().run([circuit])
    with pytest.raises(InputError, match=r"^pub 1, binding \[1\]: the parameter angle is not finite"):
        Sampler().run([coins(1), (circuit, [0, math.nan])]).result()
    with pytest.raises(LimitError, match=r"^pub 0: an array of 10000000000 shots"):
        data_of(coins(1), 10**10, max_memory="1G")


@pytest.mark.parametrize(
    "option",
    [{"seed": -1}, {"default_shots": 0}, {"threads": 0}, {"method": "?"}, {"noise": 2}, {"max_rounds": 0}],
    ids=str,
)
def test_a_wrong_option_is_refused_at_once(option):
    with pytest.raises(InputError):
        Sampler(**option)
