"""What an engine provides: for each query, a priced plan.

Every method takes a `budget`, in operations. A plan that costs more is of no use for now, so the engine should not
spend more than that on finding out its own cost. It gives None if it does not apply, or cannot tell within the
budget; the planner may then ask again with a larger one. The work of answering is left to the plan's `run`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from cliff_sim.planning.plans import Plan
from cliff_sim.values.literals import OutputLiteral
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, Pauli
from cliff_sim.values.shots import Sampler

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints
    from cliff_sim.values.amplitudes import Amplitudes


class Engine(Protocol):
    """A method of simulation, applied to one circuit. It may keep work for later queries."""

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None: ...

    def probability(self, pattern: Pattern, budget: float) -> Plan[Probability] | None:
        """The pattern is not empty."""

    def expectation(self, pauli: Pauli, budget: float) -> Plan[float] | None:
        """The circuit is static, and the Pauli is not the identity."""

    def sampler(self, given: Pattern, shots: int, budget: float) -> Plan[Sampler | None] | None:
        """The plan gives None if the pattern is impossible. `shots` is the number to plan for."""


class BatchEngine(Protocol):
    """An engine that can answer many queries from one state, which it keeps, may also have these methods.

    A plan's cost is that of the state and one answer, and its handicap includes the cost of the other answers. A
    plan gives None if the state turns out too large, and the queries are then answered singly.
    """

    def probabilities(
        self, patterns: Sequence[Pattern], budget: float
    ) -> Plan[list[Probability] | None] | None: ...

    def expectations(self, paulis: Sequence[Pauli], budget: float) -> Plan[list[float] | None] | None: ...


class Solver(Protocol):
    """The part of an engine that works on one phased graph."""

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None: ...

    def probability(self, fixed: list[OutputLiteral], budget: float) -> Plan[Probability] | None:
        """The probability that all the literals hold."""

    def sampler(
        self, outcome: Ints, fixed: list[OutputLiteral], shots: int, budget: float
    ) -> Plan[Sampler | None] | None:
        """Draws the output literals of `outcome`, given that those of `fixed` hold."""
