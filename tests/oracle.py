"""Brute force: what a Program means, on state vectors. Qubit 0 is the first axis and the leftmost bit."""

from collections import defaultdict
from itertools import pairwise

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


def _holds(bits, literal):
    return bits[literal >> 1] ^ literal & 1


def _step(program, op, controls, branch, measure):
    """The branches that one operation makes of a branch: (classical bits, open conditions, state)."""
    (kind, a, b), (bits, guards, psi) = op, branch
    if kind == Op.IF:
        literals = program.condition_literals[program.condition_starts[a] : program.condition_starts[a + 1]]
        yield bits, (*guards, all(_holds(bits, literal) for literal in literals)), psi
    elif kind == Op.END_IF:
        yield bits, guards[:-1], psi
    elif not all(guards) or (kind in (Op.MEASURE, Op.RESET) and not measure):
        yield branch
    elif kind in (Op.MEASURE, Op.RESET):
        for seen in (0, 1):
            part = np.zeros_like(psi)
            part[_where({a: seen if kind == Op.MEASURE else 0})] = psi[_where({a: seen})]
            if np.linalg.norm(part) > 1e-9:
                yield (*bits[:b], seen, *bits[b + 1 :]) if kind == Op.MEASURE else bits, guards, part
    elif kind in (Op.SET, Op.XOR, Op.AND):
        other = b if kind == Op.SET else _holds(bits, b)
        value = other if kind == Op.SET else bits[a] ^ other if kind == Op.XOR else bits[a] & other
        yield (*bits[:a], value, *bits[a + 1 :]), guards, psi
    else:
        yield bits, guards, _gate(psi, program, kind, a, b, controls)


def _sites(noise):
    """For each position, its sites of noise: (qubits, bits, faults as (chance, components))."""
    sites = defaultdict(list)
    for position, channel, number, target, bit in np.reshape(noise.ops, (-1, 5)).tolist():
        assert channel >= 0, "a probe is no physical operation"
        qubits, bits, first, end = noise.channels[4 * channel : 4 * channel + 4]
        faults = [
            (noise.chances[k], noise.flips[noise.fault_starts[k] : noise.fault_starts[k + 1]])
            for k in range(first, end)
        ]
        for site in range(number):
            targets = noise.targets[target + site * qubits :][:qubits]
            sites[position].append((targets, range(bit + site * bits, bit + (site + 1) * bits), faults))
    return sites


def _faults(site, branch):
    (qubits, own_bits, faults), (bits, guards, psi) = site, branch
    if not all(guards):
        yield branch
        return
    for chance, components in [(1 - sum(chance for chance, _ in faults), ()), *faults]:
        flipped, part = list(bits), psi * np.sqrt(max(chance, 0))
        for k in components:
            if k >= 2 * len(qubits):
                flipped[own_bits[k - 2 * len(qubits)]] ^= 1
            else:
                part = _gate(part, None, Op.S if k % 2 else Op.X, qubits[k // 2], 2, ())
        if chance > 1e-15 or components:
            yield tuple(flipped), guards, part


def _mixed(live, qubits):
    """Merges the branches that have the same bits. A last axis holds the vectors of a mixed state."""
    alike = defaultdict(list)
    for bits, guards, psi in live:
        alike[bits, guards].append(psi.reshape(2**qubits, -1))
    return [
        (*key, np.linalg.qr(np.hstack(parts).T, "r").T.reshape((2,) * qubits + (-1,)))
        for key, parts in alike.items()
    ]


def branches(program, psi, measure=True, noise=None):
    """Follow every measurement outcome and fault: a list of (classical bits, unnormalised state).

    After noise, a state has one more axis, over the vectors whose projectors add up to its density matrix.
    """
    live, controls = [((0,) * program.bits, (), psi * np.exp(1j * np.pi * program.phase))], []
    sites = _sites(noise) if noise else {}
    for position, op in enumerate([*rows(program), None]):
        for site in sites.get(position, ()):
            live = _mixed([after for branch in live for after in _faults(site, branch)], program.qubits)
        if op and op[0] == Op.CONTROL:
            controls.append(op[1])
        elif op:
            live = [after for branch in live for after in _step(program, op, controls, branch, measure)]
            controls = []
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


def _final_branches(circuit):
    return branches(circuit._program, _zeros(circuit._program), noise=circuit._noise)


def density_matrix(circuit):
    """At the very end of a Circuit, after all its noise and measurements."""
    vectors = np.hstack([psi.reshape(2**circuit.num_qubits, -1) for _, psi in _final_branches(circuit)])
    return vectors @ vectors.conj().T


def distribution(circuit):
    """The probability of each possible outcome of a Circuit."""
    qubits, result = circuit.num_qubits, defaultdict(float)
    for bits, psi in _final_branches(circuit):
        weights = (abs(psi.reshape(2**qubits, -1)) ** 2).sum(1)
        if circuit._measures:
            result["".join(map(str, bits[: circuit.num_clbits]))] += weights.sum()
            continue
        weights, flip = weights.reshape((2,) * qubits), circuit._noise.readout
        for qubit in range(qubits if flip else 0):
            weights = (1 - flip) * weights + flip * np.flip(weights, qubit)
        for string, weight in zip(strings(qubits), weights.ravel(), strict=True):
            result[string] += weight
    return {string: weight for string, weight in result.items() if weight > 1e-18}


def parity_distribution(circuit):
    """The probability of each string of a Circuit's detectors and observables, as plain parities."""
    (starts, members), result = circuit._detectors.parities, defaultdict(float)
    for bits, psi in _final_branches(circuit):
        parities = (sum(bits[k] for k in members[start:end]) % 2 for start, end in pairwise(starts))
        result["".join(map(str, parities))] += np.linalg.norm(psi) ** 2
    return {string: weight for string, weight in result.items() if weight > 1e-18}


def chance_of_trap(circuit):
    """That a loop passes its limit of rounds, or that a measured value makes a mistake."""
    found = _final_branches(circuit) if circuit._trap else []
    return sum(np.linalg.norm(psi) ** 2 for bits, psi in found if bits[circuit.num_clbits])
