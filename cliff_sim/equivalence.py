"""Whether two circuits are the same unitary."""

from __future__ import annotations

from typing import NamedTuple

from cliff_sim.backend import Options
from cliff_sim.circuit.algebra import followed_by, inverse, trace_program
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.clifford import GraphSource
from cliff_sim.errors import InputError
from cliff_sim.magic.options import configured
from cliff_sim.runtime import Runtime
from cliff_sim.zx.reduce import state_graph
from cliff_sim.zx.survey import Survey

PHASE_TOLERANCE = 1e-9  # radians; global phases that are not multiples of π/4 are sums of doubles


class Equivalence(NamedTuple):
    """True if the circuits are equivalent. `phase` is φ in B = exp(iφ)·A, or None if there is no such φ."""

    equivalent: bool
    phase: float | None

    def __bool__(self) -> bool:
        return self.equivalent


def equivalent(
    a: Circuit,
    b: Circuit,
    *,
    up_to_phase: bool = False,
    threads: int | None = None,
    max_memory: int | str | None = None,
    max_cost: float | None = None,
) -> Equivalence:
    """Compares the unitaries before the final measurements, with the global phase unless `up_to_phase`."""
    if not (isinstance(a, Circuit) and isinstance(b, Circuit)):
        raise TypeError("expected two circuits from load, loads or from_qiskit")
    options = Options(Runtime(threads=threads, max_memory=max_memory))
    return compare(a, b, up_to_phase, configured(options, max_cost))


def compare(a: Circuit, b: Circuit, up_to_phase: bool, options: Options) -> Equivalence:
    if a.num_qubits != b.num_qubits:
        raise InputError(
            f"the circuits have {a.num_qubits} and {b.num_qubits} qubits, so they cannot be compared"
        )
    first, second = Survey(a), Survey(b)
    if first.non_clifford or second.non_clifford:
        from cliff_sim.magic.equivalence import phase_between

        phase = phase_between(first.unitary, second.unitary, options)
    else:
        phase = _clifford_phase(first.unitary, second.unitary, options)
    if phase is not None and abs(phase) <= PHASE_TOLERANCE:
        phase = 0.0
    return Equivalence(phase is not None and (up_to_phase or phase == 0), phase)


def _clifford_phase(a: Program, b: Program, options: Options) -> float | None:
    """tr(A†B)/2^n has magnitude 1 only if B is a multiple of A, and is then the factor."""
    program = trace_program(followed_by(b, inverse(a)))
    trace = GraphSource(state_graph(program, options.runtime), options).amplitudes(bytes(program.qubits), 1)[
        0
    ]
    return trace.phase if trace.log2_abs == 0 else None
