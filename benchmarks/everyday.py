"""Jobs that a user of Stim or Aer runs from Python, beside that tool, on one thread and without the imports.

`python -m benchmarks.everyday JOB...` runs only some of them.
"""

import math
import random
import sys
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import stim
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import efficient_su2, quantum_volume
from qiskit.quantum_info import SparsePauliOp, random_clifford
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import cliff_sim
from benchmarks.circuits import chain, dense
from benchmarks.measure import best_time, table
from benchmarks.noise import SURFACE, memory

# The same job by cliffsim and by the peer. Each gives numbers that must agree within the tolerance.
Job = tuple[Callable[[], Any], Callable[[], Any], float]
JOBS: dict[str, tuple[str, str, Callable[[], Job]]] = {}
IN_OVERVIEW = ("monitored_chain", "tiny_codes", "volume", "magnetization")  # which measures them


def job(peer: str, title: str) -> Callable[[Callable[[], Job]], Callable[[], Job]]:
    return lambda make: JOBS.setdefault(make.__name__, (peer, title, make))[2]


def ours(source: str | stim.Circuit | QuantumCircuit, **options: Any) -> cliff_sim.Simulator:
    read = {str: cliff_sim.loads, stim.Circuit: cliff_sim.from_stim}.get(type(source), cliff_sim.from_qiskit)
    return cliff_sim.Simulator(read(source, **options), threads=1)


def spaced(numbers: Iterable[int]) -> str:
    return " ".join(map(str, numbers))


def ones(rows: Iterable[Any]) -> float:
    """The share of ones among the first shots of each array."""
    return float(np.mean([np.mean(each[:20]) for each in list(rows)[:200]]))


def records(text: str, shots: int) -> Job:
    return (
        lambda: ones([ours(text).sample(shots)]),
        lambda: ones([stim.Circuit(text).compile_sampler().sample(shots)]),
        0.03,
    )


def layers(qubits: int, depth: int, on_a_line: bool, after: Callable[[random.Random], str]) -> str:
    rng, lines = random.Random(1), []
    for turn in range(depth):
        gates = rng.choices(["H", "S", "SQRT_X"], k=qubits)
        lines += [
            f"{name} {spaced(q for q in range(qubits) if gates[q] == name)}" for name in ("H", "S", "SQRT_X")
        ]
        pairs = range(turn % 2, qubits - turn % 2) if on_a_line else rng.sample(range(qubits), qubits)
        lines += [f"CX {spaced(pairs)}", after(rng)]
    return "\n".join(lines)


@job("Stim", "1,000 circuits of 20 qubits, 100 shots each")
def small_circuits() -> Job:
    circuits = [dense(20, 15 + k % 10) for k in range(1000)]
    qasms, texts = [each.qasm() for each in circuits], [each.stim() for each in circuits]
    return (
        lambda: ones(ours(text).sample(100) for text in qasms),
        lambda: ones(stim.Circuit(text).compile_sampler().sample(100) for text in texts),
        0.03,
    )


@job("Stim", "a sweep of 120 small surface codes, 1,000 shots each")
def sweep() -> Job:
    circuits = [memory(SURFACE, distance, k / 4000) for distance in (3, 5, 7) for k in range(1, 41)]
    return (
        lambda: ones(ours(circuit).detect(1000)[0] for circuit in circuits),
        lambda: ones(circuit.compile_detector_sampler().sample(1000) for circuit in circuits),
        0.01,
    )


@job("Stim", "1,000 repetition codes of distance 3, 100 shots each")
def tiny_codes() -> Job:
    texts = [str(memory("repetition_code:memory", 3, k / 10_000)) for k in range(1, 1001)]
    return (
        lambda: ones(ours(text).detect(100)[0] for text in texts),
        lambda: ones(stim.Circuit(text).compile_detector_sampler().sample(100) for text in texts),
        0.02,
    )


@job("Stim", "5,000 calls for 256 shots of detectors")
def small_batches() -> Job:
    circuit = memory(SURFACE, 5, 1e-3)

    def by_cliffsim() -> float:
        simulator = ours(circuit)
        return ones(simulator.detect(256)[0] for _ in range(5000))

    def by_stim() -> float:
        sampler = circuit.compile_detector_sampler()
        return ones(sampler.sample(256, separate_observables=True)[0] for _ in range(5000))

    return by_cliffsim, by_stim, 0.003


