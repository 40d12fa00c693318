"""Circuits that are Clifford once their phases are merged. `phases.h` says which phases merge."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit
from cliff_sim.support.errors import Place
from cliff_sim.support.runtime import Runtime

_BYTES_PER_OP, _BYTES_PER_QUBIT = 24, 8


def clifford_form(circuit: Circuit, runtime: Runtime) -> Circuit | None:
    """An equal circuit with no PHASE, global phase included, or None if some merged phase is not Clifford."""
    program, locate = circuit._program, circuit._locate
    runtime.reserve(_BYTES_PER_OP * program.size + _BYTES_PER_QUBIT * program.qubits, "merging phases")
    with runtime.stage("reduce"):
        found = clifford.clifford_form(program)
    if found is None:
        return None
    ops, gaps = found
    return Circuit(
        program._replace(ops=ops, angles=array("d")),
        num_clbits=circuit.num_clbits,
        num_gates=circuit.num_gates,
        measures=circuit._measures,
        physical=circuit._physical,
        locate=partial(_locate_among_gaps, locate, gaps) if locate else None,
        read_unsnapped=circuit._read_unsnapped,
        trap=circuit._trap,
        detectors=circuit._detectors,
    )


def _locate_among_gaps(
    locate: Callable[[int], Place | None], gaps: Sequence[int], position: int
) -> Place | None:
    return locate(position + bisect_right(gaps, position))
