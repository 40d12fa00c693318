"""The Qiskit classes beside Aer's stabilizer method, on Cliffordized circuits of 127 qubits under a device's noise.

Both run on one thread, and are timed from the noise model and the circuits to the answers. Aer takes too long for all the
circuits, so it runs the first of them, and its time is multiplied by their number.
"""

import math
import time
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray
from qiskit.quantum_info import Clifford, Pauli, PauliList
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.primitives import EstimatorV2, SamplerV2

from benchmarks.measure import best_time, table
from cliff_sim.qiskit import Backend, Estimator, Sampler

QUBITS, CIRCUITS, STEPS, SHOTS, OBSERVABLES = 127, 100, 4, 1000, 10
SIGMAS = 5  # how far a mean of shots may be from its exact value


def heavy_hex() -> list[tuple[int, int]]:
    """Seven rows of qubits, with four more qubits that join each row to the next."""
    rows = [range(14), *[range(15)] * 5, range(1, 15)]
    lines = [[(2 * row, column) for column in columns] for row, columns in enumerate(rows)]
    for row in range(6):
        lines += [[(2 * row + k, column) for k in range(3)] for column in range(row % 2 * 2, 15, 4)]
    numbers = {
        place: number for number, place in enumerate(sorted({place for line in lines for place in line}))
    }
    assert len(numbers) == QUBITS
    return [(numbers[a], numbers[b]) for line in lines for a, b in pairwise(line)]


def kicked_ising(rng: np.random.Generator) -> QuantumCircuit:
    """Steps of RX by a random multiple of π/2 on each qubit and RZZ(-π/2) on each edge, in RZ, SX and CZ."""
    circuit, edges = QuantumCircuit(QUBITS), heavy_hex()
    degrees = np.bincount(np.ravel(edges))
    for _ in range(STEPS):
        for qubit, quarters in enumerate(rng.integers(4, size=QUBITS)):
            circuit.rz(math.pi / 2, qubit)
            circuit.sx(qubit)
            circuit.rz((quarters + 2) * math.pi / 2, qubit)
            circuit.sx(qubit)
            circuit.rz((1 - degrees[qubit]) * math.pi / 2, qubit)
        for edge in edges:
            circuit.cz(*edge)
    return circuit


def device_noise(rng: np.random.Generator) -> NoiseModel:
    model = NoiseModel(["cz", "rz", "sx", "x"])
    for edge in heavy_hex():
        model.add_quantum_error(depolarizing_error(rng.uniform(0.003, 0.012), 2), "cz", edge)
    for qubit, flip in enumerate(rng.uniform(0.005, 0.03, QUBITS)):
        model.add_quantum_error(depolarizing_error(rng.uniform(1e-4, 5e-4), 1), ["sx", "x"], [qubit])
        model.add_readout_error([[1 - flip, flip], [flip, 1 - flip]], [qubit])
    return model


def stabilizers(circuit: QuantumCircuit, rng: np.random.Generator) -> PauliList:
    """Paulis whose expectation is 1 without noise. Nearly all others have 0, with or without it."""
    labels = Clifford(circuit).to_labels(mode="S")
    return PauliList([Pauli(labels[qubit]) for qubit in rng.choice(QUBITS, OBSERVABLES, replace=False)])


def check_shots(ours: BitArray, theirs: BitArray) -> None:
    """Compares the means of all bits, and of the parities of all pairs, and requires that some are far from chance."""
    signs = [1 - 2.0 * shots.to_bool_array() for shots in (ours, theirs)]
    first, second = (
        np.append(each.mean(axis=0), (each.T @ each)[np.triu_indices(QUBITS, 1)] / SHOTS) for each in signs
    )
    deviation = np.sqrt(2 * (1 - ((first + second) / 2) ** 2) / SHOTS)
    assert abs(first).max() > 0.5 and np.all(abs(first - second) <= SIGMAS * deviation), "the shots differ"


def check_values(exact: np.ndarray, sampled: np.ndarray) -> None:
    assert np.all(abs(exact - sampled) <= SIGMAS * np.sqrt((1 - exact**2) / SHOTS)), "the expectations differ"


def row(name: str, answers: str, jobs: list, ours: Callable, aer: Callable, check: Callable) -> list[object]:
    """`ours` and `aer` take a list of jobs, and return a list of answers."""
    start = time.perf_counter()
    (theirs,) = aer(jobs[:1])
    one = time.perf_counter() - start
    check(ours(jobs[:1])[0], theirs)
    seconds = best_time(lambda: ours(jobs))
    return [name, answers, seconds, one, one * len(jobs), one * len(jobs) / seconds]


def rows() -> Iterator[list[object]]:
    rng = np.random.default_rng(1)
    model, circuits = device_noise(rng), [kicked_ising(rng) for _ in range(CIRCUITS)]
    measured = [circuit.measure_all(inplace=False) for circuit in circuits]
    ours = {"noise": model, "threads": 1, "seed": 1}
    aer = {"noise_model": model, "max_parallel_threads": 1, "method": "stabilizer"}

    def shots(sampler: Sampler | SamplerV2, jobs: list) -> list[BitArray]:
        return [each.data.meas for each in sampler.run(jobs, shots=SHOTS).result()]

    yield row(
        "Sampler",
        f"{SHOTS:,} shots",
        measured,
        lambda jobs: shots(Sampler(**ours), jobs),
        lambda jobs: shots(SamplerV2(seed=1, options={"backend_options": aer}), jobs),
        check_shots,
    )

    def values(estimator: Estimator | EstimatorV2, jobs: list) -> list[np.ndarray]:
        return [each.data.evs for each in estimator.run(jobs).result()]

    options = {"backend_options": aer, "run_options": {"shots": SHOTS, "seed_simulator": 1}}
    yield row(
        "Estimator",
        f"{OBSERVABLES} Paulis: exact, and Aer's from {SHOTS:,} shots",
        [(circuit, stabilizers(circuit, rng)) for circuit in circuits],
        lambda jobs: values(Estimator(**ours), jobs),
        lambda jobs: values(EstimatorV2(options=options), jobs),
        check_values,
    )

    def counts(backend: Backend | AerSimulator, jobs: list) -> list[dict[str, int]]:
        result = backend.run(jobs, shots=SHOTS, seed_simulator=2).result()
        return [result.get_counts(k) for k in range(len(jobs))]

    yield row(
        "Backend",
        f"counts of {SHOTS:,} shots",
        measured,
        lambda jobs: counts(Backend(**ours), jobs),
        lambda jobs: counts(AerSimulator(**aer), jobs),
        lambda *both: check_shots(*(BitArray.from_counts(each, QUBITS) for each in both)),
    )


def main() -> None:
    columns = ["class", "for each circuit", f"cliffsim, all {CIRCUITS} s", "Aer, the first alone s"]
    title = f"{CIRCUITS} noisy kicked-Ising circuits of {QUBITS} qubits and {STEPS} steps, on one thread"
    table(title, [*columns, f"Aer, that × {CIRCUITS} s", "ratio"], rows())
