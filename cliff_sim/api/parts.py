"""Queries on a dynamic circuit, from the independent parts of their light cones.

Branches multiply. So a query leaves out the operations that cannot affect it, and what remains falls into
parts that are answered one at a time: a hundred parts of two branches each take 200 branches, not 2^100.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple, Protocol

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.passes.cones import Cone, outcome_cones, pauli_cones, without_final_measurements
from cliff_sim.planning.engine import Pattern, Pauli, Sampler
from cliff_sim.support.errors import LimitError
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.probability import Probability
from cliff_sim.values.shots import draw, filling, rejecting

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_Fixed = tuple[tuple[int, int], ...]  # a pattern as the key of a cache

_NOISE = 2.0**-42  # a rounded expectation below this is zero, as for static circuits
_MOST_DENSITY_QUBITS = 12
_LEAST_EFFORT = 1e8  # what branches may cost in any case, before a method that does not follow them is tried
# A density matrix has an absolute error near 1e-15, so a probability above this keeps twelve digits.
_WELL_RESOLVED = 2.0**-10
# Rejection is preferred to many branches above the first of these chances, and to a refusal above the second.
_LIKELY, _RAREST_FOR_REJECTION = 2.0**-3, 2.0**-12


class OutcomeSource(Protocol):
    """The half of a `Source` that is about the outcome."""

    def probability(self, pattern: Pattern) -> Probability: ...

    def sampler(self, given: Pattern, shots: int) -> Sampler | None: ...


class Method(NamedTuple):
    """How a backend has its parts answered."""

    # Takes a part and an effort in operations, and gives a source that raises LimitError rather than spend
    # much more. With an infinite effort it has its usual limits.
    source_for: Callable[[Circuit, float], OutcomeSource]
    exact: bool  # whether those sources answer without rounding, as they do for Clifford circuits
    density_effort: float  # the most operations to spend on density matrices
    runtime: Runtime


class Parts:
    """An `OutcomeSource` for a dynamic circuit, which also gives its expectations."""

    def __init__(self, circuit: Circuit, method: Method) -> None:
        self._circuit, self._method = circuit, method
        self._parts_for_pattern = lru_cache(maxsize=1)(self._widened_parts)

    def probability(self, pattern: Pattern) -> Probability:
        parts = self._parts_for_pattern(tuple(sorted(pattern)))
        mantissa, exponent = 1.0, 0
        for cone, part in parts:
            if not (factor := part.probability(_within(cone, pattern))):
                return Probability(0)
            mantissa, shift = math.frexp(mantissa * factor.mantissa)
            exponent += shift + factor.exponent
        return Probability(mantissa, exponent)

    def expectation(self, pauli: Pauli) -> float:
        """The average over all branches, in the state before the final measurements."""
        value = 1.0
        for _, part in self._parts(pauli_cones(self._state, pauli, self._method.runtime)):
            if not (value := value * part.expectation):
                break
        return value

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        """Each part is drawn by itself. They are made afresh, since shots must not depend on earlier queries."""
        samplers = []
        for cone, part in self._parts(self._outcome_cones):
            if (sampler := part.sampler(_within(cone, given), shots)) is None:
                return None
            samplers.append((list(cone.bits), sampler))
        if len(samplers) == 1:
            return samplers[0][1]

        def fill(rows: NDArray[np.uint8], generator: np.random.Generator) -> None:
            for bits, sampler in samplers:
                rows[:, bits] = draw(sampler, generator, len(rows), len(bits))

        return filling(fill, self._circuit.num_outcome_bits)

    @cached_property
    def _state(self) -> Program:
        return without_final_measurements(self._circuit._program, self._method.runtime)

    @cached_property
    def _outcome_cones(self) -> list[Cone]:
        return outcome_cones(self._circuit, range(self._circuit.num_outcome_bits), self._method.runtime)

    @cached_property
    def _main_part(self) -> tuple[Cone, _Part]:
        """The largest part of the whole outcome's light cone."""
        cone = max(self._outcome_cones, key=_size)
        return cone, _Part(cone, self._method)

    def _widened_parts(self, bits: tuple[int, ...]) -> list[tuple[Cone, _Part]]:
        """If the largest part is hardly simpler than the main part, and is the only one within it, the main
        part takes its place. Patterns on different bits then share its states and factorizations.
        """
        parts = self._parts(outcome_cones(self._circuit, bits, self._method.runtime))
        if not parts:
            return parts
        largest, main = parts[-1][0], self._main_part[0]
        if (
            (largest.circuit.num_qubits, largest.branchings) == (main.circuit.num_qubits, main.branchings)
            and 2 * _size(largest) >= _size(main)
            and set(main.bits).intersection(bits) == set(largest.bits)
        ):
            parts[-1] = self._main_part
        return parts

    def _parts(self, cones: Iterable[Cone]) -> list[tuple[Cone, _Part]]:
        """Smallest first, because a factor of zero spares the rest. Parts that are alike are answered once."""
        distinct: dict[object, _Part] = {}
        parts = []
        for cone in sorted(cones, key=_size):
            program = cone.circuit._program
            arrays = (program.ops, program.angles, program.condition_starts, program.condition_literals)
            if (key := (len(cone.bits), *map(bytes, arrays))) not in distinct:
                distinct[key] = _Part(cone, self._method)
            parts.append((cone, distinct[key]))
        return parts


