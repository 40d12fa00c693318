"""Dropping the qubits that a file skips when it numbers them sparsely."""

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.support.runtime import Runtime

_FEW_QUBITS = 1024


def without_idle_qubits(program: Program, noise: Noise, busy: int, runtime: Runtime) -> tuple[Program, Noise]:
    """With the same final bits. `busy` qubits are known to be in use; if that is most, nothing is copied."""
    if program.qubits <= _FEW_QUBITS + 2 * busy:
        return program, noise
    size = 4 * program.qubits + memoryview(program.ops).nbytes + memoryview(noise.targets).nbytes
    runtime.reserve(size, "renumbering the qubits")
    qubits, ops, targets = clifford.without_idle_qubits(program, noise)
    return program._replace(qubits=qubits, ops=ops), noise._replace(targets=targets)
