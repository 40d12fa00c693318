"""Reading a million statements in each style, and conditions on wide registers."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import cliff_sim
from benchmarks.measure import best_time, run, table

COUNT, QUBITS, TURNS = 1_000_000, 1000, 15
HEAD = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{QUBITS}] q;\nbit[{QUBITS}] c;\nbit[2] d;\nd = measure q[0:1];\n'

REGISTERS = (1000, 10_000, 100_000)
CONDITIONS = (
    (True, "if (c == 5) x a;"),
    (True, "if (c == {k}) h a;"),
    (True, "if (c != 5) x a;"),
    (False, "measure q[{k}] -> c[{k}]; if (c == 5) x a;"),
    (True, "measure q[{k}] -> c[{k}]; if (c == {k}) x a;"),
)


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


def conditioned(bits: int, measured_first: bool, step: str) -> str:
    head = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{bits}];\nqreg a[1];\ncreg c[{bits}];\ncreg d[1];\nh q;\n'
    steps = "".join(f"{step.format(k=k)}\n" for k in range(bits))
    return head + "measure q -> c;\n" * measured_first + steps + "measure a -> d;\n"


def condition_rows(folder: str) -> Iterator[list[object]]:
    path = Path(folder, "conditions.qasm")
    for measured_first, step in CONDITIONS:
        row: list[object] = [f"`{step.format(k='k')}`", "yes" if measured_first else "no"]
        for bits in REGISTERS:
            path.write_text(conditioned(bits, measured_first, step))
            done = run(sys.executable, "-m", "cliff_sim", "sample", path, "--shots", 100)
            row += [done.seconds, done.megabytes]
        yield row


def main() -> None:
    with TemporaryDirectory() as folder:
        table("Reading a million statements", ["style", "`load` ms", "over plain"], rows(folder))
        sizes = [f"{bits:,}: {unit}" for bits in REGISTERS for unit in ("s", "MB")]
        title = "100 shots after n conditions on a register of n random bits"
        table(title, ["step k", "all measured first", *sizes], condition_rows(folder))
