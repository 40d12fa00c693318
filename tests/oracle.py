"""Brute force: what a Program means, on state vectors. Qubit 0 is the first axis and the leftmost bit."""

from collections import defaultdict

import numpy as np

from cliff_sim.circuit.ops import Op
from tests.distributions import assert_drawn_from as assert_drawn_from
from tests.distributions import shots_for as shots_for

MATRICES = {
    Op.H: np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    Op.X: np.array([[0, 1], [1, 0]]),
    Op.SX: np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
}


def rows(program):
    return np.asarray(program.ops, np.int32).reshape(-1, 3).tolist()


def _where(values):
    """The index of the entries in which the given qubits have the given values."""
    return tuple(values.get(q, slice(None)) for q in range(max(values) + 1))


def _gate(psi, program, kind, a, b, controls):
    if kind in MATRICES:
        return np.moveaxis(np.tensordot(MATRICES[kind], psi, (1, a)), 0, a)
    if kind == Op.SWAP:
        return psi.swapaxes(a, b)
    psi = psi.copy()
    if kind == Op.CX:
        off, on = _where({a: 1, b: 0}), _where({a: 1, b: 1})
        psi[off], psi[on] = psi[on].copy(), psi[off].copy()
    elif kind == Op.S:
        psi[_where({a: 1})] *= 1j**b
    elif kind == Op.CZ:
        psi[_where({a: 1, b: 1})] *= -1
    else:
        assert kind == Op.PHASE, f"{Op(kind).name} is not unitary"
        psi[_where(dict.fromkeys([*controls, a], 1))] *= np.exp(1j * np.pi * program.angles[b])
    return psi


def branches(program, psi, measure=True):
    """Follow every measurement outcome: a list of (classical bits, unnormalised state)."""
    live, controls = [((0,) * program.bits, (), psi * np.exp(1j * np.pi * program.phase))], []
    for kind, a, b in rows(program):
        if kind == Op.CONTROL:
            controls.append(a)
            continue
        after = []
        for bits, guards, psi in live:

            def holds(literal, bits=bits):
                return bits[literal >> 1] ^ literal & 1

            if kind == Op.IF:
                literals = program.condition_literals[
                    program.condition_starts[a] : program.condition_starts[a + 1]
                ]
                after.append((bits, (*guards, all(map(holds, literals))), psi))
            elif kind == Op.END_IF:
                after.append((bits, guards[:-1], psi))
            elif not all(guards) or (kind in (Op.MEASURE, Op.RESET) and not measure):
                after.append((bits, guards, psi))
            elif kind in (Op.MEASURE, Op.RESET):
                for seen in (0, 1):
                    part = np.zeros_like(psi)
                    part[_where({a: seen if kind == Op.MEASURE else 0})] = psi[_where({a: seen})]
                    if np.linalg.norm(part) > 1e-9:
                        written = (*bits[:b], seen, *bits[b + 1 :]) if kind == Op.MEASURE else bits
                        after.append((written, guards, part))
            elif kind in (Op.SET, Op.XOR, Op.AND):
                value = b if kind == Op.SET else bits[a] ^ holds(b) if kind == Op.XOR else bits[a] & holds(b)
                after.append(((*bits[:a], value, *bits[a + 1 :]), guards, psi))
            else:
                after.append((bits, guards, _gate(psi, program, kind, a, b, controls)))
        live, controls = after, []
    return [(bits, psi) for bits, _, psi in live]


def _zeros(program):
    return np.eye(1, 2**program.qubits, dtype=complex).reshape((2,) * program.qubits)


def state(program):
    """The amplitudes of all strings in lexicographic order, measurements and resets left out."""
    return branches(program, _zeros(program), measure=False)[0][1].ravel()


def unitary(program):
    size = 2**program.qubits
    identity = np.eye(size, dtype=complex).reshape((2,) * program.qubits + (size,))
    return branches(program, identity, measure=False)[0][1].reshape(size, size)


def strings(length):
    return [f"{i:0{length}b}" if length else "" for i in range(2**length)]


def distribution(circuit):
    """The probability of each possible outcome of a Circuit."""
    program, result = circuit._program, defaultdict(float)
    for bits, psi in branches(program, _zeros(program)):
        weights = abs(psi.ravel()) ** 2
        if circuit._measures:
            result["".join(map(str, bits[: circuit.num_clbits]))] += weights.sum()
        else:
            for string, weight in zip(strings(program.qubits), weights, strict=True):
                result[string] += weight
    return {string: weight for string, weight in result.items() if weight > 1e-18}


def chance_of_trap(circuit):
    """That a loop passes its limit of rounds, or that a measured value makes a mistake."""
    found = branches(circuit._program, _zeros(circuit._program)) if circuit._trap else []
    return sum(np.linalg.norm(psi) ** 2 for bits, psi in found if bits[circuit.num_clbits])
