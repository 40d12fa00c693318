"""Whether two circuits are the same unitary. docs/equivalence.md describes the method."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import Literal, NamedTuple

from cliff_sim.api.equivalence.bounds import DEFAULT_TOLERANCE, MAX_TOLERANCE, NEAR, Bounds, Question
from cliff_sim.api.equivalence.layout import Placement, TranspileLayout
from cliff_sim.api.options import configured, for_clifford
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.passes.unitaries import trace_program
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines.ldl.solver import amplitude_of_zeros
from cliff_sim.planning.options import Options
from cliff_sim.support.errors import CliffSimWarning, InputError, LimitError
from cliff_sim.support.runtime import Runtime
from cliff_sim.zx.reduce import state_graph


class Equivalence(NamedTuple):
    """What `equivalent` returns. It is true if the circuits are equivalent.

    Attributes:
        equivalent: The verdict.
        phase: φ in B = exp(iφ)·A, in radians, or None if there is no such φ.
    """

    equivalent: bool
    phase: float | None

    def __bool__(self) -> bool:
        return self.equivalent


def equivalent(
    a: Circuit,
    b: Circuit,
    *,
    up_to_phase: bool = False,
    layout: Sequence[int] | TranspileLayout | None = None,
    final_layout: Sequence[int] | Literal["measured"] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    threads: int | None = None,
    max_memory: int | str | None = None,
    max_cost: float | None = None,
) -> Equivalence:
    """Compares the unitaries of two circuits, before their final measurements.

    Args:
        a: The first circuit.
        b: The second. Its qubits beyond those of `a` are ancillas, which start and must end at 0.
        up_to_phase: Whether to ignore the global phase.
        layout: For each qubit of `a`, the qubit of `b` on which it starts; by default the same number. The
            `layout` of a circuit that Qiskit transpiled gives this list and the next.
        final_layout: The qubit on which each ends; by default where it started. "measured" pairs the qubits that
            are measured into the same bit.
        tolerance: The circuits are equivalent if their outputs for every input state are this close.
        threads: As for `Simulator`.
        max_memory: As for `Simulator`.
        max_cost: As for `Simulator`.

    Returns:
        The verdict, with the global phase between the circuits.

    Raises:
        InputError: A circuit is not unitary, or a layout does not fit.
        LimitError: Equivalence can be neither proved nor refuted within the limits.
    """
    if not (isinstance(a, Circuit) and isinstance(b, Circuit)):
        raise TypeError("expected two circuits from load, loads or from_qiskit")
    options = configured(Options(Runtime(threads=threads, max_memory=max_memory)), max_cost)
    return compare(a, b, layout, final_layout, up_to_phase, tolerance, options)


def compare(
    a: Circuit,
    b: Circuit,
    layout: Sequence[int] | TranspileLayout | None,
    final_layout: Sequence[int] | str | None,
    up_to_phase: bool,
    tolerance: float,
    options: Options,
) -> Equivalence:
    if not 0 < tolerance <= MAX_TOLERANCE:
        raise InputError(f"the tolerance must be above 0 and at most {MAX_TOLERANCE}, not {tolerance}")
    first, second = Survey(a._as_written()), Survey(b._as_written())
    placement = Placement(first, second, layout, final_layout)
    question = Question(*placement.aligned(), placement.ancillas, up_to_phase, tolerance)
    if first.non_clifford or second.non_clifford:
        from cliff_sim.api.equivalence.search import bounds_for

        bounds = bounds_for(question, options)
    else:
        bounds = _clifford_bounds(question, for_clifford(options))
    verdict = _verdict(question, bounds)
    if verdict.phase is None and placement.doubt:
        warnings.warn(CliffSimWarning(placement.doubt), stacklevel=3)
    return verdict


def _clifford_bounds(question: Question, options: Options) -> Bounds:
    """The mean of the diagonal of A†B has magnitude 1 only if B is a multiple of A, and is then the factor."""
    program = trace_program(question.quotient(), question.ancillas)
    return Bounds.of_exact_mean(amplitude_of_zeros(state_graph(program, options.runtime), options))


def _verdict(question: Question, bounds: Bounds) -> Equivalence:
    tolerance = question.tolerance
    if bounds.upper + bounds.phase_distance <= tolerance:
        return Equivalence(True, 0.0)
    if question.is_settled(bounds) and bounds.upper <= tolerance:
        return Equivalence(question.up_to_phase, bounds.phase)
    advice = ""
    if tolerance < bounds.upper <= NEAR:
        enough = 10.0 ** math.ceil(math.log10(bounds.upper))
        advice = (
            f"up to a global phase the circuits differ by at most {1.05 * bounds.upper:.1e}, "
            f"which --tolerance {enough:.0e} would accept"
        )
    if bounds.lower > tolerance or question.phase_refutes(bounds) or bounds.unequal:
        if advice:
            warnings.warn(CliffSimWarning(advice), stacklevel=4)
        return Equivalence(False, None)
    if bounds.upper <= tolerance:
        advice = (
            f"the global phase of {bounds.phase:.1e} is too near the tolerance; --up-to-phase would accept it"
        )
    raise LimitError(
        f"undecided: no difference was found beyond the tolerance of {tolerance:g}, but "
        + (
            advice
            or "the circuits do not cancel, and what is left is over the limit (--max-memory, --max-cost)"
        )
    )
