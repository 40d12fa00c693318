"""Reading a million statements in each style."""

from collections.abc import Iterator
from functools import partial

import cliff_sim
from benchmarks.measure import best_time, table

COUNT, QUBITS = 1_000_000, 1000
HEAD = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{QUBITS}] q;\nbit[{QUBITS}] c;\nbit[2] d;\nd = measure q[0:1];\n'


def repeated(statement: str) -> str:
    return "".join(
        f"{statement.format(i=k % QUBITS, j=(k + 1) % QUBITS, k=k % 10_000)}\n" for k in range(COUNT)
    )


def styles() -> Iterator[tuple[str, str]]:
    yield "plain: `cx q[0], q[1];`", repeated("cx q[{i}], q[{j}];")
    yield "in a `gate` body", f"gate big a, b {{\n{repeated('cx a, b;')}}}\nbig q[0], q[1];"
    yield "`if (d == 1) x q[0];`", repeated("if (d == 1) x q[{i}];")
    yield "`if (c[0]) { x q[1]; }`", "c = measure q;\n" + repeated("if (c[{i}]) {{ x q[{j}]; }}")
    yield "`c[0] = measure q[0];`", repeated("c[{i}] = measure q[{i}];")
    yield "out of a `for` loop", f"for int k in [1:{COUNT}] {{ cx q[k % {QUBITS}], q[(k + 1) % {QUBITS}]; }}"
    yield "`rz` at 10,000 distinct angles", repeated("rz(0.1{k:04}7) q[{i}];")


def rows() -> Iterator[list[object]]:
    plain = None
    for name, body in styles():
        seconds = best_time(partial(cliff_sim.loads, (HEAD + body).encode()))
        plain = plain or seconds
        yield [name, 1000 * seconds, seconds / plain]


def main() -> None:
    table("Reading a million statements", ["style", "ms", "over plain"], rows())