@job("Stim", "1,000 correlations of a chain, one call each")
def correlations() -> Job:
    gates, paulis = chain(1001, 30), [f"Z{qubit}*Z{qubit + 1}" for qubit in range(1000)]
    qasm, text = gates.qasm(), gates.stim().rpartition("M")[0]

    def by_stim() -> list[int]:
        simulator = stim.TableauSimulator()
        simulator.do(stim.Circuit(text))
        return [simulator.peek_observable_expectation(stim.PauliString(pauli)) for pauli in paulis]

    return lambda: list(map(ours(qasm).expectation, paulis)), by_stim, 0


@job("Stim", "a monitored chain: 1,000 qubits, 1,000 layers, 100 shots")
def monitored_chain() -> Job:
    return records(layers(1000, 1000, True, lambda rng: f"M {spaced(rng.sample(range(1000), 100))}"), 100)


@job("Stim", "a monitored all-to-all circuit: 2,000 qubits, 200 layers, 1,000 shots")
def monitored() -> Job:
    return records(layers(2000, 200, False, lambda rng: f"M {spaced(rng.sample(range(2000), 40))}"), 1000)


@job("Stim", "300 noisy all-to-all layers on 3,000 qubits, 1,000 shots")
def noisy_layers() -> Job:
    every = spaced(range(3000))
    return records(layers(3000, 300, False, lambda _: f"DEPOLARIZE1(0.0001) {every}") + f"\nMX {every}", 1000)


@job("Stim", "3,000 measurements of Paulis of weight 100, 1,000 shots")
def products() -> Job:
    rng = random.Random(1)
    paulis = ("*".join(f"{rng.choice('XYZ')}{q}" for q in rng.sample(range(500), 100)) for _ in range(3000))
    return records("\n".join(f"MPP {pauli}" for pauli in paulis), 1000)


def aer(**options: Any) -> AerSimulator:
    return AerSimulator(max_parallel_threads=1, **options)


def ansatz(qubits: int, repetitions: int, seed: int = 1) -> QuantumCircuit:
    circuit, rng = efficient_su2(qubits, reps=repetitions), random.Random(seed)
    return circuit.assign_parameters([rng.uniform(0, 6) for _ in circuit.parameters])


def ising(qubits: int, steps: int) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    for _ in range(steps):
        for qubit in [*range(0, qubits - 1, 2), *range(1, qubits - 1, 2)]:
            circuit.rzz(0.2, qubit, qubit + 1)
        circuit.rx(0.3, range(qubits))
    return circuit


def depolarizing(chance: float) -> NoiseModel:
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(chance / 10, 1), ["ry", "rz", "h", "s"])
    model.add_all_qubit_quantum_error(depolarizing_error(chance, 2), ["cx"])
    return model


def counts(
    circuits: list[QuantumCircuit], shots: int, noise: NoiseModel | None = None, **options: Any
) -> Job:
    """Both give the chance that the last bit is 1."""
    circuits = [each if each.num_clbits else each.measure_all(inplace=False) for each in circuits]

    def by_aer() -> float:
        result = aer(noise_model=noise, **options).run(circuits, shots=shots).result()
        found = (result.get_counts(k).items() for k in range(len(circuits)))
        return sum(count for each in found for bits, count in each if bits[0] == "1") / shots / len(circuits)

    return (
        lambda: np.mean([ours(each, noise=noise).sample(shots)[:, -1].mean() for each in circuits]),
        by_aer,
        4 / math.sqrt(shots * len(circuits)),
    )


def energies(
    circuits: list[QuantumCircuit],
    terms: list[str],
    at_once: bool,
    noise: NoiseModel | None = None,
    **options: Any,
) -> Job:
    operator = SparsePauliOp([term[::-1] for term in terms])
    saving = [circuit.copy() for circuit in circuits]
    for circuit in saving:
        circuit.save_expectation_value(operator, circuit.qubits)

    def energy(simulator: cliff_sim.Simulator) -> float:
        return sum(simulator.expectations(terms) if at_once else map(simulator.expectation, terms))

    return (
        lambda: [energy(ours(circuit, noise=noise)) for circuit in circuits],
        lambda: [
            aer(noise_model=noise, **options).run(each, shots=1).result().data()["expectation_value"]
            for each in saving
        ],
        1e-5,
    )


def _variational(at_once: bool) -> Job:
    rng = random.Random(1)
    terms = ["".join(rng.choices("IIXYZ", k=12)) for _ in range(600)]
    return energies([ansatz(12, 3, seed) for seed in range(10)], terms, at_once)


