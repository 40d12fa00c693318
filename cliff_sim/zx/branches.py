"""The outcomes of any circuit, by branching where it needs a measured bit for more than a Pauli or a parity.

A branch is named by its first decisions and takes all later ones as 0. Its graph is right up to the first
decision that in fact comes out 1, since nothing depends on what happens later. So one graph settles a whole run
of zeros, and only each 1 opens a further branch.

A bit is settled once the last operation that may write it is past. A branch that contradicts a settled bit of a
pattern is not followed, and once all of the pattern's bits are settled, later decisions do not matter.
"""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit
from cliff_sim.planning.engine import Estimate, Pattern, Sampler, Solver
from cliff_sim.support.errors import LimitError
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.probability import Probability, total
from cliff_sim.values.shots import draw, filling
from cliff_sim.zx.graph import PhasedGraph, output_literal
from cliff_sim.zx.reduce import outcome_graph

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MAX_BRANCHES = 1 << 14

_CACHED_OPS = 1 << 22  # the branches kept for reuse add up to a circuit of this size
_BRANCH_COST, _OP_COST = 5e5, 20  # operations to follow a branch, and for each operation of the circuit


def branch_cost(circuit: Circuit) -> float:
    return _BRANCH_COST + _OP_COST * len(circuit._program.ops)


def affordable_branches(circuit: Circuit, effort: float) -> float:
    """How many of its branches about so many operations can follow."""
    return 1 + effort / branch_cost(circuit)


class Branch(NamedTuple):
    choices: bytes
    graph: PhasedGraph
    solver: Solver

    def holding(self, count: int) -> array[int]:
        """The literals which say that the first decisions are as this branch takes them."""
        return array("i", map(output_literal, self.graph.decisions[:count], self.choices.ljust(count, b"\0")))

    def turning_at(self, decision: int) -> bytes:
        return self.choices.ljust(decision, b"\0") + b"\1"


