"""Exact answers from density matrices, for a small noisy circuit that is not affine or not Clifford."""

from __future__ import annotations

import math
import warnings
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.paulis import measuring_pauli
from cliff_sim.engines import density_matrix
from cliff_sim.planning import costs
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan
from cliff_sim.support.errors import CliffSimWarning, LimitError
from cliff_sim.support.memory import format_size
from cliff_sim.values.arithmetic import NOISE
from cliff_sim.values.observables import coded
from cliff_sim.values.probability import Probability, at_most_one
from cliff_sim.values.queries import Pattern, Pauli

_WELL_RESOLVED = 2.0**-10  # above this, an absolute error near 1e-15 leaves twelve digits
_MOST_ERROR = 1e-6  # relative, as the blurred matrices bound it
_FIRST_ORDERS, _ROUGH_ORDERS, _MOST_ORDERS = 4, 8, 1024
_MATRICES = 16  # that the values of the bits may need at once, as a guess
_MOST_TABLE_BITS = 16
_TABLE_ENTRY_COST = 2e4  # what the small matrices at the end may take, for each entry of a table
_ENTRY_BYTES, _PASSES_PER_FAULT = 16, 2


def probability(circuit: Circuit, pattern: Pattern, reason: str, options: Options) -> Plan[Probability]:
    """`reason` says why the circuit needs density matrices."""
    program, noise = circuit._program, circuit._noise
    if not circuit._measures:
        program, noise = _reading(program, noise, list(pattern))
        pattern = dict(enumerate(pattern.values()))
    matrices = _Matrices(program, noise, pattern, reason, options)
    return Plan("density matrices", matrices.resolved, matrices.cost, memory=matrices.memory)


def rough_probability(circuit: Circuit, pattern: Pattern, reason: str, options: Options) -> Plan[Probability]:
    """An upper bound, for a circuit that measures. It is far cheaper for a long one."""
    matrices = _Matrices(circuit._program, circuit._noise, pattern, reason, options)
    return Plan(
        "density matrices",
        lambda: matrices.evolved(_ROUGH_ORDERS, blurred=True)[0],
        matrices.cost,
        memory=matrices.memory,
    )


def expectation(program: Program, noise: Noise, pauli: Pauli, reason: str, options: Options) -> Plan[float]:
    """At the end of the program."""
    matrices = _Matrices(measuring_pauli(program, pauli)._program, noise, {0: 1}, reason, options)

    def value() -> float:
        result = 1 - 2 * float(matrices.evolved()[0])
        return result if abs(result) >= NOISE else 0.0

    return Plan("density matrices", value, matrices.cost, memory=matrices.memory)


class FinalState:
    """The density matrix at the end of a program, which answers many expectations for one evolution."""

    def __init__(self, program: Program, noise: Noise, qubits: int, options: Options) -> None:
        self._program, self._noise, self._qubits, self._options = program, noise, qubits, options
        self._asked: set[int] = set()  # the qubits of all Paulis so far
        # The kept qubits and their matrix change as one, since threads may share a simulator.
        self._held: tuple[set[int], clifford.DensityState] | None = None
        self._is_too_large = False

    def expectations(self, paulis: Sequence[Pauli]) -> Plan[list[float] | None] | None:
        """The plan gives None if the values of the bits turn out to need too many matrices."""
        qubits = {qubit for pauli in paulis for qubit in pauli}
        self._asked |= qubits
        if (held := self._held) and qubits <= held[0]:
            return Plan("density matrices", partial(self._read, held[1], paulis), 0)
        kept = self._asked.copy()
        if self._is_too_large or (width := self._width(kept)) > density_matrix.MOST_QUBITS:
            return None
        if self._qubits <= width == self._width(range(self._qubits)):
            kept = set(range(self._qubits))
        cost = _cost(self._program, self._noise, width)
        run = partial(self._evolve_and_read, kept, cost, paulis)
        return Plan("density matrices", run, cost, memory=_memory(width))

    def _width(self, kept: Iterable[int]) -> int:
        return clifford.density_width(self._program, self._noise, array("i", sorted(kept)))

    def _evolve_and_read(self, kept: set[int], cost: float, paulis: Sequence[Pauli]) -> list[float] | None:
        runtime = self._options.runtime
        effort = _effort(cost, self._options) / costs.DENSITY_ENTRY
        self._held = None
        with runtime.stage("density matrix") as stage:
            matrix = clifford.density_state(
                self._program, self._noise, array("i", sorted(kept)), effort, runtime.max_memory, stage
            )
        if matrix is None:
            self._is_too_large = True
            return None
        self._held = (kept, matrix)
        return self._read(matrix, paulis)

    def _read(self, matrix: clifford.DensityState, paulis: Sequence[Pauli]) -> list[float]:
        with self._options.runtime.stage("expectation") as stage:
            values = matrix.expectations(coded(paulis), stage)
        return [value if abs(value) >= NOISE else 0.0 for value in values]


