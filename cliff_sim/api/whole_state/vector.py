"""The state vector, with qubit 0 as the most significant bit of the index."""

from __future__ import annotations

from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from cliff_sim.api.planner import Planner
from cliff_sim.api.whole_state.strings import spelt
from cliff_sim.api.whole_state.supports import AffineSupport
from cliff_sim.planning.options import AUTO
from cliff_sim.planning.plans import power_of_two

_HOLDERS = ("sparse", "dense")  # the methods that hold a state which can be copied out
_AMPLITUDE_BYTES = 16
_BLOCK_BITS = 14


def state_vector(planner: Planner) -> NDArray[np.complex128]:
    problem = planner.problem
    qubits, options = problem.survey.unitary.qubits, problem.options
    options.runtime.reserve(_AMPLITUDE_BYTES * power_of_two(qubits), f"the state vector of {qubits} qubits")
    vector = cache(lambda: np.zeros(1 << qubits, np.complex128))
    if planner.clifford:
        _write_stabilizer_state(planner, vector())
    elif options.method in (AUTO, *_HOLDERS):

        def parts() -> memoryview:
            return vector().view(np.float64).data

        planner.carry_out(
            planner.plan(
                lambda engine, budget: (
                    engine.state_vector(parts, budget) if hasattr(engine, "state_vector") else None
                )
            )
        )
    else:
        for block in AffineSupport(problem).strings(False).blocks(1 << _BLOCK_BITS):
            vector()[block] = np.asarray(planner.amplitudes(spelt(block, qubits, False, False)[1]))
    return vector()


def _write_stabilizer_state(planner: Planner, vector: NDArray[np.complex128]) -> None:
    """On its support, the amplitudes differ by a power of i that is a quadratic form in the coordinates. So those of
    the strings with at most two coordinates give all the others.
    """
    offset, factors = AffineSupport(planner.problem).strings(False)
    basis = [vector for _, vector in factors]
    size, pairs = len(basis), list(combinations(range(len(basis)), 2))
    asked = [offset, *(offset ^ each for each in basis), *(offset ^ basis[j] ^ basis[k] for j, k in pairs)]
    values = planner.amplitudes(spelt(asked, planner.problem.survey.circuit.num_qubits, False, True)[1])
    quarters = np.rint((values.phase - values[0].phase) / (np.pi / 2)).astype(int)
    linear, products = quarters[1 : size + 1] % 4, np.zeros((size, size), int)
    for (j, k), both in zip(pairs, quarters[size + 1 :], strict=True):
        products[j, k] = (both - linear[j] - linear[k]) % 4
    table = np.array([complex(values[0] * power) for power in (1, 1j, -1, -1j)])

    # Setting coordinate k adds linear[k], and products[j, k] for each coordinate j that is set already.
    inner = min(size, _BLOCK_BITS)
    indices, powers = np.array([offset]), np.zeros(1, np.uint8)
    steps = linear.astype(np.uint8)[:, None]  # what each coordinate would add at each of the indices
    for k in range(inner):
        indices = np.concatenate([indices, indices ^ basis[k]])
        powers = np.concatenate([powers, powers + steps[k]])
        steps = np.concatenate([steps, steps + products[k].astype(np.uint8)[:, None]], axis=1)
    with planner.problem.options.runtime.stage("amplitudes"):
        waiting = [(size, 0, powers, np.zeros(size, int))]
        while waiting:
            undecided, shift, powers, added = waiting.pop()
            if undecided == inner:
                vector[indices ^ shift] = table[powers & 3]
                continue
            k = undecided - 1
            waiting.append(
                (k, shift ^ basis[k], powers + steps[k] + np.uint8(added[k] % 4), added + products[:, k])
            )
            waiting.append((k, shift, powers, added))
