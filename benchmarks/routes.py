"""The routes to the shots of a noiseless circuit beside the near-Clifford engine, each on jobs that should favour it.

A route is timed alone, in a process of its own, on one thread. One that wins nowhere is not worth keeping.
"""

import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import cliff_sim
from benchmarks.circuits import Gates, dense, grid, surface
from benchmarks.magic import doped, rotations
from benchmarks.measure import table

MOST_SECONDS = 60

_GATES = "cliff_sim.engines.stabilizer_rank.gatewise.gate_by_gate"
_TAPE = "cliff_sim.engines.stabilizer_rank.solver.CoreSolver._on_tape"
_CORE_BITS = "cliff_sim.engines.stabilizer_rank.solver.bit_by_bit"
_NETWORK_BITS = "cliff_sim.engines.contraction.solver.bit_by_bit"
_PREFIXES = "cliff_sim.engines.contraction.engine.over_prefixes"

ROUTES = {  # the method, and the functions that give its other routes
    "auto": ("auto", []),
    "near-Clifford": ("near-clifford", []),
    "table": ("core", [_GATES, _CORE_BITS]),
    "gate by gate": ("core", [_CORE_BITS]),
    "core, bit by bit": ("core", [_TAPE]),
    "prefixes": ("contraction", [_NETWORK_BITS]),
    "contraction, bit by bit": ("contraction", [_PREFIXES]),
    "sparse": ("sparse", []),
}


def measuring(gates: Gates, count: int) -> Gates:
    chosen = random.Random(8).sample(range(gates.qubits), count)
    return Gates(gates.qubits, [*gates.steps, *(("measure", qubit) for qubit in chosen)])


def tilted(gates: Gates, count: int) -> Gates:
    """With rotations by small angles at random places."""
    rng, steps = random.Random(9), list(gates.steps)
    qubits = sorted({step[1] for step in steps})
    for _ in range(count):
        steps.insert(rng.randrange(len(steps)), (f"rz({rng.uniform(0.05, 0.3)})", rng.choice(qubits)))
    return Gates(gates.qubits, steps)


def tree(qubits: int, degree: int) -> Gates:
    layer = [("h", qubit) for qubit in range(qubits)]
    bonds = [("cz", (child - 1) // degree, child) for child in range(1, qubits)]
    return rotations(Gates(qubits, (layer + bonds) * 2 + layer))


# Each has its shots, the number of bits that are given, and the route that it should favour.
JOBS: list[tuple[str, Callable[[], Gates], int, int, str]] = [
    ("distance-3 code, 30 rotations", lambda: tilted(surface(3), 30), 10_000, 0, "sparse"),
    ("100 qubits, 24 T", lambda: doped(dense(100, 60), 24), 10_000, 0, "table"),
    ("2,000 qubits, 16 T", lambda: doped(dense(2000, 20), 16), 10_000, 0, "table"),
    ("100 qubits, 20 T, 40 bits given", lambda: doped(dense(100, 60), 20), 1000, 40, "table"),
    ("32 qubits, 44 T", lambda: doped(dense(32, 60), 44), 10, 0, "gate by gate"),
    ("34 qubits, 60 T", lambda: doped(dense(34, 60), 60), 1, 0, "gate by gate"),
    (
        "40 qubits, 60 T, 1 measured",
        lambda: measuring(doped(dense(40, 60), 60), 1),
        10_000,
        0,
        "core, bit by bit",
    ),
    ("rotations: 12 by 12, depth 3", lambda: rotations(grid(12, 3)), 10, 0, "prefixes"),
    ("rotations: 7 by 7, depth 8", lambda: rotations(grid(7, 8)), 2, 0, "prefixes"),
    (
        "tree of 200, 45 measured, 40 given",
        lambda: measuring(tree(200, 3), 45),
        1000,
        40,
        "contraction, bit by bit",
    ),
]


def draw(route: str, path: str, shots: str, given: str) -> None:
    """Prints the seconds."""
    method, others = ROUTES[route]
    circuit = cliff_sim.load(path)
    with ExitStack() as patches:
        for function in others:
            patches.enter_context(patch(function, return_value=None))
        import_module("numpy")  # for the array of shots, whatever the route
        began = time.perf_counter()
        simulator = cliff_sim.Simulator(circuit, method=method, threads=1, max_memory="4G")
        simulator.sample(int(shots), seed=1, given=dict(enumerate(map(int, given))))
        print(time.perf_counter() - began)


def seconds(route: str, path: Path, shots: int, given: str) -> float | str:
    command = [sys.executable, "-m", "benchmarks.routes", route, str(path), str(shots), given]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired:
        return "slow"
    if done.returncode and "LimitError" not in done.stderr and "ShortageError" not in done.stderr:
        raise RuntimeError(done.stderr)
    return "refused" if done.returncode else float(done.stdout)


def rows(path: Path) -> Iterator[list[object]]:
    for name, gates, shots, given, route in JOBS:
        path.write_text(gates().qasm())
        shot = cliff_sim.Simulator(cliff_sim.load(path)).sample(seed=1)[0, :given] if given else []
        bits = "".join(map(str, shot))
        yield [
            name,
            shots,
            route,
            *(seconds(each, path, shots, bits) for each in (route, "near-Clifford", "auto")),
        ]


def main() -> None:
    with TemporaryDirectory() as folder:
        title = f"Routes to shots; slow is over {MOST_SECONDS} s"
        table(
            title,
            ["circuit", "shots", "route", "its s", "near-Clifford s", "auto s"],
            rows(Path(folder, "circuit.qasm")),
        )


if __name__ == "__main__":
    draw(*sys.argv[1:])