class Outcomes:
    """Probabilities and shots of a circuit's outcome, from a solver for each branch's graph."""

    def __init__(
        self,
        circuit: Circuit,
        solver_for: Callable[[PhasedGraph], Solver],
        runtime: Runtime,
        most_branches: float = math.inf,
    ) -> None:
        """`most_branches` lowers the limit on the branches that a probability, or given bits, may take."""
        self._circuit = circuit
        self._solver_for = solver_for
        self._runtime = runtime
        self._most_branches = int(min(MAX_BRANCHES, most_branches))
        cache = lru_cache(maxsize=1 + _CACHED_OPS // (len(circuit._program.ops) + circuit.num_qubits + 1000))
        self._branch = cache(self._reduce)
        self._branch_sampler = cache(self._prepare)
        self._turns = cache(self._list_turns)

    @property
    def graph(self) -> PhasedGraph:
        """That of the branch in which every decision is 0."""
        return self._branch(b"").graph

    def probability(self, pattern: Pattern) -> Probability:
        return total(self._weights(pattern).values())

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        root = self._branch(b"")
        if not root.graph.decisions:
            return root.solver.sampler(root.graph.outcome, root.graph.literals(given), shots)
        if not (weights := self._weights(given)):
            return None
        whole = total(weights.values())
        shares = {choices: 2 ** (weight.log2 - whole.log2) for choices, weight in weights.items()}
        fill = partial(self._fill, shares, tuple(given.items()))
        return filling(fill, self._circuit.num_outcome_bits, len(root.graph.decisions))

    def estimate(self, shots: int) -> Estimate:
        estimate = self._branch(b"").solver.estimate(shots)
        if self.graph.decisions:
            return estimate._replace(method=f"{estimate.method}, for each branch taken")
        return estimate

    def _reduce(self, choices: bytes) -> Branch:
        graph = outcome_graph(self._circuit, choices, self._runtime)
        return Branch(choices, graph, self._solver_for(graph))

    def _weights(self, pattern: Pattern) -> dict[bytes, Probability]:
        """For each way in which the decisions can go until the pattern's bits are settled, the probability that
        they do and that the pattern holds. None of these is zero.
        """
        if not pattern:
            return {b"": Probability(1)}
        pattern = dict(sorted(pattern.items(), key=lambda item: self._last_writes[item[0]]))
        settling = [self._last_writes[bit] for bit in pattern]
        weights, unexplored, opened = {}, deque([b""]), 1
        while unexplored:
            branch = self._branch(unexplored.popleft())
            literals = branch.graph.literals(pattern)
            relevant = max(len(branch.choices), bisect_right(branch.graph.decision_positions, settling[-1]))
            if weight := branch.solver.probability(branch.holding(relevant) + literals):
                weights[branch.choices.ljust(relevant, b"\0")] = weight
            for decision in self._matching_turns(branch, relevant, literals, settling):
                unexplored.append(branch.turning_at(decision))
                if (opened := opened + 1) > self._most_branches:
                    raise self._too_many_branches()
        return weights

    def _list_turns(self, choices: bytes, end: int) -> list[int]:
        """Finding a turn costs about as much as following it, so a lowered limit applies here too."""
        most = self._most_branches if self._most_branches < MAX_BRANCHES else end
        turns = list(islice(_possible_turns(self._branch(choices), end), most + 1))
        if len(turns) > most:
            raise self._too_many_branches()
        return turns

    def _too_many_branches(self) -> LimitError:
        return LimitError(
            f"the answer depends on more branches than the limit of {self._most_branches} for exact "
            "probabilities, expectations and --given; plain sampling has no such limit"
        )

    def _matching_turns(
        self, branch: Branch, end: int, literals: array[int], settling: Sequence[int]
    ) -> Iterator[int]:
        """The decisions before `end` that can be the first to come out 1 while the literals that are settled
        by then hold. `settling` is the position of each literal's last write, in ascending order.
        """
        first, holding = len(branch.choices), branch.holding(end)

        def can_match(decision: int, turn: bool) -> bool:
            settled = literals[: bisect_left(settling, branch.graph.decision_positions[decision])]
            turned = array("i", [holding[decision] ^ 1] * turn)
            return not settled or bool(branch.solver.probability(holding[:decision] + turned + settled))

        end = first + bisect_left(
            range(first, end), True, key=lambda decision: not can_match(decision, False)
        )
        turns = self._turns(branch.choices, end) if end > first else []
        return (decision for decision in turns if can_match(decision, True))

    @cached_property
    def _last_writes(self) -> Sequence[int]:
        """For each bit of the outcome. Qubits are read after the last operation."""
        program = self._circuit._program
        return (
            clifford.last_writes(program) if self._circuit._measures else [len(program.ops)] * program.qubits
        )

    def _prepare(self, choices: bytes, given: tuple[tuple[int, int], ...]) -> Sampler:
        """Draws the outcome and then the decisions that `choices` leaves open."""
        branch = self._branch(choices.rstrip(b"\0"))
        graph = branch.graph
        outcome = array("i", [*graph.outcome, *map(output_literal, graph.decisions[len(choices) :])])
        sampler = branch.solver.sampler(
            outcome, branch.holding(len(choices)) + graph.literals(dict(given)), 1
        )
        assert sampler, "only branches that can occur are drawn from"
        return sampler

    def _fill(
        self,
        shares: dict[bytes, float],
        given: tuple[tuple[int, int], ...],
        shots: NDArray[np.uint8],
        generator: np.random.Generator,
    ) -> None:
        """Each shot starts from one of the choices in `shares`, and goes on into the branches that it takes."""
        import numpy as np

        starts, length = list(shares), shots.shape[1]
        waiting = [(starts[0], np.arange(len(shots)))]
        if len(starts) > 1:
            chances = np.array(list(shares.values())) / math.fsum(shares.values())
            picks = generator.choice(len(starts), len(shots), p=chances)
            waiting = [(starts[pick], np.flatnonzero(picks == pick)) for pick in np.unique(picks)]
        while waiting:
            choices, rows = waiting.pop()
            branch = self._branch(choices.rstrip(b"\0"))
            open_count = len(branch.graph.decisions) - len(choices)
            drawn = draw(self._branch_sampler(choices, given), generator, len(rows), length + open_count)
            shots[rows] = drawn[:, :length]
            # Shots that leave the branch are drawn again, in the branch that they turn into.
            turned = drawn[:, length:].any(axis=1)
            if turned.any():
                turns, rows = drawn[turned, length:].argmax(axis=1), rows[turned]
                waiting += [
                    (branch.turning_at(len(choices) + int(t)), rows[turns == t]) for t in np.unique(turns)
                ]


def _possible_turns(branch: Branch, end: int) -> Iterator[int]:
    """The open decisions before `end` that can be the first to come out 1."""
    first, holding, probability = len(branch.choices), branch.holding(end), branch.solver.probability
    if branch.graph.term_angles:  # a turn may then be too unlikely to show in a difference of probabilities
        return (i for i in range(first, end) if probability(holding[:i] + array("i", [holding[i] ^ 1])))

    # The run of zeros loses probability exactly at the turns, and bisection finds those.
    def between(low: int, at_low: Probability, high: int, at_high: Probability) -> Iterator[int]:
        if at_low.log2 == at_high.log2:
            return
        if high - low == 1:
            yield low
            return
        middle = (low + high) // 2
        at_middle = probability(holding[:middle])
        yield from between(low, at_low, middle, at_middle)
        yield from between(middle, at_middle, high, at_high)

    return between(first, probability(holding[:first]), end, probability(holding))
