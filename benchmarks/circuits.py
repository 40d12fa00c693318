"""Seeded families of Clifford circuits, for cliffsim and for Stim."""

import random
from collections.abc import Iterable, Iterator
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

Pair = tuple[int, int]
_STIM = {"sdg": "S_DAG", "sx": "SQRT_X", "measure": "M", "reset": "R"}


class Gates(NamedTuple):
    qubits: int
    steps: list[tuple]  # a name, then its qubits; measurements write one bit after another

    def qasm(self) -> str:
        bits = count()
        body = [
            f"measure q[{qubits[0]}] -> c[{next(bits)}];"
            if name == "measure"
            else f"{name} {','.join(f'q[{q}]' for q in qubits)};"
            for name, *qubits in self.steps
        ]
        registers = [f"qreg q[{self.qubits}];"] + [f"creg c[{size}];" for size in [next(bits)] if size]
        return "\n".join(["OPENQASM 2.0;", 'include "qelib1.inc";', *registers, *body, ""])

    def stim(self) -> str:
        lines = [" ".join([_STIM.get(name, name.upper()), *map(str, qubits)]) for name, *qubits in self.steps]
        if all(step[0] != "measure" for step in self.steps):
            lines.append(" ".join(["M", *map(str, range(self.qubits))]))
        return "\n".join([*lines, ""])

    def save(self, folder: str) -> tuple[Path, Path]:
        qasm, stim = Path(folder, "circuit.qasm"), Path(folder, "circuit.stim")
        qasm.write_text(self.qasm())
        stim.write_text(self.stim())
        return qasm, stim


def _scrambled(qubits: int, matchings: Iterable[Iterable[Pair]]) -> Gates:
    """Before each matching a random H, S or SX on every qubit; on each pair a CZ, or a CX either way."""
    rng, steps = random.Random(1), []
    for matching in matchings:
        steps += zip(rng.choices(["h", "s", "sx"], k=qubits), range(qubits), strict=True)
        steps += [rng.choice([("cx", a, b), ("cx", b, a), ("cz", a, b), ("cz", b, a)]) for a, b in matching]
    return Gates(qubits, steps)


def _lattice_matching(side: int, turn: int) -> Iterator[Pair]:
    """The edges of a square lattice, a quarter at each turn."""
    for line, place in product(range(side), range(turn % 4 // 2, side - 1, 2)):
        if turn % 2:
            yield line * side + place, line * side + place + 1
        else:
            yield place * side + line, (place + 1) * side + line


def bell() -> Gates:
    return Gates(2, [("h", 0), ("cx", 0, 1)])


def chain(qubits: int, depth: int = 16) -> Gates:
    return _scrambled(qubits, ([(q - 1, q) for q in range(1 + turn % 2, qubits, 2)] for turn in range(depth)))


def grid(side: int, depth: int = 8) -> Gates:
    return _scrambled(side**2, (_lattice_matching(side, turn) for turn in range(depth)))


def dense(qubits: int, depth: int) -> Gates:
    """Each layer pairs all qubits at random."""
    rng = random.Random(2)
    shuffles = (iter(rng.sample(range(qubits), qubits)) for _ in range(depth))
    return _scrambled(qubits, (zip(shuffle, shuffle, strict=False) for shuffle in shuffles))


def cluster(side: int) -> Gates:
    """The square lattice's graph state, each qubit read in X or Y at random."""
    return Gates(side**2, list(_cluster_steps(side)))


def save_cluster(side: int, folder: str) -> Path:
    """The OpenQASM of `cluster`, for sizes at which its list of steps would take gigabytes."""
    path = Path(folder, f"cluster-{side}.qasm")
    with path.open("w") as file:
        file.write(Gates(side**2, []).qasm())
        file.writelines(
            f"{name} q[{'],q['.join(map(str, qubits))}];\n" for name, *qubits in _cluster_steps(side)
        )
    return path


def _cluster_steps(side: int) -> Iterator[tuple]:
    rng, qubits = random.Random(3), range(side**2)
    yield from (("h", q) for q in qubits)
    yield from (("cz", *pair) for turn in range(4) for pair in _lattice_matching(side, turn))
    yield from (("sdg", q) for q in qubits if rng.getrandbits(1))
    yield from (("h", q) for q in qubits)


def surface(distance: int) -> Gates:
    """A noiseless memory experiment on the rotated surface code, for `distance` rounds."""
    data = {place: q for q, place in enumerate(product(range(distance), repeat=2))}
    checks = []  # whether it measures X, and its data qubits in the order in which it meets them
    for row, column in product(range(-1, distance), repeat=2):
        is_x = (row + column) % 2 == 0
        corners = [(0, 0), (0, 1), (1, 0), (1, 1)] if is_x else [(0, 0), (1, 0), (0, 1), (1, 1)]
        if 0 <= (column if is_x else row) < distance - 1:
            checks.append((is_x, [data.get((row + down, column + right)) for down, right in corners]))
    ancillas = list(enumerate(checks, len(data)))
    turn = [("h", a) for a, (is_x, _) in ancillas if is_x]
    couplings = [
        ("cx", a, met[moment]) if is_x else ("cx", met[moment], a)
        for moment in range(4)
        for a, (is_x, met) in ancillas
        if met[moment] is not None
    ]
    readout = [(name, a) for a, _ in ancillas for name in ("measure", "reset")]
    steps = (turn + couplings + turn + readout) * distance + [("measure", q) for q in data.values()]
    return Gates(len(data) + len(checks), steps)


def corrections(qubits: int, rounds: int) -> str:
    """Clifford layers, each followed by a random measurement and a correction that is no Pauli."""
    layer = dense(qubits, 2).qasm().split("\n", 3)[3]
    last = f"qreg a[1]; creg c[{rounds}]; creg m[{qubits}];"
    steps = (
        f"{layer} reset a; h a; measure a[0] -> c[{k}]; if (c[{k}]) h q[{k % qubits}];" for k in range(rounds)
    )
    return f"qreg q[{qubits}]; {last} {''.join(steps)} measure q -> m;"
