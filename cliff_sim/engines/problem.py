"""What the engines that work on one circuit share."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from enum import Enum, auto
from functools import cached_property

from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.circuit.passes.idle_qubits import without_idle_qubits
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines.ldl.solver import LdlSolver
from cliff_sim.engines.tableau.strips import Shape, Strips, strips_of
from cliff_sim.planning.options import AUTO, Options
from cliff_sim.values.literals import OutputLiteral, fixed_output
from cliff_sim.values.queries import Pattern, Pauli
from cliff_sim.zx.graph import PhasedGraph
from cliff_sim.zx.reduce import outcome_graph, state_graph


class Wanted(Enum):
    """What the bits of a shot are."""

    OUTCOME = auto()
    EVENTS = auto()  # the detectors and then the observables, as they differ from those of a noiseless run
    PARITIES = auto()  # the same as they are


class Problem:
    """A circuit, the options for it, and the forms of it that engines need, which are made on first use."""

    def __init__(
        self,
        survey: Survey,
        options: Options,
        most_branches: float = math.inf,
        wanted: Wanted = Wanted.OUTCOME,
        postselected: bytes = b"",
    ) -> None:
        """`most_branches` lowers the limit on the branches that a probability, or given bits, may take.

        `postselected` is empty, or a packed mask as long as a shot of events. A sampler may then leave out shots that
        have a 1 in a masked bit. It yields fewer rows than it was asked for, and the missing ones count as discards.
        """
        self.survey = survey
        self.options = options
        self.most_branches = most_branches
        self.wanted = wanted
        self.postselected = postselected
        self._last_derived: tuple[object, PhasedGraph] | None = None

    @cached_property
    def state_graph(self) -> PhasedGraph:
        """The graph of a static circuit's amplitudes. Its outcome is the circuit's, if that has a readout."""
        survey = self.survey
        graph = state_graph(survey.unitary, self.options.runtime)
        if survey.circuit._measures and survey.readout is not None:
            return graph._replace(outcome=survey.readout)
        return graph

    @cached_property
    def outcome_graph(self) -> PhasedGraph:
        """The graph that shots come from, and that `info` describes: that of the branch with every decision 0,
        and without noise.
        """
        if self._has_one_graph:
            return self.state_graph
        return outcome_graph(self.survey.circuit, b"", self.options.runtime)

    @cached_property
    def state_ldl(self) -> LdlSolver:
        return LdlSolver(self.state_graph, self.options, self._tableau_cost)

    @cached_property
    def outcome_ldl(self) -> LdlSolver:
        """It ignores non-Clifford terms, so for other circuits it gives only the tree decomposition."""
        return (
            self.state_ldl
            if self._has_one_graph
            else LdlSolver(self.outcome_graph, self.options, self._tableau_cost)
        )

    @property
    def may_use_tableau(self) -> bool:
        """Without noise. A named decomposition asks for LDL."""
        return self.options.decomposition == AUTO

    @cached_property
    def outcome_shape(self) -> Shape:
        survey, program = self.survey, self.survey.circuit._program
        read = 0 if survey.circuit._measures else program.qubits
        folded = survey.entangling + survey.measurements if survey.static else survey.size
        coins = survey.used_qubits + (0 if survey.static else survey.measurements)
        return Shape(survey.size, folded + read, program.qubits + max(program.bits, read), coins)

    @cached_property
    def outcome_strips(self) -> Strips | None:
        """Of the program whose first bits end as the outcome, with its noise. None unless it is affine."""
        survey, circuit, runtime = self.survey, self.survey.circuit, self.options.runtime
        if not (survey.noisy or circuit._measures):
            return strips_of(circuit._program, None, True, runtime)
        program, noise = without_idle_qubits(*with_readout(circuit), survey.used_qubits, runtime)
        return strips_of(program, noise if survey.noisy else None, False, runtime)

    @cached_property
    def noisy_state(self) -> tuple[Program, Noise]:
        from cliff_sim.circuit.passes.noisy_state import noisy_state

        return noisy_state(self.survey.circuit, self.options.runtime)

    def qubit_values(self, pattern: Pattern) -> Pattern | None:
        """The pattern in terms of the final state's qubits, if that is all there is to it."""
        if (readout := self.survey.readout) is None:
            return None
        # The readout names qubits, which are the outputs of the state graph.
        values = dict(fixed_output(OutputLiteral(readout[bit] ^ value ^ 1)) for bit, value in pattern.items())
        return values if len(values) == len(pattern) and -1 not in values else None

    def marginal_graph(self, qubits: Collection[int]) -> PhasedGraph:
        """The state graph of only the gates that can affect these qubits."""
        from cliff_sim.circuit.passes.cones import light_cone

        return self._derived(set(qubits), lambda: light_cone(self.survey.unitary, qubits))

    def expectation_graph(self, pauli: Pauli) -> PhasedGraph:
        """A graph whose amplitude of all zeros is the expectation."""
        from cliff_sim.circuit.passes.cones import sandwich

        return self._derived(dict(pauli), lambda: sandwich(self.survey.unitary, pauli))

    def _derived(self, query: object, program: Callable[[], Program]) -> PhasedGraph:
        """The last one is kept, since every engine asks for it in every round of planning."""
        last = self._last_derived
        if last is None or last[0] != query:
            last = self._last_derived = (query, state_graph(program(), self.options.runtime))
        return last[1]

    @property
    def _tableau_cost(self) -> float:
        """Of preparing shots, if the tableau is sure to apply."""
        survey = self.survey
        if not self.may_use_tableau or survey.non_clifford or survey.noisy or survey.conditions:
            return math.inf
        return self.outcome_shape.support_cost_within(survey.circuit.num_outcome_bits, self.options.runtime)

    @property
    def _has_one_graph(self) -> bool:
        return not (self.survey.non_clifford or self.survey.noisy) and self.survey.readout is not None
