"""Unitary programs made from others."""

import math
from array import array

from cliff_sim.circuit.model import Op, Program


def inverse(unitary: Program) -> Program:
    import numpy as np

    ops = np.asarray(unitary.ops, np.int32).reshape(-1, 3)
    # A gate ends at each operation that is not a control. Gates are reversed; their controls stay before
    # them.
    ends = ops[:, 0] != Op.CONTROL
    ops = ops[np.argsort(ends - np.cumsum(ends), kind="stable")]
    ops[ops[:, 0] == Op.S, 2] *= -1
    ops[ops[:, 0] == Op.S, 2] %= 4
    ops = np.repeat(ops, np.where(ops[:, 0] == Op.SX, 3, 1), axis=0)
    angles = array("d", [-angle for angle in unitary.angles])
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
