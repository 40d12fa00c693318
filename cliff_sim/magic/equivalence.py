"""Whether two circuits with non-Clifford gates are the same unitary.

tr(A†B)/2^n settles it only when it is exact: a multi-controlled Z moves it by 2^(1-n), and an angle by its
square. A rounded trace can therefore show that circuits differ, but never that they agree.
"""

from __future__ import annotations

import math
import random
from array import array
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cliff_sim.amplitude import Amplitude
from cliff_sim.backend import Options
from cliff_sim.circuit.algebra import followed_by, inverse, trace_program
from cliff_sim.circuit.model import Circuit, Op, Program
from cliff_sim.errors import LimitError
from cliff_sim.magic import planner
from cliff_sim.magic.backend import MagicBackend
from cliff_sim.magic.solver import GraphSolver
from cliff_sim.magic.states import QUBITS, StateMethod
from cliff_sim.zx.reduce import state_graph
from cliff_sim.zx.survey import Survey

TOLERANCE = 1e-9  # how far A†B may move a state from a multiple of itself

_EXACT_FACTOR, _EXACT_COST = 4, 1e8  # an exact answer may cost this much more than the state vector's
_WITNESSES, _WITNESS_COST = 6, 1e9


def phase_between(a: Program, b: Program, options: Options) -> float | None:
    """φ in B = exp(iφ)·A, or None if there is none."""
    a, b = _without_common_ends(a, b)
    quotient = followed_by(b, inverse(a))
    touched = _touched_qubits(quotient)
    zeros = bytes(quotient.qubits)
    state = StateMethod(
        "dense", _conjugated(quotient, _generic_state(quotient.qubits, touched)), QUBITS, True, options
    )
    on_state = state.amplitudes([zeros], math.inf) if options.method in ("auto", "dense") else None
    budget = math.inf
    if on_state and planner.feasible(on_state, options):
        budget = _EXACT_FACTOR * on_state.cost + _EXACT_COST

    solver = GraphSolver(state_graph(trace_program(quotient), options.runtime), options)
    on_trace = solver.plan_amplitudes([2 * zeros], budget)
    if on_trace and planner.feasible(on_trace, options) and on_trace.cost < budget:
        trace = on_trace.run()[0]
        if isinstance(trace._factor, tuple):
            # The only numbers of magnitude 1 in Z[ω, 1/√2] are the powers of ω.
            return trace.phase if trace._factor == (1, 0, 0, 0) and trace._root2 == 0 else None
        if abs(trace) < 1 - TOLERANCE:
            return None

    if on_state and budget < math.inf:
        overlap = on_state.run()[0]
        # The weight outside the string of zeros is added up directly, since 1 - |overlap|² has no digits
        # left.
        firsts = ({**dict.fromkeys(touched[:k], 0), qubit: 1} for k, qubit in enumerate(touched))
        moved = sum(float(planner.run(state.probability(pattern, math.inf), options)) for pattern in firsts)
        return overlap.phase if math.sqrt(moved) <= TOLERANCE else None

    overlaps = [complex(overlap) for overlap in _witnesses(quotient, options)]
    if any(abs(each) < 1 - TOLERANCE or abs(each - overlaps[0]) > TOLERANCE for each in overlaps):
        return None
    if on_trace and not planner.feasible(on_trace, options):
        planner.run(on_trace, options)  # refuses, with the cost
    raise LimitError(
        "no difference was found, but the circuits do not cancel exactly, and a state vector of the "
        f"{len(touched)} qubits on which they might differ is over the limit (--max-memory, --max-cost)"
    )


def _without_common_ends(a: Program, b: Program) -> tuple[Program, Program]:
    """Dropping the gates that both begin or end with only conjugates A†B."""

    def described(program: Program) -> np.ndarray:
        ops = np.asarray(program.ops, np.int32).reshape(-1, 3)
        rows, phases = ops.astype(float), ops[:, 0] == Op.PHASE
        rows[phases, 2] = np.asarray(program.angles, float)[ops[phases, 2]]
        return rows

    def common(x: np.ndarray, y: np.ndarray) -> int:
        length = min(len(x), len(y))
        return int(np.append((x[:length] != y[:length]).any(axis=1), True).argmax())

    x, y = described(a), described(b)
    head = common(x, y)
    while head and x[head - 1, 0] == Op.CONTROL:
        head -= 1
    tail = common(x[head:][::-1], y[head:][::-1])
    while tail and any(len(rows) > tail and rows[-tail - 1, 0] == Op.CONTROL for rows in (x, y)):
        tail -= 1
    first, second = (p._replace(ops=p.ops[3 * head : len(p.ops) - 3 * tail]) for p in (a, b))
    return first, second


def _touched_qubits(unitary: Program) -> list[int]:
    ops = np.asarray(unitary.ops, np.int32).reshape(-1, 3)
    return list(map(int, np.union1d(ops[:, 1], ops[np.isin(ops[:, 0], [Op.CZ, Op.CX, Op.SWAP]), 2])))


def _conjugated(unitary: Program, preparation: Program) -> Program:
    return followed_by(followed_by(preparation, unitary), inverse(preparation))


def _generic_state(qubits: int, touched: list[int]) -> Program:
    """A product state near the equator, at angles that no circuit has a reason to preserve."""
    generator, ops, angles = random.Random(0), array("i"), array("d")
    for qubit in touched:
        for low, high in ((0.35, 0.65), (0, 2)):
            ops.extend((Op.H, qubit, 0, Op.PHASE, qubit, len(angles)))
            angles.append(generator.uniform(low, high))
    return Program(qubits, ops, 0.0, angles)


def _witnesses(unitary: Program, options: Options) -> Iterator[Amplitude]:
    """⟨ψ|U|ψ⟩ for those of a few product states for which it is cheap. They are equal if U is a phase."""
    generator, cheap = random.Random(0), options._replace(max_cost=min(planner.limit(options), _WITNESS_COST))
    for trial in range(_WITNESSES):
        ops = array("i")
        for qubit in range(unitary.qubits):
            if trial == 1 or (trial > 1 and generator.random() < 0.5):
                ops.extend((Op.X, qubit, 0))
            if trial >= _WITNESSES // 2 and generator.random() < 0.7:
                ops.extend((generator.choice((Op.H, Op.SX)), qubit, 0))
        circuit = Circuit(_conjugated(unitary, Program(unitary.qubits, ops)))
        with suppress(LimitError):
            yield MagicBackend(Survey(circuit), cheap).amplitudes(bytes(unitary.qubits), 1)[0]
