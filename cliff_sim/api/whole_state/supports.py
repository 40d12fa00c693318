"""Two ways to find where a state's amplitudes can be other than zero, without trying all strings."""

from __future__ import annotations

import math
from itertools import count

from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.api.planner import Planner
from cliff_sim.api.whole_state.strings import Strings
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.ops import Op
from cliff_sim.engines.problem import Problem
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import feasible, run, then
from cliff_sim.support.errors import unless_over_limit
from cliff_sim.values.amplitudes import Amplitudes
from cliff_sim.values.queries import Bitstrings

_SHOTS = 64  # drawn at a time
_BYTES_PER_INTEGER = 48  # in a list, apart from its digits


class AffineSupport:
    """The support of a Clifford circuit's state, which is an affine space, or such a space around that of another.

    A diagonal gate is a sum of products of Z on its qubits. So every string of the state is a possible outcome of the
    Clifford circuit that measures those qubits in place of each gate that is not Clifford.
    """

    def __init__(self, problem: Problem) -> None:
        program = problem.survey.unitary
        circuit = Circuit(_dephased(program) if problem.survey.non_clifford else program)
        self._source, self._qubits = CircuitSource(circuit, Options(problem.options.runtime)), program.qubits
        self._point = self._draw(0)[0]
        bits = map(int, reversed(format(self._point, f"0{self._qubits}b")))
        self.log2_size = -round(
            self._source.probability(dict(zip(range(self._qubits), bits, strict=False))).log2
        )

    def strings(self, reverse: bool) -> Strings:
        """Each factor is 0 and one vector of a basis in reduced echelon form. Shots are drawn until they span it all."""
        offset, basis, seeds = self._as_string(self._point, reverse), list[int](), count(1)
        while len(basis) < self.log2_size:
            for shot in self._draw(next(seeds)):
                vector = self._as_string(shot ^ self._point, reverse)
                for other in basis:
                    vector = min(vector, vector ^ other)
                if vector:
                    basis = [*(min(other, other ^ vector) for other in basis), vector]
                    offset = min(offset, offset ^ vector)
        return Strings(offset, [[0, vector] for vector in sorted(basis)])

    def _as_string(self, shot: int, reverse: bool) -> int:
        return shot if reverse else int(format(shot, f"0{self._qubits}b")[::-1], 2)

    def _draw(self, seed: int) -> list[int]:
        """Shots, with qubit 0 as the lowest bit."""
        if not self._qubits:
            return [0]
        width, batches = -(-self._qubits // 8), self._source.shots(_SHOTS, seed, {})
        return [
            shot for number, packed in batches for shot in _integers(bytes(packed[: number * width]), width)
        ]


class SparseSupport:
    """The strings of a sparse state."""

    def __init__(self, problem: Problem, budget: float) -> None:
        """`log2_size` is infinite if the state cannot be built within the budget."""
        self._qubits, self._options = problem.survey.circuit.num_qubits, problem.options
        self.log2_size = math.inf
        with unless_over_limit():
            plan = Planner(problem, False, among=["sparse"]).plan(
                lambda engine, budget: then(engine.built(budget), lambda state: (engine, state)),  # type: ignore[attr-defined]
                budget,
            )
            if plan and plan.cost <= budget and feasible(plan, self._options):
                self._engine, self._state = run(plan, self._options)
                self.log2_size = sum(map(math.log2, self._state.support_sizes()))

    def strings(self, reverse: bool) -> Strings:
        runtime, width = self._options.runtime, -(-self._qubits // 8)
        runtime.reserve(
            sum(self._state.support_sizes()) * (3 * width + _BYTES_PER_INTEGER), "the list of strings"
        )
        ones, *factors = (sorted(_integers(rows, width)) for rows in self._state.support_rows(not reverse))
        return Strings(ones[0], factors)

    def amplitudes(self, strings: Bitstrings) -> Amplitudes:
        found: Amplitudes = run(self._engine.amplitudes(strings, math.inf), self._options)
        return found


def _integers(rows: bytes, width: int) -> list[int]:
    return [int.from_bytes(rows[start : start + width], "little") for start in range(0, len(rows), width)]


def _dephased(program: Program) -> Program:
    table = program.table().copy()
    diagonal = (table[:, 0] == Op.CONTROL) | (table[:, 0] == Op.PHASE)
    table[diagonal, 0], table[diagonal, 2] = Op.MEASURE, 0
    return Program(program.qubits, table.ravel().data, bits=1)
