"""The gate-by-gate method on the circuit itself, with amplitudes by contraction.

A shot follows the circuit. Gates that permute strings move it, and after a run of gates that mixes one qubit,
that bit is drawn again from two amplitudes of the circuit so far. It suits circuits that are narrow, but not
along any line of the qubits.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import magic
from cliff_sim.circuit.model import Op, Program
from cliff_sim.circuit.passes.unitaries import gates_of
from cliff_sim.engines.contraction.solver import ContractionMethod
from cliff_sim.planning import plans as planner
from cliff_sim.planning.engine import Options, Sampler, Shots
from cliff_sim.planning.plans import Plan
from cliff_sim.zx.reduce import state_graph

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

NAME = "gate-by-gate method with dense contraction"

_AMPLITUDE_COST = 1e4  # beyond the contraction, in Python
_PREFIX_COST = 3000  # for each operation of a prefix: reducing it, and finding an order
_BATCH_BITS = 1 << 24


class Step(NamedTuple):
    kind: Op  # H: draw the qubit again; X: invert the last qubit where the others are 1; or SWAP
    qubits: list[int]
    end: int  # the length of the circuit so far, in array entries


def over_prefixes(
    unitary: Program, readout: memoryview, shots: int, options: Options, budget: float
) -> Plan[Sampler | None] | None:
    """`readout` is that of a Survey."""
    if not unitary.ops or budget < shots * unitary.qubits * _AMPLITUDE_COST:
        return None
    whole = ContractionMethod(state_graph(unitary, options.runtime), options)
    if (last := whole.amplitudes([bytes(unitary.qubits)], budget / shots)) is None:
        return None
    ops, steps = _schedule(unitary)
    mixes = [step for step in steps if step.kind == Op.H]
    total = sum(step.end for step in mixes)
    shot_cost = 2 * (last.cost * total / len(ops) + _AMPLITUDE_COST * len(mixes))

    def stream(seed: int, count: int) -> Iterator[Shots]:
        import numpy as np

        if shot_cost * count > planner.limit(options):
            raise planner.over_limit(NAME, shot_cost * count, options)
        batch, literals = 1 + _BATCH_BITS // unitary.qubits, np.asarray(readout)
        for first in range(0, count, batch):
            number, done = min(batch, count - first), first / count
            bits = np.zeros((number, unitary.qubits), np.uint8)
            for index, (kind, qubits, end) in enumerate(steps):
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

    setup = _PREFIX_COST * total / 3
    return Plan(NAME, lambda: stream, setup + shot_cost, shot_cost * (shots - 1), last.memory)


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
    options = planner.within(options, "sample", start, end)
    plan = ContractionMethod(state_graph(prefix, options.runtime), options).amplitudes(zeros + ones, math.inf)
    logs = [2 * amplitude.log2_abs for amplitude in planner.run(plan, options)]
    chance = {row: planner.share(logs[len(zeros) + k], logs[k]) for k, row in enumerate(zeros)}
    return [chance[row] for row in rows]


def _schedule(unitary: Program) -> tuple[array[int], list[Step]]:
    """The circuit with each qubit's runs of one-qubit gates brought together, and the steps through it."""
    ops, steps = array("i"), list[Step]()
    waiting: dict[int, list[int]] = {}

    def flush(qubits: list[int]) -> None:
        for qubit in qubits:
            run = waiting.pop(qubit, [])
            ops.extend(run)
            if Op.H in run[::3] or Op.SX in run[::3]:
                steps.append(Step(Op.H, [qubit], len(ops)))
            elif run[::3].count(Op.X) % 2:
                steps.append(Step(Op.X, [qubit], len(ops)))

    for gate, qubits in gates_of(unitary):
        if len(qubits) == 1:
            waiting.setdefault(qubits[0], []).extend(gate)
            continue
        flush(qubits)
        ops.extend(gate)
        if gate[0] in (Op.CX, Op.SWAP):
            steps.append(Step(Op.X if gate[0] == Op.CX else Op.SWAP, qubits, len(ops)))
    flush(list(waiting))
    return ops, steps
