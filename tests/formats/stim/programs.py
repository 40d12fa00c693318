"""Random circuits in Stim's format, and ways to read one."""

import stim

from cliff_sim.formats.options import ReadOptions
from cliff_sim.formats.reading import read
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text

GATES = {
    name: gate for name, gate in stim.gate_data().items() if gate.is_unitary and not gate.takes_pauli_targets
}


def load(text, max_memory=1 << 30, **options):
    return read([Text("c.stim", text.encode())], Runtime(max_memory=max_memory), ReadOptions(**options))[0]


def product(rng, qubits, joint="*"):
    """It may repeat a factor, which keeps it Hermitian."""
    factors = [rng.choice("XYZ") + str(qubit) for qubit in rng.sample(range(qubits), rng.randint(1, qubits))]
    factors += rng.choices(factors, k=rng.random() < 0.2)
    return joint.join("!" * (rng.random() < 0.2) + factor for factor in factors)


def gate_line(rng, qubits):
    if rng.random() < 0.15:
        return f"{rng.choice(['SPP', 'SPP_DAG'])} {product(rng, qubits)} {product(rng, qubits)}"
    gate = rng.choice(list(GATES.values()))
    targets = [qubit for _ in range(2) for qubit in rng.sample(range(qubits), 1 + gate.is_two_qubit_gate)]
    return f"{rng.choice(gate.aliases)} {' '.join(map(str, targets))}"


def noise_line(rng, qubits):
    a, b = rng.sample(range(qubits), 2)

    def chances(count):
        return ", ".join(f"{rng.random() ** 2 / count:.3f}" for _ in range(count))

    return rng.choice(
        [
            f"{rng.choice('XYZ')}_ERROR({chances(1)}) {a} {b} {a}",
            f"DEPOLARIZE1({chances(1)}) {a}",
            f"DEPOLARIZE2({chances(1)}) {a} {b}",
            f"PAULI_CHANNEL_1({chances(3)}) {a}",
            f"PAULI_CHANNEL_2({chances(15)}) {a} {b}",
            f"E({chances(1)}) {product(rng, qubits, ' ')}",
            f"ELSE_CORRELATED_ERROR({chances(1)}) {product(rng, qubits, ' ')}",
        ]
    )


def result_line(rng, qubits):
    """It adds one result to the record."""
    a, b = rng.sample(range(qubits), 2)
    flip, bang, basis = rng.choice(["", "(0.1)"]), rng.choice(["", "!"]), rng.choice("XYZ")
    return rng.choice(
        [
            f"M{basis}{flip} {bang}{a}",
            f"MR{basis}{flip} {bang}{a}",
            f"M{basis * 2}{flip} {a} {bang}{b}",
            f"MPP{flip} {product(rng, qubits)}",
            f"MPAD{flip} {a % 2}",
            f"HERALDED_ERASE(0.4) {a}",
            f"HERALDED_PAULI_CHANNEL_1(0.1, 0.3, 0.05, 0.2) {a}",
        ]
    )


def any_line(rng, qubits):
    """It adds no result, and needs one in the record."""
    a, b = rng.sample(range(qubits), 2)
    return rng.choice(
        [
            gate_line(rng, qubits),
            noise_line(rng, qubits),
            f"R{rng.choice('XYZ')} {a}",
            f"C{rng.choice('XYZ')} rec[-1] {a} {a} {b} sweep[1] {b}",
            f"{rng.choice('XYZ')}CZ {a} rec[-1] {b} rec[-1]",
        ]
    )
