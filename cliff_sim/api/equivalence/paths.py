"""Bounds from the trace as a sum over paths, which suits reversible logic and its ancillas."""

from __future__ import annotations

import math
import random
from array import array
from collections.abc import Iterator

import numpy as np

from cliff_sim._native.equivalence import PathSum, tidied
from cliff_sim.api.equivalence.bounds import Bounds
from cliff_sim.api.equivalence.pieces import Piece
from cliff_sim.api.equivalence.zeros import ON_GRAPHS, amplitude_within, planner_for
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.unitaries import followed_by, inverse
from cliff_sim.planning.options import Options
from cliff_sim.values.amplitude import Amplitude

_GRID = 2.0**-24  # half turns; a gate with k controls is decomposed into multiples of 2^-k
_HALF_TURN, _EIGHTH_TURN = 1 << 63, 1 << 61
_OP_BYTES, _GROWTH_BYTES = 2000, 1 << 27
_MOST_VARIABLES = 300  # in a sum that is handed on to the other methods
_DENSITIES = (1, 0.5, 0.5, 0.8)  # of ones, in the strings whose entries are tried
_MOST_ENUMERATED, _PATH_ERROR = 18, 1e-14


def bounds_from_paths(
    piece: Piece, effort: tuple[float, int, int], work: float, can_tidy: bool, options: Options
) -> Iterator[Bounds]:
    """`effort` is the threshold, rank and breadth for tidying the gates, if they are off the grid."""
    (unitary, ancillas), threshold = piece, effort[0]
    if _OP_BYTES * unitary.size + min(work, _GROWTH_BYTES) > options.runtime.max_memory:
        return
    snapped, error = _snapped(unitary, threshold)
    yield from (bounds.widened(error) for bounds in _attempts(snapped, ancillas, work, options))
    if can_tidy and any(angle % _GRID for angle in snapped.angles):
        tidy, tidy_error = _tidied(unitary, effort, work, options)
        snapped, error = _snapped(tidy, threshold)
        yield from (
            bounds.widened(tidy_error + error) for bounds in _attempts(snapped, ancillas, work, options)
        )


def _attempts(unitary: Program, ancillas: int, work: float, options: Options) -> Iterator[Bounds]:
    """The trace, and then a few entries of the diagonal. Those stay short sums even behind a fault."""
    yield _bounds(unitary, ancillas, work, options)
    generator = random.Random(0)
    for density in _DENSITIES:
        ones = [qubit for qubit in range(unitary.qubits - ancillas) if generator.random() < density]
        flips = Program(unitary.qubits, array("i", [entry for qubit in ones for entry in (Op.X, qubit, 0)]))
        entry = followed_by(followed_by(flips, unitary), flips)
        yield Bounds(_bounds(entry, unitary.qubits, work / len(_DENSITIES), options).lower)


def _tidied(
    unitary: Program, effort: tuple[float, int, int], work: float, options: Options
) -> tuple[Program, float]:
    """Resynthesis leaves angles that cancel only when they are multiplied out: forwards, and then backwards."""
    total = 0.0
    for _ in range(2):
        with options.runtime.stage("cancel") as stage:
            (ops, phase, angles), error = tidied(unitary, *effort, work, stage)
        unitary = inverse(Program(unitary.qubits, ops, unitary.phase + phase, array("d", angles)))
        total += error
    return unitary, total


def _snapped(unitary: Program, threshold: float) -> tuple[Program, float]:
    """Makes angles cancel exactly if they do so within the threshold, up to the grid. Also returns the error."""
    ops = unitary.table().copy()
    phases = ops[:, 0] == Op.PHASE
    angles = np.asarray(unitary.angles, float)[ops[phases, 2]]
    ops[phases, 2] = np.arange(len(angles))
    on_grid = np.round(angles / _GRID) * _GRID
    sizes, places = np.unique(np.append(abs(angles - on_grid), 0), return_inverse=True)
    starts_group = np.diff(sizes, prepend=-1) * math.pi > threshold
    # These are multiples of 2^-50, so that adding them to the grid does not round.
    shared = np.round(sizes[starts_group] * 2**50)[np.cumsum(starts_group) - 1] / 2**50
    snapped = on_grid + np.sign(angles - on_grid) * shared[places[:-1]]
    error = math.pi * float(abs(snapped - angles).sum())
    return unitary._replace(ops=ops.ravel().data, angles=array("d", snapped.tobytes())), error


def _bounds(unitary: Program, ancillas: int, work: float, options: Options) -> Bounds:
    with options.runtime.stage("paths") as stage:
        paths = PathSum(unitary, ancillas, work, stage)
    if paths.is_zero:
        return Bounds.of_overlap(0)
    if paths.variables > _MOST_VARIABLES:
        return Bounds()
    terms = {tuple(monomial): angle for monomial, angle in paths.terms}
    half_turns = unitary.phase + terms.pop((), 0) / _HALF_TURN
    if any(angle % _EIGHTH_TURN for angle in terms.values()):
        return _rounded(terms, paths.variables, paths.root2)
    mean = _exact_mean(terms, paths.variables, work, options)
    if mean is None:
        return Bounds()
    root2 = mean._root2 + paths.root2 + 2 * paths.variables
    return Bounds.of_exact_mean(Amplitude(mean._factor, root2, mean._half_turns + half_turns))


def _rounded(terms: dict[tuple[int, ...], int], variables: int, root2: int) -> Bounds:
    """Adds up a few paths one by one. A rounded sum gives only a lower bound."""
    if variables > _MOST_ENUMERATED or root2 > 0:
        return Bounds()
    angles = np.zeros(1 << variables, np.uint64)
    for monomial, angle in terms.items():
        angles[sum(1 << variable for variable in monomial)] = angle
    for variable in range(variables):  # from the angle of each monomial to that of each path
        halves = angles.reshape(-1, 2, 1 << variable)
        halves[:, 1] += halves[:, 0]
    total = abs(np.exp(1j * math.pi / _HALF_TURN * angles.astype(float)).sum())
    return Bounds.of_overlap(float(total + _PATH_ERROR * len(angles)) * 2 ** (root2 / 2))


def _exact_mean(
    terms: dict[tuple[int, ...], int], variables: int, work: float, options: Options
) -> Amplitude | None:
    """The mean over the variables is an amplitude of the phase gates between Hadamards."""
    if not variables:
        return Amplitude((1, 0, 0, 0))
    hadamards = array("i", [entry for variable in range(variables) for entry in (Op.H, variable, 0)])
    ops, angles = array("i", hadamards), array("d")
    for (*controls, target), angle in terms.items():
        if not controls and angle % (_HALF_TURN // 2) == 0:
            ops.extend((Op.S, target, 2 * angle // _HALF_TURN))
        elif len(controls) == 1 and angle == _HALF_TURN:
            ops.extend((Op.CZ, controls[0], target))
        else:
            ops.extend(entry for control in controls for entry in (Op.CONTROL, control, 0))
            ops.extend((Op.PHASE, target, len(angles)))
            angles.append(math.remainder(angle / _HALF_TURN, 2))
    ops.extend(hadamards)
    mean = amplitude_within(planner_for(Program(variables, ops, 0.0, angles), options, ON_GRAPHS), work)
    return mean if mean is not None and isinstance(mean._factor, tuple) else None
