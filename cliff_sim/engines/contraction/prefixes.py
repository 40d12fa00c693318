"""The gate-by-gate method on the circuit itself, with amplitudes by contraction.

A shot follows the circuit. Gates that permute strings move it, and after a run of gates that mixes one qubit,
that bit is drawn again from two amplitudes of the circuit so far. It suits circuits that are narrow, but not
along any line of the qubits.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import magic
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.unitaries import gates_of
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines.contraction.solver import ContractionSolver
from cliff_sim.planning import costs
from cliff_sim.planning.engine import Solver
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan, over_limit, run
from cliff_sim.values.probability import share
from cliff_sim.values.queries import Bitstrings
from cliff_sim.values.shots import Sampler, Shots
from cliff_sim.zx.reduce import state_graph

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

NAME = "gate-by-gate method with dense contraction"

_BATCH_BITS = 1 << 24


class Move(NamedTuple):
    kind: Op  # H: draw the qubit again; X: invert the last qubit where the others are 1; or SWAP
    qubits: list[int]
    end: int  # the length of the circuit so far, in array entries


def over_prefixes(
    survey: Survey, whole: Callable[[], Solver], shots: int, options: Options, budget: float
) -> Plan[Sampler | None] | None:
    """The circuit has a readout. `whole` gives the solver of its state graph."""
    unitary, readout = survey.unitary, survey.readout
    if not unitary.ops or budget < shots * unitary.qubits * costs.PREFIX_AMPLITUDE:
        return None
    if (last := whole().amplitudes(Bitstrings.zeros(unitary.qubits), budget / shots)) is None:
        return None
    ops, moves = _schedule(unitary)
    mixes = [move for move in moves if move.kind == Op.H]
    total = sum(move.end for move in mixes)
    shot_cost = 2 * (last.cost * total / len(ops) + costs.PREFIX_AMPLITUDE * len(mixes))

    def stream(seed: int, count: int) -> Iterator[Shots]:
        import numpy as np

        if shot_cost * count > options.cost_limit:
            raise over_limit(NAME, shot_cost * count, options)
        batch, literals = 1 + _BATCH_BITS // unitary.qubits, np.asarray(readout)
        for first in range(0, count, batch):
            number, done = min(batch, count - first), first / count
            bits = np.zeros((number, unitary.qubits), np.uint8)
            for index, (kind, qubits, end) in enumerate(moves):
                if kind == Op.X:
                    bits[:, qubits[-1]] ^= bits[:, qubits[:-1]].all(axis=1)
                elif kind == Op.SWAP:
                    bits[:, qubits] = bits[:, qubits[::-1]]
                else:
                    start, done = done, done + end * number / total / count
                    chances = _chances(unitary._replace(ops=ops[:end]), bits, qubits[0], options, start, done)
                    bits[:, qubits[0]] = np.asarray(magic.uniforms(seed, first, number, index)) < chances
            outcome = np.pad(bits, [(0, 0), (1, 0)])[:, literals // 2] ^ (literals % 2).astype(np.uint8)
            yield Shots(number, np.packbits(outcome, axis=1, bitorder="little").ravel().data)

    setup = costs.NUMPY_IMPORT + costs.NETWORK_ORDER_VERTEX * total / 3
    # Shots that agree so far share their amplitudes.
    return Plan(NAME, lambda: stream, setup + shot_cost, Growth(slope=shot_cost), shots, last.memory)


def _chances(
    prefix: Program, bits: NDArray[np.uint8], qubit: int, options: Options, start: float, end: float
) -> list[float]:
    """For each shot, the probability that the qubit is 1 given the others. Progress goes from start to
    end.
    """
    bits[:, qubit] = 0
    rows = [row.tobytes() for row in bits]
    zeros = list(dict.fromkeys(rows))
    ones = [row[:qubit] + b"\1" + row[qubit + 1 :] for row in zeros]
    options = options._replace(runtime=options.runtime.within("sample", start, end))
    solver = ContractionSolver(state_graph(prefix, options.runtime), options)
    plan = solver.amplitudes(Bitstrings(b"".join(zeros + ones), 2 * len(zeros)), math.inf)
    logs = [2 * amplitude.log2_abs for amplitude in run(plan, options)]
    chance = {row: share(logs[len(zeros) + k], logs[k]) for k, row in enumerate(zeros)}
    return [chance[row] for row in rows]


def _schedule(unitary: Program) -> tuple[array[int], list[Move]]:
    """The circuit with each qubit's runs of one-qubit gates brought together, and the moves through it."""
    ops, moves = array("i"), list[Move]()
    waiting: dict[int, list[int]] = {}

    def flush(qubits: list[int]) -> None:
        for qubit in qubits:
            gates = waiting.pop(qubit, [])
            ops.extend(gates)
            if Op.H in gates[::3] or Op.SX in gates[::3]:
                moves.append(Move(Op.H, [qubit], len(ops)))
            elif gates[::3].count(Op.X) % 2:
                moves.append(Move(Op.X, [qubit], len(ops)))

    for gate, qubits in gates_of(unitary):
        if len(qubits) == 1:
            waiting.setdefault(qubits[0], []).extend(gate)
            continue
        flush(qubits)
        ops.extend(gate)
        if gate[0] in (Op.CX, Op.SWAP):
            moves.append(Move(Op.X if gate[0] == Op.CX else Op.SWAP, qubits, len(ops)))
    flush(list(waiting))
    return ops, moves
