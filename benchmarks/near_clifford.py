"""Near-Clifford shots beside clifft, one thread against one, with their rates of events compared.

`python -m benchmarks.near_clifford FILE MODE SHOTS ...` times other files in Stim's format. A MODE is `detect`,
`sample`, or `rate`, which postselects all detectors.
"""

import random
import re
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import clifft
import numpy as np

import cliff_sim
from benchmarks.measure import Run, run, table
from benchmarks.noise import SURFACE, memory

PEER_SECONDS = 2
WIDEST_FOR_PEER = 20
ARGUMENTS = {
    "detect": ["--format", "b8", "--append-observables"],
    "sample": ["--format", "b8"],
    "rate": ["--postselect", "all"],
}

Job = tuple[Path, str, int]


def coherent(distance: int, rounds: int) -> str:
    """A surface code with a small rotation in place of each depolarizing channel."""
    return re.sub(r"DEPOLARIZE[12]\(.*?\)", "R_Z(0.02)", str(memory(SURFACE, distance, 1e-3, rounds)))


def injections(blocks: int, rounds: int) -> str:
    """Without noise. Each round tilts three qubits of a block of eight, mixes it, links it to the next and measures it."""
    rng, lines = random.Random(2), []
    for first in (8 * (turn % blocks) for turn in range(rounds)):
        block, following = range(first, first + 8), (first + 8) % (8 * blocks)
        tilted = " ".join(map(str, rng.sample(block, 3)))
        pairs = " ".join(str(qubit) for _ in range(12) for qubit in rng.sample(block, 2))
        links = f"{first} {following} {first + 1} {following + 1}"
        lines += [f"H {tilted}", f"T {tilted}", f"H {tilted}", f"CX {pairs} {links}", f"H {first}"]
        lines.append(f"MR {' '.join(map(str, block))}")
    return "\n".join(lines)


def volume(qubits: int) -> str:
    """As many layers as qubits, of random two-qubit gates with noise. Nothing in it is near Clifford."""
    rng, lines = random.Random(1), []
    for _ in range(qubits):
        order = iter(rng.sample(range(qubits), qubits))
        for a, b in zip(order, order, strict=False):
            for _ in range(3):
                lines += [f"U3({rng.random()}, {rng.random()}, {rng.random()}) {qubit}" for qubit in (a, b)]
                lines += [f"CX {a} {b}", f"DEPOLARIZE2(0.01) {a} {b}"]
    return "\n".join([*lines, f"M {' '.join(map(str, range(qubits)))}"])


def peer_programs(text: str, **options: object) -> list[clifft.Program]:
    """With and without its scheduler, the narrowest first."""
    scheduled = clifft.default_hir_pass_manager()
    scheduled.add(clifft.ActiveWidthSchedulePass())
    managers = [scheduled, clifft.default_hir_pass_manager()]
    programs = [clifft.compile(text, hir_passes=passes, **options) for passes in managers]
    return sorted(programs, key=lambda program: program.peak_active_width)


def peer_rate(program: clifft.Program, postselects: bool) -> float:
    """Shots a second, at the batch size that it tunes for itself, and without compiling."""
    draw = clifft.sample_survivors if postselects else clifft.sample
    shots = max(
        16, min(1 << 16, 1 << 21 >> program.peak_active_width, (1 << 26) // (program.num_measurements + 1))
    )
    size = draw(program, shots, batch_size="tune").batch_tuning.batch_size
    began, calls = time.perf_counter(), 0
    while (seconds := time.perf_counter() - began) < PEER_SECONDS:
        draw(program, shots, batch_size=size)
        calls += 1
    return calls * shots / seconds


def assert_same_weight(circuit: cliff_sim.Circuit, program: clifft.Program, shots: int) -> None:
    """The mean number of ones in the detectors, or else in the record, agrees to five standard errors."""
    simulator, theirs = cliff_sim.Simulator(circuit), clifft.sample(program, shots)
    if circuit.num_detectors:
        a, b = simulator.detect(shots, raw=True)[0].sum(axis=1), theirs.detectors.sum(axis=1)
    else:
        a, b = simulator.sample(shots).sum(axis=1), theirs.measurements.sum(axis=1)
    assert abs(a.mean() - b.mean()) <= 5 * np.sqrt((a.var() + b.var()) / shots), "the simulators disagree"


def with_clifft(path: Path, mode: str, shots: int) -> tuple[Run, float]:
    """Our whole process, and clifft's shots a second."""
    text, circuit = path.read_text(), cliff_sim.load(path)
    ours = run("cliffsim", mode, path, "-n", shots, "--threads", 1, *ARGUMENTS[mode])
    options = {"postselection_mask": [1] * circuit.num_detectors, "normalize_syndromes": True}
    programs = peer_programs(text, **(options if mode == "rate" else {}))
    usable = [program for program in programs if program.peak_active_width <= WIDEST_FOR_PEER]
    theirs = max(peer_rate(program, mode == "rate") for program in usable)
    assert_same_weight(circuit, peer_programs(text)[0], int(min(max(theirs / 2, 16), 20_000)))
    return ours, theirs


def rows(jobs: Iterable[Job]) -> Iterator[list[object]]:
    for path, mode, shots in jobs:
        ours, theirs = with_clifft(path, mode, shots)
        own = shots / ours.seconds
        yield [path.stem, mode, shots, ours.seconds, ours.megabytes, own, theirs, own / theirs]


def report(jobs: Iterable[Job]) -> None:
    columns = ["circuit", "command", "shots", "s", "MiB", "shots/s", "clifft shots/s", "speed-up"]
    table("Near-Clifford shots, beside clifft", columns, rows(jobs))


def main() -> None:
    with TemporaryDirectory() as folder:
        jobs = []
        for name, text, mode, shots in [
            ("coherent-d5-r12", coherent(5, 12), "detect", 10_000),
            ("coherent-d5-r5", coherent(5, 5), "sample", 20_000),
            ("volume-6", volume(6), "sample", 2_000_000),
            ("volume-14", volume(14), "sample", 1000),
        ]:
            (path := Path(folder, f"{name}.stim")).write_text(text)
            jobs.append((path, mode, shots))
        report(jobs)


if __name__ == "__main__":
    words = iter(sys.argv[1:])
    report(
        (Path(path), mode, int(float(shots))) for path, mode, shots in zip(words, words, words, strict=True)
    )
