"""Every peer on one core, as cliffsim is: typical jobs, and the one on which the peer does best.

The other parts hold the code that runs and compares each pair, and have more rows.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from qiskit.synthesis import adder_ripple_c04, synth_qft_full

from benchmarks import clifford, equivalence, everyday, magic, near_clifford, noise
from benchmarks.circuits import bell, chain, dense
from benchmarks.measure import Run, one_core, table

Row = tuple[str, str, float, float]  # the peer, the job, our seconds and the peer's


def _processes(peer: str, job: str, runs: tuple[Run, Run]) -> Row:
    return peer, job, runs[0].seconds, runs[1].seconds


def _from_python(name: str) -> Row:
    peer, job, own, theirs = everyday.measured(name)
    return peer, f"from Python: {job}", own, theirs


def stim(folder: str) -> Iterator[Row]:
    for job, gates, shots, smaller in [
        ("a million shots of 1,000 all-to-all qubits, depth 100", dense(1000, 100), 10**6, None),
        ("10,000 shots of a chain of 20,000 qubits", chain(20_000), 10_000, chain(1000)),
        ("10,000 shots of a Bell pair", bell(), 10_000, None),
    ]:
        yield _processes("Stim", job, clifford.shots_with_stim(gates, shots, folder, smaller))
    for job, distance, shots in [
        ("detectors of a noisy distance-25 surface code, a million shots", 25, 10**6),
        ("the same at distance 3, 5,000 shots", 3, 5000),
    ]:
        code = noise.memory(noise.SURFACE, distance, 1e-3)
        yield _processes("Stim", job, noise.with_stim("detect", code, shots, Path(folder, "code.stim")))
    yield from map(_from_python, ["monitored_chain", "tiny_codes"])


def clifft(folder: str) -> Iterator[Row]:
    for job, text, mode, shots in [
        ("800 qubits and 3,000 T gates", near_clifford.injections(100, 1000), "sample", 100_000),
        (
            "30 rounds of a distance-3 code with coherent noise",
            near_clifford.coherent(3, 30),
            "detect",
            500_000,
        ),
        ("noisy quantum volume on 18 qubits", near_clifford.volume(18), "sample", 20),
    ]:
        (path := Path(folder, "circuit.stim")).write_text(text)
        ours, rate = near_clifford.with_clifft(path, mode, shots)
        yield "clifft", f"{job}, {shots:,} shots", ours.seconds, shots / rate


def aer(folder: str) -> Iterator[Row]:
    runs = clifford.shots_with_aer(dense(200, 40), 1000, folder)
    yield _processes("Aer", "1,000 shots of 200 all-to-all qubits, depth 40", runs)
    yield from map(_from_python, ["volume", "magnetization"])


def amplitudes(folder: str) -> Iterator[Row]:
    runs = clifford.amplitude_with_cirq(dense(200, 40), folder)
    yield _processes("Cirq", "one amplitude of 200 all-to-all qubits, depth 40", runs)
    runs = magic.amplitude_with("quizx", magic.pauli_rotations(30, 50), folder)
    yield _processes("QuiZX", "one amplitude of 30 qubits and 50 T gates", runs)


def qcec(folder: str) -> Iterator[Row]:
    for job, circuit, level in [
        ("Fourier transform", synth_qft_full(48), 1),
        ("adder", adder_ripple_c04(15), 3),
    ]:
        runs = equivalence.with_qcec(circuit, level, folder)
        yield _processes("QCEC", f"checking a routed {job} on {circuit.num_qubits} qubits", runs)


def main() -> None:
    with TemporaryDirectory() as folder, one_core():
        found = (row for peer in (stim, clifft, aer, amplitudes, qcec) for row in peer(folder))
        rows = ([peer, job, own, theirs, theirs / own] for peer, job, own, theirs in found)
        table("Every peer", ["peer", "job", "cliffsim s", "peer s", "speed-up"], rows)
