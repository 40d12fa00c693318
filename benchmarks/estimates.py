"""What `cliffsim info` says that shots will take, beside what they take, as whole processes."""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.circuits import chain, corrections, dense, grid
from benchmarks.magic import adder, doped, rotations
from benchmarks.measure import run, table


def rows(folder: str) -> Iterator[list[object]]:
    for name, source, shots in [
        ("Clifford chain of 20,000", chain(20_000).qasm(), 10_000),
        ("Clifford, 3,000 all-to-all qubits", dense(3000, 40).qasm(), 10**6),
        ("Clifford, 60 qubits, 8 random corrections", corrections(60, 8), 10_000),
        ("Clifford, 5 qubits, 100 random corrections", corrections(5, 100), 2000),
        ("doped: 100 qubits, 24 T", doped(dense(100, 60), 24).qasm(), 10_000),
        ("doped: 100 qubits, 32 T", doped(dense(100, 60), 32).qasm(), 100),
        ("adder: 1,000 qubits", adder(333).qasm(), 10**6),
        ("rotations: 22 qubits, depth 20", rotations(dense(22, 20)).qasm(), 10_000),
        ("rotations: chain of 60, depth 10", rotations(chain(60, 10)).qasm(), 10_000),
        ("rotations: 6 x 6 grid, depth 4", rotations(grid(6, 4)).qasm(), 100),
    ]:
        path = Path(folder, "circuit.qasm")
        path.write_text(source)
        said = json.loads(run("cliffsim", "info", path, "-n", shots, "--format", "json", keep=True).output)
        took = run("cliffsim", "sample", path, "-n", shots, "--format", "b8").seconds
        yield [name, shots, said["method"], said["bound"] or "", float(said["estimated_seconds"]), took]


def main() -> None:
    with TemporaryDirectory() as folder:
        table("Estimates", ["circuit", "shots", "method", "bound", "estimated s", "took s"], rows(folder))