def _size(cone: Cone) -> int:
    return len(cone.circuit._program.ops) // 3


def _within(cone: Cone, pattern: Pattern) -> _Fixed:
    return tuple((own, pattern[bit]) for own, bit in enumerate(cone.bits) if bit in pattern)


class _Part:
    """Chooses between following one part's branches and a method whose cost does not grow with them."""

    def __init__(self, cone: Cone, method: Method) -> None:
        self._cone, self._method = cone, method
        self._source = cache(lambda effort: method.source_for(cone.circuit, effort))
        self.probability = lru_cache(maxsize=64)(self._probability)
        self.sampler = lru_cache(maxsize=64)(self._sampler)

    @cached_property
    def expectation(self) -> float:
        """Of the Pauli that a part from `pauli_cones` measures."""
        odd, exact = self._answer({0: 1}, least=0)
        value = 1 - 2 * min(float(odd), 1)
        return value if exact or abs(value) >= _NOISE else 0.0

    def _probability(self, fixed: _Fixed) -> Probability:
        return self._answer(dict(fixed), least=_WELL_RESOLVED if self._method.exact else 0)[0]

    def _answer(self, pattern: Pattern, least: float) -> tuple[Probability, bool]:
        """A probability, and whether it is exact. One below `least` is taken from density matrices only if
        there are too many branches to follow.
        """
        rounded = None
        if self._density_cost <= self._method.density_effort:
            with suppress(LimitError):
                quick = self._source(max(self._density_cost, _LEAST_EFFORT))
                return quick.probability(pattern), self._method.exact
            rounded = self._by_density(pattern)
            if rounded is not None and float(rounded) >= least:
                return rounded, False
        try:
            return self._source(math.inf).probability(pattern), self._method.exact
        except LimitError:
            if rounded is None:
                raise
            return rounded, False

    @cached_property
    def _density_cost(self) -> float:
        """The operations for one density matrix; infinite if it is too large, or there is nothing to gain."""
        width = clifford.density_width(self._cone.circuit._program)
        return (
            _size(self._cone) * 4**width
            if self._cone.branchings and width <= _MOST_DENSITY_QUBITS
            else math.inf
        )

    def _by_density(self, pattern: Pattern) -> Probability | None:
        runtime, literals = (
            self._method.runtime,
            array("i", [2 * bit + 1 - value for bit, value in pattern.items()]),
        )
        with runtime.stage("density matrix") as stage:
            found = clifford.density_probability(
                self._cone.circuit._program, literals, self._method.density_effort, runtime.max_memory, stage
            )
        if found is None:
            return None
        return Probability(*found) if Probability(*found).log2 < 0 else Probability(1)

    def _sampler(self, fixed: _Fixed, shots: int) -> Sampler | None:
        given = dict(fixed)
        # The planner of non-Clifford methods weighs rejection itself.
        if not (given and self._cone.branchings and self._method.exact):
            return self._source(math.inf).sampler(given, shots)
        with suppress(LimitError):
            return self._source(_LEAST_EFFORT).sampler(given, shots)
        if not (chance := Parts(self._cone.circuit, self._method).probability(given)):
            return None
        if float(chance) < _LIKELY:
            try:
                return self._source(math.inf).sampler(given, shots)
            except LimitError:
                if float(chance) < _RAREST_FOR_REJECTION:
                    raise
        plain = self._source(math.inf).sampler({}, shots)
        assert plain, "a circuit has some outcome"
        return rejecting(plain, given, len(self._cone.bits), 1 / float(chance))
