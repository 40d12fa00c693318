"""Whether two circuits are the same unitary."""

from __future__ import annotations

import math
from array import array
from typing import NamedTuple

from cliff_sim.backend import Options
from cliff_sim.circuit.model import Circuit, Op, Program
from cliff_sim.clifford import GraphSource
from cliff_sim.errors import InputError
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
) -> Equivalence:
    """Compares the unitaries before the final measurements, with the global phase unless `up_to_phase`."""
    return compare(a, b, up_to_phase, Options(Runtime(threads=threads, max_memory=max_memory)))


def compare(a: Circuit, b: Circuit, up_to_phase: bool, options: Options) -> Equivalence:
    if a.num_qubits != b.num_qubits:
        raise InputError(
            f"the circuits have {a.num_qubits} and {b.num_qubits} qubits, so they cannot be compared"
        )
    first, second = Survey(a), Survey(b)
    if first.non_clifford or second.non_clifford:
        raise InputError("the circuit is not Clifford")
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


def inverse(unitary: Program) -> Program:
    import numpy as np

    ops = np.asarray(unitary.ops, np.int32).reshape(-1, 3)
    # A gate ends at each operation that is not a control. Gates are reversed; their controls stay before them.
    ends = ops[:, 0] != Op.CONTROL
    ops = ops[np.argsort(ends - np.cumsum(ends), kind="stable")]
    ops[ops[:, 0] == Op.S, 2] *= -1
    ops[ops[:, 0] == Op.S, 2] %= 4
    ops = np.repeat(ops, np.where(ops[:, 0] == Op.SX, 3, 1), axis=0)
    angles = array("d", [-angle % 2 for angle in unitary.angles])
    return Program(unitary.qubits, ops.ravel().data, -unitary.phase % 2, angles)


def followed_by(first: Program, second: Program) -> Program:
    import numpy as np

    later = np.array(second.ops, np.int32).reshape(-1, 3)
    later[later[:, 0] == Op.PHASE, 2] += len(first.angles)
    ops = np.concatenate([np.asarray(first.ops, np.int32), later.ravel()])
    phase = math.fsum([first.phase, second.phase]) % 2
    return Program(first.qubits, ops.data, phase, array("d", [*first.angles, *second.angles]))


def trace_program(unitary: Program) -> Program:
    """A program whose amplitude of all zeros is tr(U)/2^n: it makes Bell pairs, applies U to one half of
    each, and undoes the pairs. Partners are numbered side by side, which keeps narrow circuits narrow.
    """
    import numpy as np

    ops = np.array(unitary.ops, np.int32).reshape(-1, 3)
    ops[:, 1] *= 2
    ops[np.isin(ops[:, 0], [Op.CZ, Op.CX, Op.SWAP]), 2] *= 2
    half = np.arange(0, 2 * unitary.qubits, 2, dtype=np.int32)
    plus = np.stack([np.full_like(half, Op.H), half + 1, 0 * half], axis=1)
    copy = np.stack([np.full_like(half, Op.CX), half + 1, half], axis=1)
    return unitary._replace(
        qubits=2 * unitary.qubits, ops=np.concatenate([plus, copy, ops, copy, plus]).ravel().data
    )
