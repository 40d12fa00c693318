import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp, Statevector, pauli_basis
from qiskit.transpiler import CouplingMap
from qiskit_aer.noise import NoiseModel, pauli_error

from cliff_sim import InputError, LimitError
from cliff_sim.qiskit import Estimator, projectors
from tests.qiskit.jobs import CLIFFORD, MAGIC, noisy_state, pauli_model, random_circuit


def values_of(*pub, **options):
    return Estimator(**options).run([pub]).result()[0].data.evs


def close(values):
    return pytest.approx(np.array(values), abs=1e-12)


@pytest.mark.parametrize(
    ("observables", "bindings"),
    [((), ()), ((3,), ()), ((), (3,)), ((3,), (3,)), ((2, 1), (3,)), ((3,), (2, 1)), ((2, 1, 2), (2, 3, 1))],
)
def test_broadcasting_matches_the_reference(observables, bindings):
    rng, circuit = np.random.default_rng(1), random_circuit(1, 3, 30, MAGIC)
    for qubit, angle in enumerate(ParameterVector("angle", 3)):
        circuit.ry(angle, qubit)
    sums = np.empty(observables, object)
    for index in np.ndindex(observables):
        sums[index] = SparsePauliOp(pauli_basis(3)[rng.choice(64, 20)], rng.normal(size=20))
    pubs = [(circuit, sums.tolist(), rng.normal(size=(*bindings, 3)))]
    got, want = (each.run(pubs).result()[0] for each in (Estimator(), StatevectorEstimator()))
    assert got.data.shape == got.data.evs.shape == want.data.shape and got.metadata == want.metadata
    assert got.data.evs == close(want.data.evs) and np.array_equal(got.data.stds, want.data.stds)


def test_no_bindings_give_no_values():
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("angle"), 0)
    assert values_of(circuit, [["X"], ["Z"]], np.zeros((0, 1))).shape == (2, 0)


def test_every_form_of_observable():
    circuit = QuantumCircuit(2)
    circuit.ry(0.3, 0)
    x, z = math.sin(0.3), math.cos(0.3)
    forms = ["IX", Pauli("-ZZ"), SparsePauliOp(["II", "IX"], [2, 3]), {"IZ": 2, Pauli("-ZX"): 1}, "II", "01"]
    assert values_of(circuit, forms) == close([x, -z, 2 + 3 * x, 2 * z - x, 1, (1 - z) / 2])


@pytest.mark.parametrize("names", [CLIFFORD, MAGIC])
@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.filterwarnings("error::cliff_sim.CliffSimWarning")
def test_values_under_noise_are_those_of_the_density_matrix(names, measured):
    circuit, model, paulis = random_circuit(2, 3, 40, names), pauli_model(), pauli_basis(3)
    state = noisy_state(circuit, model)
    if measured:
        circuit.measure_all()
    assert values_of(circuit, paulis, noise=model) == close(
        [state.expectation_value(each) for each in paulis]
    )


@pytest.mark.parametrize("most_expanded", [0, 8])
@pytest.mark.parametrize("names", [CLIFFORD, MAGIC])
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("dynamic", [False, True])
def test_projectors(most_expanded, names, noisy, dynamic, monkeypatch):
    monkeypatch.setattr(projectors, "_MOST_EXPANDED", most_expanded)
    circuit, model = random_circuit(4, 3, 30, names), pauli_model() if noisy else None
    if dynamic:
        circuit.reset(1)
        circuit.compose(random_circuit(5, 3, 10, names), inplace=True)
    state = noisy_state(circuit, model)
    circuit.measure_all()
    labels = ["".join(row) for row in np.random.default_rng(1).choice(list("IXYZ01+-rl"), (40, 3))]
    want = [state.expectation_value(Operator.from_label(label)).real for label in labels]
    assert values_of(circuit, labels, noise=model) == close(want)


def test_projectors_on_many_qubits():
    circuit, model = QuantumCircuit(100), NoiseModel()
    circuit.h(0)
    circuit.cx(range(99), range(1, 100))
    model.add_all_qubit_quantum_error(pauli_error([("XI", 0.01), ("II", 0.99)]), "cx")
    # The second term sees only a fault in the first gate, or else none.
    both = {"0" * 100: 1, "1" * 99 + "Z": -2}
    assert values_of(circuit, both, noise=model) == close(0.5 * 0.99**99 + (0.99 - 0.01) * 0.99**98)


@pytest.mark.parametrize("most_expanded", [0, 8])
def test_feedback_is_averaged_with_its_readout_errors(most_expanded, monkeypatch):
    monkeypatch.setattr(projectors, "_MOST_EXPANDED", most_expanded)
    circuit = QuantumCircuit(2, 1)
    circuit.ry(1.0, 0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    want = [0, math.cos(1), 0.8 * math.cos(1), 0.8, 0.1 * math.cos(0.5) ** 2]
    assert values_of(circuit, ["IX", "IZ", "ZI", "ZZ", "10"], noise={"measure": 0.1}) == close(want)


def test_a_loop_that_may_not_end_is_refused():
    circuit = QuantumCircuit(9, 1)
    with circuit.while_loop((0, 0)):
        circuit.h(0)
        circuit.measure(0, 0)
    for observable in ("0" * 8 + "1", "I" * 8 + "1"):
        assert values_of(circuit, observable, max_rounds=60) == close(1)
        with pytest.raises(LimitError, match="with probability"):
            values_of(circuit, observable, max_rounds=3)


@pytest.mark.parametrize("noise", [None, 1e-15])
def test_a_circuit_laid_out_on_a_large_device(noise):
    circuit, observable = random_circuit(6, 4, 40, MAGIC), SparsePauliOp(pauli_basis(4), np.arange(256) / 256)
    device = {"coupling_map": CouplingMap.from_heavy_hex(7), "basis_gates": ["cz", "rz", "sx", "x"]}
    compiled = transpile(circuit, **device, optimization_level=1, seed_transpiler=1)
    got = values_of(compiled, observable.apply_layout(compiled.layout), noise=noise)
    assert got == pytest.approx(Statevector(circuit).expectation_value(observable).real, abs=1e-9)


def test_precision_is_only_recorded():
    pubs = [(QuantumCircuit(1), "Z"), (QuantumCircuit(1), "Z", None, 0.5)]
    for precision, want in ((None, [0.1, 0.5]), (0.2, [0.2, 0.5])):
        results = Estimator(default_precision=0.1, seed=1).run(pubs, precision=precision).result()
        assert [each.metadata["target_precision"] for each in results] == want
        assert [(each.data.evs, each.data.stds) for each in results] == [(1, 0)] * 2


def test_refusals():
    with pytest.raises(LimitError, match=r"^pub 0: .*density matri"):
        values_of(random_circuit(1, 20, 600, MAGIC), "Z" * 20, noise=0.01)
    with pytest.raises(InputError, match="coefficient inf"):
        values_of(QuantumCircuit(1), {"Z": math.inf})
    with pytest.raises(InputError, match="precision"):
        Estimator(default_precision=-1)
