"""What a user of another simulator would run: `python -m benchmarks.peers NAME FILE ARGUMENT`."""

import sys
from pathlib import Path


def aer(path: str, shots: str) -> None:
    """Prints the distinct shots, bit 0 leftmost."""
    from qiskit import qasm2
    from qiskit_aer import AerSimulator

    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    if not circuit.num_clbits:
        circuit.measure_all()
    counts = AerSimulator().run(circuit, shots=int(shots)).result().get_counts()
    print(*(bits.replace(" ", "")[::-1] for bits in counts), sep="\n")


def cirq(path: str, bits: str) -> None:
    """Prints an amplitude by the CH form. It reads Stim's format, so that Cirq's slow importer is not timed."""
    from cirq import StabilizerStateChForm

    state = StabilizerStateChForm(len(bits))
    powers = {"S": (state.apply_z, 0.5), "S_DAG": (state.apply_z, -0.5), "SQRT_X": (state.apply_x, 0.5)}
    for name, *qubits in map(str.split, Path(path).read_text().splitlines()):
        if name in powers:
            apply, exponent = powers[name]
            apply(int(qubits[0]), exponent)
        elif name != "M":
            getattr(state, f"apply_{name.lower()}")(*map(int, qubits))
    print(complex(state.inner_product_of_state_and_x(int(bits, 2))))


if __name__ == "__main__":
    {"aer": aer, "cirq": cirq}[sys.argv[1]](*sys.argv[2:])
