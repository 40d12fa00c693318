"""Shots as the result of one circuit on a backend."""

from collections import Counter
from collections.abc import Iterable
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit.result.models import ExperimentResult, ExperimentResultData

from cliff_sim.support.runtime import Runtime

_STRING_BYTES, _ENTRY_BYTES = (
    64,
    160,
)  # besides the digits, for a shot in the memory and for a distinct outcome


def experiment_result(
    circuit: Any, batches: Iterable[NDArray[np.uint8]], shots: int, memory: bool, runtime: Runtime
) -> Any:
    """Qiskit takes outcomes as hexadecimal numbers. A circuit without classical bits has no counts."""
    digits = circuit.num_clbits // 4
    listed = shots * (_STRING_BYTES + digits) if memory else 0
    runtime.reserve(listed, f"a memory of {shots} shots")
    counts: Counter[int] = Counter()
    outcomes: list[str] = []
    for rows in batches:
        if rows.shape[1] <= 8:
            words = np.pad(rows, ((0, 0), (0, 8 - rows.shape[1]))).view("<u8").ravel()
            distinct, repeats = np.unique(words, return_counts=True)
            counts.update(dict(zip(distinct.tolist(), repeats.tolist(), strict=True)))
            numbers = words.tolist() if memory else []
        else:
            strings = np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").ravel().tolist()
            counts.update(numbers := [int.from_bytes(string, "little") for string in strings])
        if memory:
            outcomes += map(hex, numbers)
        runtime.reserve(listed + len(counts) * (_ENTRY_BYTES + 2 * digits), f"counting {shots} shots")
    data = ExperimentResultData(
        counts={hex(number): count for number, count in counts.items()} or None, memory=outcomes or None
    )
    return ExperimentResult(shots, True, data, status="DONE", header=_header(circuit))


def _header(circuit: Any) -> dict[str, Any]:
    header = {
        "name": circuit.name,
        "n_qubits": circuit.num_qubits,
        "memory_slots": circuit.num_clbits,
        "qreg_sizes": [[register.name, register.size] for register in circuit.qregs],
        "global_phase": float(circuit.global_phase),
        "metadata": deepcopy(circuit.metadata),
    }
    # Qiskit cuts an outcome into pieces of these sizes, which loses bits and counts unless the registers tile it.
    if [bit for register in circuit.cregs for bit in register] == list(circuit.clbits):
        header["creg_sizes"] = [[register.name, register.size] for register in circuit.cregs]
    return header