@job("Aer", "10 energies of 600 terms on 12 qubits")
def variational() -> Job:
    return _variational(at_once=True)


@job("Aer", "the same, one call for each term")
def variational_loop() -> Job:
    return _variational(at_once=False)


@job("Aer", "each magnetization of a 100-qubit Ising chain, one call each")
def magnetization() -> Job:
    terms = ["I" * qubit + "Z" + "I" * (99 - qubit) for qubit in range(100)]
    return energies([ising(100, 10)], terms, at_once=False, method="matrix_product_state")


@job("Aer", "200 ansatz circuits of 6 qubits, 1,000 shots each")
def small_ansatz() -> Job:
    return counts([ansatz(6, 3, seed) for seed in range(200)], 1000)


@job("Aer", "a noisy ansatz of 4 qubits and 300 layers, 100,000 shots")
def noisy_ansatz() -> Job:
    return counts([ansatz(4, 300)], 100_000, depolarizing(0.02))


@job("Aer", "a noisy energy of 100 terms on 9 qubits")
def noisy_energy() -> Job:
    rng, circuit = random.Random(1), ansatz(9, 4)
    terms = ["".join(rng.choices("IIXYZ", k=9)) for _ in range(100)]
    return energies([circuit], terms, True, depolarizing(0.01), method="density_matrix")


@job("Aer", "two-qubit randomized benchmarking, 100 noisy circuits")
def benchmarking() -> Job:
    pool, rng = [random_clifford(2, seed=seed).to_circuit() for seed in range(50)], random.Random(1)
    circuits = [QuantumCircuit(2) for _ in range(100)]
    for length, circuit in enumerate(circuits):
        for _ in range(2 * length + 1):
            circuit.compose(rng.choice(pool), inplace=True)
    return counts(circuits, 1000, depolarizing(0.01))


@job("Aer", "quantum volume on 20 qubits, 1,000 shots")
def volume() -> Job:
    return counts(
        [transpile(quantum_volume(20, seed=1), basis_gates=["u", "cx"], optimization_level=1)], 1000
    )


@job("Aer", "iterative phase estimation to 12 bits, 10,000 shots")
def phase_estimation() -> Job:
    circuit = QuantumCircuit(7, 12).compose(ansatz(6, 2), range(1, 7))
    for bit in range(12):
        circuit.reset(0)
        circuit.h(0)
        for qubit in range(1, 7):
            circuit.cp(0.37 * qubit * 2 ** (11 - bit), 0, qubit)
        for earlier in range(bit):
            with circuit.if_test((circuit.clbits[earlier], 1)):
                circuit.p(-math.pi / 2 ** (bit - earlier), 0)
        circuit.h(0)
        circuit.measure(0, bit)
    return counts([circuit], 10_000)


@job("Aer", "100 rounds of corrections by syndrome on 5 qubits, 10,000 shots")
def feedback() -> Job:
    checks = "h d[1]; cx d[0], a[0]; cx d[1], a[0]; cx d[1], a[1]; cx d[2], a[1];"
    fixes = {1: "x d[0]", 2: "x d[2]", 3: "h d[0]"}
    rounds = (
        f"creg r{k}[2]; {checks} measure a -> r{k}; reset a;"
        + "".join(f"if (r{k} == {syndrome}) {fix};" for syndrome, fix in fixes.items())
        for k in range(100)
    )
    text = 'OPENQASM 2.0; include "qelib1.inc"; qreg d[3]; qreg a[2];' + "\n".join(rounds)
    return counts([qasm2.loads(text)], 10_000, method="stabilizer")


def measured(name: str) -> tuple[str, str, float, float]:
    """The peer, the title, our seconds and the peer's."""
    peer, title, make = JOBS[name]
    *calls, tolerance = make()
    answers: list[Any] = []
    firsts = [best_time(lambda: answers.append(call()), 1) for call in calls]  # noqa: B023
    assert np.allclose(*answers, rtol=0, atol=tolerance), f"the simulators disagree on {title}"
    own, theirs = (
        min(first, best_time(call, 2)) if first < 3 else first
        for first, call in zip(firsts, calls, strict=True)
    )
    return peer, title, own, theirs


def main(names: Iterable[str] = ()) -> None:
    jobs = map(measured, names or [name for name in JOBS if name not in IN_OVERVIEW])
    rows = ([title, peer, own, theirs, theirs / own] for peer, title, own, theirs in jobs)
    table("Everyday jobs", ["job", "peer", "cliffsim s", "peer s", "speed-up"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
