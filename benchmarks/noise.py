"""Noisy Clifford circuits beside Stim, as whole processes on one thread, with their rates of events compared."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stim

import cliff_sim
from benchmarks.measure import Run, run, table

SURFACE, COLOUR = "surface_code:rotated_memory_z", "color_code:memory_xyz"

ROWS = [  # command, code, distance, chance of each fault, shots
    ("detect", SURFACE, 7, 1e-3, 20_000_000),
    ("detect", SURFACE, 11, 1e-3, 10_000_000),
    ("detect", SURFACE, 11, 1e-2, 1_000_000),
    ("detect", COLOUR, 25, 1e-3, 1_000_000),
    ("sample", SURFACE, 11, 1e-3, 5_000_000),
    ("detect", SURFACE, 25, 1e-3, 5_000),
]


def memory(code: str, distance: int, chance: float, rounds: int | None = None) -> stim.Circuit:
    """Stim's memory experiment, with all four of its kinds of noise."""
    return stim.Circuit.generated(
        code,
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=chance,
        after_reset_flip_probability=chance,
        before_measure_flip_probability=chance,
        before_round_data_depolarization=chance,
    )


def ours(command: str, path: Path, shots: int, threads: int = 1) -> Run:
    flags = ["--append-observables"] * (command == "detect")
    return run("cliffsim", command, path, "-n", shots, "--format", "b8", "--threads", threads, *flags)


def by_stim(command: str, path: Path, shots: int) -> Run:
    flags = ["--append_observables"] * (command == "detect")
    return run("stim", command, "--in", path, "--shots", shots, "--out_format", "b8", *flags)


def assert_same_rate(circuit: stim.Circuit, shots: int = 20_000) -> None:
    """The mean number of events in a shot agrees, to five standard errors."""
    events = cliff_sim.Simulator(cliff_sim.from_stim(circuit)).detect(shots, packed=True)[0]
    theirs = circuit.compile_detector_sampler().sample(shots, bit_packed=True)
    a, b = (np.bitwise_count(rows).sum(axis=1) for rows in (events, theirs))
    assert abs(a.mean() - b.mean()) < 5 * np.sqrt((a.var() + b.var()) / shots), "the simulators disagree"


def with_stim(command: str, circuit: stim.Circuit, shots: int, path: Path) -> tuple[Run, Run]:
    assert_same_rate(circuit)
    circuit.to_file(path)
    return ours(command, path, shots), by_stim(command, path, shots)


def beside_stim(path: Path) -> Iterator[list[object]]:
    for command, code, distance, chance, shots in ROWS:
        one, peer = with_stim(command, memory(code, distance, chance), shots, path)
        job = [command, "surface" if code == SURFACE else "colour", distance, chance, shots]
        yield [*job, one.seconds, one.megabytes, peer.seconds, peer.megabytes, peer.seconds / one.seconds]


def on_two_threads(path: Path) -> Iterator[list[object]]:
    for command, distance, shots in [
        ("detect", 11, 60_000_000),
        ("detect", 25, 4_000_000),
        ("sample", 11, 18_000_000),
    ]:
        memory(SURFACE, distance, 1e-3).to_file(path)
        one, two = (ours(command, path, shots, threads).seconds for threads in (1, 2))
        yield [command, distance, shots, one, two, one / two]


def in_rounds(path: Path) -> Iterator[list[object]]:
    for rounds in (100, 1000, 10_000):
        memory(SURFACE, 25, 1e-3, rounds).to_file(path)
        one, peer = ours("detect", path, 1000), by_stim("detect", path, 1000)
        yield [rounds, one.seconds, one.megabytes, peer.seconds, peer.megabytes]


def in_openqasm(folder: Path) -> Iterator[list[object]]:
    def row(job: str, *arguments: object) -> list[object]:
        done = run("cliffsim", *arguments, "--threads", 1)
        return [job, done.seconds, done.megabytes]

    qubits, ghz, code = 20_000, folder / "ghz.qasm", folder / "code.qasm"
    ghz.write_text(
        f"qreg q[{qubits}]; h q[0];" + "".join(f"cx q[{q}], q[{q + 1}];" for q in range(qubits - 1))
    )
    yield row(
        f"`expect` of X on all of a noisy GHZ state of {qubits:,} qubits",
        "expect",
        ghz,
        "X" * qubits,
        "--noise",
        1e-4,
    )
    code.write_text(memory(SURFACE, 25, 0).to_qasm(open_qasm_version=3))
    name = "100 shots of a distance-25 surface code in OpenQASM 3"
    yield row(name, "sample", code, "-n", 100)
    yield row("the same with `--noise 0.001`", "sample", code, "-n", 100, "--noise", 1e-3)


def main() -> None:
    with TemporaryDirectory() as folder:
        path, sizes = Path(folder) / "code.stim", ["cliffsim s", "MiB", "Stim s", "MiB"]
        columns = ["command", "code", "distance", "p", "shots", *sizes, "speed-up"]
        table("Noisy shots, beside Stim", columns, beside_stim(path))
        columns = ["command", "distance", "shots", "one thread s", "two threads s", "speed-up"]
        table("Two threads", columns, on_two_threads(path))
        table("1,000 shots at distance 25", ["rounds", *sizes], in_rounds(path))
        table("OpenQASM", ["job", "s", "MiB"], in_openqasm(Path(folder)))
