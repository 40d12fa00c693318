"""Reading a million statements in each style."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import cliff_sim
from benchmarks.measure import best_time, run, table

COUNT, QUBITS = 1_000_000, 1000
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
    path, plain = Path(folder, "style.qasm"), None
    for name, body in styles():
        path.write_text(HEAD + body)
        loading = best_time(partial(cliff_sim.load, path), 5)
        whole = run("cliffsim", "info", path, "--format", "json").seconds
        plain = plain or (loading, whole)
        yield [name, 1000 * loading, loading / plain[0], whole, whole / plain[1]]


def main() -> None:
    with TemporaryDirectory() as folder:
        columns = ["style", "`load` ms", "over plain", "`info` s", "over plain"]
        table("Reading a million statements", columns, rows(folder))
