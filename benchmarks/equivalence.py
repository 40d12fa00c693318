"""Transpiled circuits against their sources, beside MQT QCEC, as whole processes on one core.

Both tools get the same two files, in which swaps undo the layout, so that neither needs options for it.
"""

import random
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import efficient_su2, quantum_volume
from qiskit.synthesis import adder_ripple_c04, synth_qft_full
from qiskit.transpiler import CouplingMap

from benchmarks.measure import Run, one_core, run, table

TIMEOUT = 30
QCEC = [sys.executable, "-m", "benchmarks.peers", "qcec"]


def clifford_t(qubits: int, gates: int) -> QuantumCircuit:
    rng, circuit = random.Random(1), QuantumCircuit(qubits)
    for name in rng.choices(["h", "s", "t", "cx", "cx"], k=gates):
        getattr(circuit, name)(*rng.sample(range(qubits), len(name)))
    return circuit


def ansatz(qubits: int) -> QuantumCircuit:
    rng, circuit = random.Random(2), efficient_su2(qubits, reps=5, entanglement="circular")
    return circuit.assign_parameters([rng.uniform(-3, 3) for _ in circuit.parameters])


def routed(source: QuantumCircuit, level: int) -> QuantumCircuit:
    """Routed on a grid of the source's size, and renumbered and swapped so that each qubit ends where it began."""
    qubits = source.num_qubits
    result = transpile(
        source,
        coupling_map=CouplingMap.from_grid(8, qubits // 8),
        basis_gates=["rz", "sx", "x", "cx"],
        optimization_level=level,
        seed_transpiler=1,
    )
    start = result.layout.initial_index_layout()
    plain = QuantumCircuit(qubits).compose(result, [start.index(place) for place in range(qubits)])
    end = [start.index(place) for place in result.layout.final_index_layout()]
    for qubit in range(qubits):
        if (place := end[qubit]) != qubit:
            plain.swap(place, qubit)
            end[end.index(qubit)], end[qubit] = place, qubit
    return plain


def verdict(*command: object) -> str:
    """The first words of the answer, with the time of one run."""
    start = time.perf_counter()
    try:
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=TIMEOUT)
    except subprocess.TimeoutExpired:
        return f"over {TIMEOUT} s"
    answer = done.stdout.replace("_", " ").partition(" up to")[0].strip() or f"status {done.returncode}"
    return f"{answer}, {time.perf_counter() - start:.2g} s"


def in_plain_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    return transpile(
        circuit, basis_gates=["u", "h", "s", "t", "cx", "cp", "ccx", "swap"], optimization_level=0
    )


def with_qcec(circuit: QuantumCircuit, level: int, folder: str) -> tuple[Run, Run]:
    """Both must find that the routed circuit is equivalent."""
    a, b, source = Path(folder, "a.qasm"), Path(folder, "b.qasm"), in_plain_gates(circuit)
    qasm2.dump(source, a)
    qasm2.dump(routed(source, level), b)
    runs = run("cliffsim", "equiv", a, b, "--up-to-phase", keep=True), run(*QCEC, a, b, keep=True)
    assert all(each.output.startswith("equivalent") for each in runs), (
        "a checker does not see the equivalence"
    )
    return runs


def rows(folder: Path) -> Iterator[list[object]]:
    a, b = folder / "a.qasm", folder / "b.qasm"
    for name, circuit, level in [
        ("Clifford+T", clifford_t(96, 3000), 3),
        ("ripple-carry adder", adder_ripple_c04(31), 3),
        ("Fourier transform", synth_qft_full(64), 1),
        ("EfficientSU2 ansatz", ansatz(64), 3),
        ("quantum volume, depth 10", quantum_volume(32, 10, seed=1), 3),
    ]:
        source = in_plain_gates(circuit)
        qasm2.dump(source, a)
        whole = routed(source, level)
        broken = whole.copy()
        paired = [k for k, gate in enumerate(whole.data) if gate.name == "cx"]
        del broken.data[paired[len(paired) // 2]]
        for change, result in (("none", whole), ("a `cx` removed", broken)):
            qasm2.dump(result, b)
            ours = verdict("cliffsim", "equiv", a, b, "--up-to-phase")
            theirs = verdict(*QCEC, a, b)
            yield [name, source.num_qubits, level, len(result), change, ours, theirs]


def main() -> None:
    with TemporaryDirectory() as folder, one_core():
        columns = ["circuit", "qubits", "level", "gates after", "fault", "cliffsim", "QCEC"]
        table("Equivalence after Qiskit's transpiler", columns, rows(Path(folder)))
