"""Circuits that are not Clifford beside QuiZX and Aer, as whole processes on one core, with their answers compared."""

import cmath
import json
import math
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import cliff_sim
from benchmarks.circuits import Gates, chain, dense
from benchmarks.measure import Run, one_core, run, table

PEER = [sys.executable, "-m", "benchmarks.peers"]
SHOTS = 10_000


def doped(clifford: Gates, t_count: int, margin: float = 0.3) -> Gates:
    """T gates at random places, away from the ends."""
    rng, steps = random.Random(4), list(clifford.steps)
    for _ in range(t_count):
        steps.insert(int(rng.uniform(margin, 1 - margin) * len(steps)), ("t", rng.randrange(clifford.qubits)))
    return Gates(clifford.qubits, steps)


def pauli_rotations(qubits: int, count: int) -> Gates:
    """Eighth turns about random Paulis on three qubits. These are short enough for QuiZX not to overflow."""
    rng, steps = random.Random(7), [("h", qubit) for qubit in range(qubits)]
    for _ in range(count):
        *others, last = chosen = rng.sample(range(qubits), 3)
        axes = [(rng.choice("XYZ"), qubit) for qubit in chosen]
        ys, turns = [q for axis, q in axes if axis == "Y"], [("h", q) for axis, q in axes if axis != "Z"]
        parity = [("cx", other, last) for other in others]
        steps += [
            *(("sdg", q) for q in ys),
            *turns,
            *parity,
            ("t", last),
            *parity,
            *turns,
            *(("s", q) for q in ys),
        ]
    return Gates(qubits, steps)


def adder(bits: int) -> Gates:
    """A ripple-carry sum of two random numbers, with each Toffoli gate written as seven T gates."""
    rng = random.Random(5)
    steps: list[tuple] = [("x", 3 * k + side) for k in range(bits) for side in (1, 2) if rng.getrandbits(1)]

    def toffoli(a: int, b: int, c: int) -> list[tuple]:
        on_target = [("cx", b, c), ("tdg", c), ("cx", a, c), ("t", c)] * 2
        return [("h", c), *on_target, ("h", c), ("t", b), ("cx", a, b), ("t", a), ("tdg", b), ("cx", a, b)]

    for carry in range(0, 3 * bits, 3):
        a, b, out = carry + 1, carry + 2, carry + 3
        steps += [*toffoli(a, b, out), ("cx", a, b), *toffoli(carry, b, out), ("cx", carry, b)]
    return Gates(3 * bits + 1, steps)


def rotations(clifford: Gates) -> Gates:
    """The same couplings, with a random rotation for each one-qubit gate."""
    rng = random.Random(6)

    def rotation() -> str:
        return f"u3({','.join(repr(rng.uniform(0, math.tau)) for _ in range(3))})"

    return Gates(
        clifford.qubits, [step if len(step) > 2 else (rotation(), step[1]) for step in clifford.steps]
    )


def save(gates: Gates, folder: str) -> Path:
    path = Path(folder, "circuit.qasm")
    path.write_text(gates.qasm())
    return path


def amplitude(path: Path, bits: str, *options: object) -> tuple[Run, complex]:
    done = run("cliffsim", "amp", path, bits, "--format", "json", *options, keep=True)
    record = json.loads(done.output)
    return done, complex(record["re"], record["im"])


def amplitude_with(peer: str, gates: Gates, folder: str) -> tuple[Run, Run]:
    """Of the string of zeros. `peer` is a name in `benchmarks.peers`."""
    path, bits = save(gates, folder), "0" * gates.qubits
    (ours, value), theirs = amplitude(path, bits), run(*PEER, peer, path, bits, keep=True)
    assert value and cmath.isclose(value, complex(theirs.output), rel_tol=1e-7), "the simulators disagree"
    return ours, theirs


def amplitudes(folder: str) -> Iterator[list[object]]:
    for name, gates, peer, label in [
        ("Pauli rotations: 30 qubits, 44 T", pauli_rotations(30, 44), "quizx", "QuiZX"),
        ("doped: 22 qubits, 500 T", doped(dense(22, 40), 500, 0), "aer-amplitude", "Aer"),
        ("rotations: 24 qubits, depth 12", rotations(dense(24, 12)), "aer-amplitude", "Aer"),
    ]:
        ours, theirs = amplitude_with(peer, gates, folder)
        yield [name, ours.seconds, ours.megabytes, label, theirs.seconds, theirs.seconds / ours.seconds]
    # Most strings of a shallow chain are impossible, so it is asked for one that it drew.
    path = save(doped(chain(500, 10), 3000, 0), folder)
    bits = "".join(map(str, cliff_sim.Simulator(cliff_sim.load(path)).sample(seed=1)[0]))
    ours, value = amplitude(path, bits)
    assert cmath.isclose(value, amplitude(path, bits, "--method", "chain")[1], rel_tol=1e-7)
    yield ["chain: 500 qubits, 3,000 T", ours.seconds, ours.megabytes, "none", "", ""]


def shots(folder: str) -> Iterator[list[object]]:
    for name, gates, by_aer in [
        ("100 qubits, no T", doped(dense(100, 60), 0), False),
        ("doped: 100 qubits, 16 T", doped(dense(100, 60), 16), False),
        ("doped: 100 qubits, 24 T", doped(dense(100, 60), 24), False),
        ("adder: 1,000 qubits, 4,662 T", adder(333), False),
        ("adder: 25 qubits, 112 T", adder(8), True),
        ("rotations: chain of 60, depth 6", rotations(chain(60, 6)), False),
        ("rotations: 20 qubits, depth 20", rotations(dense(20, 20)), True),
    ]:
        path = save(gates, folder)
        ours = run("cliffsim", "sample", path, "-n", SHOTS, keep=True)
        method = json.loads(run("cliffsim", "info", path, "--format", "json", keep=True).output)["method"]
        if not by_aer:
            yield [name, method, ours.seconds, ours.megabytes, "", ""]
            continue
        theirs = run(*PEER, "aer", path, SHOTS, keep=True)
        # Both sets of shots must favour the likely strings equally.
        simulator = cliff_sim.Simulator(cliff_sim.load(path))
        means = [
            simulator.amplitudes(list(set(each.output.split()))).log2_abs.mean() for each in (ours, theirs)
        ]
        assert abs(means[0] - means[1]) < 0.06, f"{name}: the simulators disagree"
        yield [name, method, ours.seconds, ours.megabytes, theirs.seconds, theirs.seconds / ours.seconds]


def main() -> None:
    with TemporaryDirectory() as folder, one_core():
        table(
            "One amplitude beyond Clifford",
            ["circuit", "s", "MiB", "peer", "peer s", "speed-up"],
            amplitudes(folder),
        )
        table(
            f"{SHOTS:,} shots beyond Clifford",
            ["circuit", "method", "s", "MiB", "Aer s", "speed-up"],
            shots(folder),
        )
