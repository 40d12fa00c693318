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


def aer_amplitude(path: str, bits: str) -> None:
    """Prints an amplitude by the state vector."""
    from qiskit import qasm2
    from qiskit_aer import AerSimulator

    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    circuit.save_amplitudes([int(bits[::-1], 2)])
    simulator = AerSimulator(method="statevector")
    print(complex(simulator.run(circuit).result().data()["amplitudes"][0]))


def quizx(path: str, bits: str) -> None:
    """Prints an amplitude by full simplification and decomposition with cat states."""
    from quizx import Decomposer, SimpFunc, full_simp, qasm

    diagram = qasm(Path(path).read_text())
    diagram.apply_state("0" * len(bits))
    diagram.apply_effect(bits)
    full_simp(diagram)
    terms = Decomposer(diagram, simp=SimpFunc.FullSimp)
    terms.with_split_graph_components(True)
    terms.decompose("BssWithCats")
    print(complex(terms.get_scalar()))


def qcec(path: str, other: str) -> None:
    """Prints the verdict of MQT QCEC's default checkers."""
    from mqt.qcec import verify

    print(verify(path, other).equivalence.name)


if __name__ == "__main__":
    {"aer": aer, "aer-amplitude": aer_amplitude, "cirq": cirq, "quizx": quizx, "qcec": qcec}[sys.argv[1]](
        *sys.argv[2:]
    )