class _Tables(NamedTuple):
    places: dict[int, int]  # each kept bit of the outcome, as a bit of the program
    table: Callable[[bool], clifford.DensityTable | None]  # plain or blurred


class FinalBits:
    """The joint distribution of the outcome's bits, which answers many marginals for one evolution."""

    def __init__(self, circuit: Circuit, reason: str, options: Options) -> None:
        self._circuit, self._reason, self._options = circuit, reason, options
        bits = circuit.num_outcome_bits
        self._asked = set(range(bits)) if bits <= density_matrix.MOST_QUBITS else set()
        self._held: _Tables | None = None  # replaced whole, so that an interrupt or a thread finds no mixture
        self._is_too_large = False

    def probabilities(self, patterns: Sequence[Pattern]) -> Plan[list[Probability] | None] | None:
        """The plan gives None if the values of the bits turn out to need too many matrices."""
        bits = {bit for pattern in patterns for bit in pattern}
        self._asked |= bits
        if (held := self._held) and bits <= held.places.keys():
            return Plan("density matrices", partial(self._read, held, patterns), 0)
        if self._is_too_large or len(self._asked) > _MOST_TABLE_BITS:
            return None
        program, noise, kept = self._circuit._program, self._circuit._noise, sorted(self._asked)
        places = dict(zip(kept, kept if self._circuit._measures else range(len(kept)), strict=True))
        if not self._circuit._measures:
            program, noise = _reading(program, noise, kept)
        if (width := clifford.density_width(program, noise, array("i"))) > density_matrix.MOST_QUBITS:
            return None
        cost, runtime = _cost(program, noise, width), self._options.runtime
        effort = min(_MATRICES * cost + _TABLE_ENTRY_COST * 2 ** len(kept), self._options.cost_limit)

        def table(blurred: bool) -> clifford.DensityTable | None:
            with runtime.stage("density matrix") as stage:
                limits = (effort / costs.DENSITY_ENTRY, runtime.max_memory)
                return clifford.density_table(
                    program, noise, array("i", places.values()), blurred, *limits, stage
                )

        def run() -> list[Probability] | None:
            tables = _Tables(places, cache(table))
            if tables.table(False) is None:
                self._is_too_large = True
                return None
            self._held = tables
            return self._read(tables, patterns)

        return Plan("density matrices", run, cost, memory=_memory(width))

    def _read(self, tables: _Tables, patterns: Sequence[Pattern]) -> list[Probability]:
        """As in `_Matrices.resolved`, a small probability is trusted only if its upper bound is close."""
        codes = coded({tables.places[bit]: value for bit, value in each.items()} for each in patterns)

        @cache
        def sums(blurred: bool) -> Sequence[float]:
            table = tables.table(blurred)
            with self._options.runtime.stage("marginals") as stage:
                return table.marginals(codes, stage) if table else [math.inf] * len(patterns)

        def resolved(k: int) -> Probability:
            found = sums(False)[k]
            if found >= _WELL_RESOLVED or math.isclose(found, sums(True)[k], rel_tol=_MOST_ERROR):
                return at_most_one(found, 0)
            return probability(self._circuit, patterns[k], self._reason, self._options).run()

        return list(map(resolved, range(len(patterns))))


def _cost(program: Program, noise: Noise, width: int) -> float:
    channels = noise.channels
    faults = sum(
        sites * (1 + channels[4 * channel + 3] - channels[4 * channel + 2])
        for channel, sites in zip(noise.ops[1::5], noise.ops[2::5], strict=True)
        if channel >= 0
    )
    return costs.DENSITY_ENTRY * (program.size + _PASSES_PER_FAULT * faults) * 4.0**width


