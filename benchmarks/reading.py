"""Reading a million statements in each style."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import cliff_sim
from benchmarks.measure import best_time, table

COUNT, QUBITS, TURNS = 1_000_000, 1000, 15
HEAD = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{QUBITS}] q;\nbit[{QUBITS}] c;\nbit[2] d;\nd = measure q[0:1];\n'


def repeated(statement: str) -> str:
    return "".join(f"{statement.format(i=k % QUBITS, j=(k + 1) % QUBITS)}\n" for k in range(COUNT))


def styles() -> Iterator[tuple[str, str]]:
    yield "plain: `cx q[0], q[1];`", repeated("cx q[{i}], q[{j}];")
    yield "in a `gate` body", f"gate big a, b {{\n{repeated('cx a, b;')}}}\nbig q[0], q[1];"
    yield "`if (d == 1) x q[0];`", repeated("if (d == 1) x q[{i}];")
    yield "`if (c[0]) { x q[1]; }`", "c = measure q;\n" + repeated("if (c[{i}]) {{ x q[{j}]; }}")
    yield "`c[0] = measure q[0];`", repeated("c[{i}] = measure q[{i}];")
    yield "out of a `for` loop", f"for int k in [1:{COUNT}] {{ cx q[k % {QUBITS}], q[(k + 1) % {QUBITS}]; }}"
    yield "`rz(pi/2) q[0];`", repeated("rz(pi/2) q[{i}];")


def rows(folder: str) -> Iterator[list[object]]:
    paths = {}
    for name, body in styles():
        paths[name] = Path(folder, f"{len(paths)}.qasm")
        paths[name].write_text(HEAD + body)
    # The styles take turns, so that a drift in the machine's speed reaches them all.
    rounds = [[best_time(partial(cliff_sim.load, path), 1) for path in paths.values()] for _ in range(TURNS)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    for name, seconds in zip(paths, best, strict=True):
        yield [name, 1000 * seconds, seconds / best[0]]


def main() -> None:
    with TemporaryDirectory() as folder:
        table("Reading a million statements", ["style", "`load` ms", "over plain"], rows(folder))
