"""Queries on a dynamic circuit, from the independent parts of their light cones.

Branches multiply. So a query leaves out the operations that cannot affect it, and what remains falls into
parts that are answered one at a time: a hundred parts of two branches each take 200 branches, not 2^100.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import nullcontext
from functools import cache, cached_property, lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim.api.planner import Planner
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.passes.cones import Cone, outcome_cones, pauli_cones, without_final_measurements
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines import density_matrix
from cliff_sim.engines.problem import Problem
from cliff_sim.planning.options import AUTO, Options
from cliff_sim.support.errors import unless_over_limit
from cliff_sim.values.arithmetic import NOISE
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Pattern, Pauli
from cliff_sim.values.shots import Sampler, draw, filling, matching, rejecting
from cliff_sim.zx.branches import affordable_branches

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_Fixed = tuple[tuple[int, int], ...]  # a pattern as the key of a cache

_CLIFFORD_DENSITY_EFFORT = 3e10  # operations: about half a minute
_LEAST_EFFORT = 1e8  # what branches may cost in any case, before a method that does not follow them is tried
# A density matrix has an absolute error near 1e-15, so a probability above this keeps twelve digits.
_WELL_RESOLVED = 2.0**-10
# Rejection is preferred to many branches above the first of these chances, and to a refusal above the second.
_LIKELY, _RAREST_FOR_REJECTION = 2.0**-3, 2.0**-12


class Setting(NamedTuple):
    """How the parts of one circuit are answered."""

    options: Options
    clifford: bool
    # Whether a small probability must keep its digits, so that many branches are preferred to density matrices.
    precise: bool


class Parts:
    """Probabilities, expectations and shots with given bits."""

    def __init__(self, circuit: Circuit, setting: Setting) -> None:
        self._circuit, self._setting, self._runtime = circuit, setting, setting.options.runtime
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
        for _, part in self._parts(pauli_cones(self._state, pauli, self._runtime)):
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
        return without_final_measurements(self._circuit._program, self._runtime)

    @cached_property
    def _outcome_cones(self) -> list[Cone]:
        return outcome_cones(self._circuit, range(self._circuit.num_outcome_bits), self._runtime)

    @cached_property
    def _main_part(self) -> tuple[Cone, _Part]:
        """The largest part of the whole outcome's light cone."""
        cone = max(self._outcome_cones, key=_size)
        return cone, _Part(cone, self._setting)

    def _widened_parts(self, bits: tuple[int, ...]) -> list[tuple[Cone, _Part]]:
        """If the largest part is hardly simpler than the main part, and is the only one within it, the main
        part takes its place. Patterns on different bits then share its states and factorizations.
        """
        parts = self._parts(outcome_cones(self._circuit, bits, self._runtime))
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
                distinct[key] = _Part(cone, self._setting)
            parts.append((cone, distinct[key]))
        return parts


def _size(cone: Cone) -> int:
    return cone.circuit._program.size


def _within(cone: Cone, pattern: Pattern) -> _Fixed:
    return tuple((own, pattern[bit]) for own, bit in enumerate(cone.bits) if bit in pattern)


class _Part:
    """Chooses between following one part's branches and a method whose cost does not grow with them."""

    def __init__(self, cone: Cone, setting: Setting) -> None:
        self._cone, self._setting = cone, setting
        self._planner = cache(self._new_planner)
        self.probability = lru_cache(maxsize=64)(self._probability)
        self.sampler = lru_cache(maxsize=64)(self._sampler)

    @cached_property
    def expectation(self) -> float:
        """Of the Pauli that a part from `pauli_cones` measures."""
        odd, exact = self._answer({0: 1}, least=0)
        value = 1 - 2 * min(float(odd), 1)
        return value if exact or abs(value) >= NOISE else 0.0

    def _probability(self, fixed: _Fixed) -> Probability:
        return self._answer(dict(fixed), least=_WELL_RESOLVED if self._setting.precise else 0)[0]

    def _answer(self, pattern: Pattern, least: float) -> tuple[Probability, bool]:
        """A probability, and whether it is exact. One below `least` is taken from density matrices only if
        there are too many branches to follow.
        """
        rounded = None
        options, exact, _ = self._setting
        if self._density_cost <= self._density_effort:
            with unless_over_limit():
                return self._planner(max(self._density_cost, _LEAST_EFFORT)).probability(pattern), exact
            program = self._cone.circuit._program
            rounded = density_matrix.probability(program, pattern, self._density_effort, options.runtime)
            if rounded is not None and float(rounded) >= least:
                return rounded, False
        if rounded is None:
            return self._planner(math.inf).probability(pattern), exact
        with unless_over_limit():
            return self._planner(math.inf).probability(pattern), exact
        return rounded, False

    @cached_property
    def _density_cost(self) -> float:
        """Infinite if there is nothing to gain."""
        return density_matrix.cost(self._cone.circuit._program) if self._cone.branchings else math.inf

    @property
    def _density_effort(self) -> float:
        options = self._setting.options
        return (
            _CLIFFORD_DENSITY_EFFORT
            if self._setting.clifford
            else options.trial_limit * (options.method == AUTO)
        )

    def _new_planner(self, effort: float) -> Planner:
        """It raises LimitError rather than spend much more than `effort` operations."""
        (options, clifford, _), survey = self._setting, Survey(self._cone.circuit)
        if not clifford and effort < options.cost_limit:
            options = options._replace(max_cost=effort)
        # A Clifford part of another circuit goes to LDL too, unless it may branch: a state can follow more branches.
        clifford = clifford or (options.method == AUTO and not survey.non_clifford and not survey.conditions)
        return Planner(Problem(survey, options, affordable_branches(survey.circuit, effort)), clifford)

    def _sampler(self, fixed: _Fixed, shots: int) -> Sampler | None:
        given = dict(fixed)
        # For a circuit that is not Clifford, the planner weighs rejection itself.
        if not (given and self._cone.branchings and self._setting.clifford):
            return self._planner(math.inf).sampler(given, shots)
        with unless_over_limit():
            return self._planner(_LEAST_EFFORT).sampler(given, shots)
        if not (chance := Parts(self._cone.circuit, self._setting).probability(given)):
            return None
        if float(chance) < _LIKELY:
            with nullcontext() if float(chance) < _RAREST_FOR_REJECTION else unless_over_limit():
                return self._planner(math.inf).sampler(given, shots)
        plain = self._new_planner(math.inf).sampler({}, shots)
        assert plain, "a circuit has some outcome"
        length = len(self._cone.bits)
        return rejecting(partial(matching, plain, given, length), length, 1 / float(chance))
