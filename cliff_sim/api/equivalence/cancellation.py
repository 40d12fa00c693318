"""Cancelling the Pauli rotations of A†B against each other."""

from __future__ import annotations

import math
from array import array

from cliff_sim._native.equivalence import Product
from cliff_sim.api.equivalence.bounds import MAX_TOLERANCE, Bounds
from cliff_sim.circuit.model import Program
from cliff_sim.engines.ldl.solver import amplitude_of_zeros
from cliff_sim.planning.options import Options
from cliff_sim.zx.reduce import state_graph

_STAGE = "cancel"
_MOST_PASSES = 24
# Bytes: a rotation in the product, in its copies and on the stack; a term of a witness.
_ROTATION_BYTES, _ROTATION_COPIES, _TERM_BYTES = 500, 6, 200
_MOST_TERMS = 1 << 17


def memory_for(qubits: int, rotations: int, gates: int) -> float:
    pauli = 16 * math.ceil(qubits / 64) + 48
    rows = 16 * qubits * pauli  # the tableaus, and the candidates for a witness
    terms = min(_MOST_TERMS, 4 ** min(qubits, 9)) * (_TERM_BYTES + 3 * pauli)
    return rows + terms + rotations * (_ROTATION_BYTES + _ROTATION_COPIES * pauli) + 60 * gates


class Cancellation:
    """A unitary as a product of rotations that gets shorter, and what that shows of the unitary."""

    def __init__(self, product: Product, options: Options) -> None:
        self._product, self._options = product, options

    @staticmethod
    def of(unitary: Program, ancillas: int, options: Options) -> Cancellation:
        with options.runtime.stage(_STAGE) as stage:
            return Cancellation(Product(unitary, ancillas, stage), options)

    def copy(self) -> Cancellation:
        return Cancellation(self._product.copy(), self._options)

    @property
    def rotations(self) -> int:
        return len(self._product)

    @property
    def error(self) -> float:
        """All that has been rounded or dropped so far."""
        return self._product.error

    def shorten(self, threshold: float, rank: int, breadth: int, work: float) -> bool:
        """Cancels from the middle and from the ends in turn, until neither helps or `work` operations are spent.
        Returns whether anything cancelled. `Effort` in cancel.h explains the arguments.
        """
        product, start, idle = self._product, self.rotations, 0
        for _ in range(_MOST_PASSES):
            before = len(product)
            with self._options.runtime.stage(_STAGE) as stage:
                work -= product.cancel(threshold, rank, breadth, work * 0.7, stage)
                idle = 0 if product.use_ancillas() or len(product) < before else idle + 1
                if len(product) == 0 or idle == 2 or (work <= 0 and idle):
                    break
                product.cycle(stage)
        return len(product) < start

    def upper_bound(self) -> Bounds:
        """Rotations that are left count with their full size."""
        product = self._product
        if product.size + product.error >= MAX_TOLERANCE or not product.clifford_is_trivial:
            return Bounds()
        return Bounds(upper=product.size, phase=self._clifford_phase(product)).widened(product.error)

    def lower_bound(self, enough: float, work: float) -> Bounds:
        product = self._product
        with self._options.runtime.stage("witness") as stage:
            return Bounds(product.witnessed_distance(enough + product.error, work, stage)).widened(
                product.error
            )

    def remainder(self) -> tuple[Program, list[int], float]:
        """Gates that are as far from the identity as the unitary is, their ancillas, and the error of that."""
        product = self._product.copy()
        with self._options.runtime.stage(_STAGE) as stage:
            (ops, phase, angles), ancillas = product.remainder(stage)
        phase += self._clifford_phase(product) / math.pi
        return Program(product.qubits, ops, phase, array("d", angles)), list(ancillas), product.error

    def _clifford_phase(self, product: Product) -> float:
        """A tableau has no global phase. That of a trivial Clifford operator is its amplitude of all zeros."""
        with self._options.runtime.stage(_STAGE) as stage:
            ops, phase, _ = product.clifford_gates(stage)
        graph = state_graph(Program(product.qubits, ops, phase), self._options.runtime)
        return amplitude_of_zeros(graph, self._options).phase