def _memory(width: int) -> float:
    return 3 * _ENTRY_BYTES * 4.0**width


def _effort(cost: float, options: Options) -> float:
    """The most that an evolution may spend, if one matrix has this cost."""
    return min(max(options.trial_limit, _MATRICES * cost), options.cost_limit)


def _reading(program: Program, noise: Noise, qubits: list[int]) -> tuple[Program, Noise]:
    """Measures these qubits into the first bits. Each bit gets its noise at once, so that matrices can merge."""
    end, channel = program.size, len(noise.channels) // 4
    program = program.extended(n for bit, qubit in enumerate(qubits) for n in (Op.MEASURE, qubit, bit))
    if noise.readout:
        noise = noise.with_flips(end + 1, 1, noise.readout)
        flips = array("i", [n for bit in range(1, len(qubits)) for n in (end + 1 + bit, channel, 1, 0, bit)])
        noise = noise._replace(ops=array("i", bytes(noise.ops)) + flips)
    return program._replace(bits=max(program.bits, len(qubits))), noise


class _Matrices:
    def __init__(
        self, program: Program, noise: Noise, pattern: Pattern, reason: str, options: Options
    ) -> None:
        self._program, self._noise, self._pattern = program, noise, pattern
        self._reason, self._options = reason, options
        width = clifford.density_width(program, noise, array("i"))
        if width > density_matrix.MOST_QUBITS:
            raise LimitError(
                f"{reason}, so an exact answer under noise needs density matrices, at a cost of 4^{width} for each "
                f"gate; {width:,} qubits in use at once are over the limit of {density_matrix.MOST_QUBITS}"
            )
        self.cost, self.memory = _cost(program, noise, width), _memory(width)

    def resolved(self) -> Probability:
        """Keeps rarer and rarer faults apart from the rest, until rounding hides little. If it may still hide much,
        there is a warning.
        """
        found = self.evolved()[0]
        if float(found) >= _WELL_RESOLVED:
            return found
        most, orders = self.evolved(blurred=True)[0], _FIRST_ORDERS
        while _ratio(found, most) < 1 - _MOST_ERROR and orders <= _MOST_ORDERS:
            plain = self._within_limits(orders, blurred=False)
            bound = plain and self._within_limits(orders, blurred=True)
            if not plain or not bound:
                break
            (found, share), (most, most_share) = plain, bound
            ratio, orders = _ratio(found, most), 2 * orders
            # More orders cannot help if most of the error is in faults that are apart already.
            if most_share - ratio * share > (1 - ratio) / 2:
                break
        if (ratio := _ratio(found, most)) >= 1 - _MOST_ERROR:
            return found
        error = _text(most.log2 + math.log2(1 - ratio))
        if ratio > 1 / 2:
            message = f"rounding in density matrices may have changed a probability of {_text(found.log2)} by {error}"
        else:
            found = Probability(0)
            message = (
                f"density matrices cannot tell a probability below {_text(most.log2)} from 0, and give 0"
            )
        warnings.warn(CliffSimWarning(message), stacklevel=1)
        return found

    def evolved(self, orders: int = 0, blurred: bool = False) -> tuple[Probability, float]:
        """As `density_matrix.evolve`, or refuses."""
        if found := self._within_limits(orders, blurred):
            return found
        runtime = self._options.runtime
        raise LimitError(
            f"{self._reason}, so an exact answer under noise needs a density matrix for each value of the bits "
            f"in use; their cost is over the limit of {self._effort:.1e} operations (--max-cost) or of "
            f"{format_size(min(runtime.planned_memory, runtime.max_memory))} (--max-memory)"
        )

    @property
    def _effort(self) -> float:
        return _effort(self.cost, self._options)

    def _within_limits(self, orders: int, blurred: bool) -> tuple[Probability, float] | None:
        effort, runtime = self._effort / costs.DENSITY_ENTRY, self._options.runtime
        return density_matrix.evolve(
            self._program, self._noise, self._pattern, effort, runtime, orders, blurred
        )


def _ratio(found: Probability, most: Probability) -> float:
    if not found or not most:
        return float(not found and not most)
    return math.pow(2, -abs(found.log2 - most.log2))


def _text(log2: float) -> str:
    return f"{math.pow(2, log2):.2g}" if log2 > -1000 else f"2^{log2:.0f}"
