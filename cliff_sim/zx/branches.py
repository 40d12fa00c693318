"""The outcomes of any circuit, by branching where it needs a measured bit for more than a Pauli or a parity.

A branch is named by its first decisions and takes all later ones as 0. Its graph is right up to the first
decision that in fact comes out 1, since nothing depends on what happens later. So one graph settles a whole run
of zeros, and only a 1, which is a fork, opens a further branch.

A bit is settled once the last operation that may write it is past. A branch that contradicts a settled bit of a
pattern is not followed, and once all of the pattern's bits are settled, later decisions do not matter.
"""

from __future__ import annotations

import math
from array import array
from bisect import bisect_left, bisect_right
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit
from cliff_sim.planning import costs
from cliff_sim.planning.engine import Solver
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import run
from cliff_sim.support.errors import LimitError
from cliff_sim.values.literals import OutputLiteral, negated, output_literal
from cliff_sim.values.probability import Probability, total
from cliff_sim.values.queries import Pattern
from cliff_sim.values.shots import Sampler, draw, filling
from cliff_sim.zx.graph import PhasedGraph
from cliff_sim.zx.reduce import outcome_graph

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MAX_BRANCHES = 1 << 14

_CACHED_OPS = 1 << 20  # the branches kept for reuse add up to a circuit of this size


def branch_cost(circuit: Circuit) -> float:
    """Of reducing and planning one branch, without solving its graph."""
    return costs.BRANCH + costs.BRANCH_OP * circuit._program.size


def affordable_branches(circuit: Circuit, effort: float) -> float:
    """How many of its branches about so many operations can follow."""
    return 1 + effort / branch_cost(circuit)


class Branch(NamedTuple):
    choices: bytes
    graph: PhasedGraph
    solver: Solver

    def holding(self, count: int) -> list[OutputLiteral]:
        """The literals which say that the first decisions are as this branch takes them."""
        return list(map(output_literal, self.graph.decisions[:count], self.choices.ljust(count, b"\0")))

    def fork_at(self, decision: int) -> bytes:
        return self.choices.ljust(decision, b"\0") + b"\1"


class Branches:
    """Probabilities and shots of a circuit's outcome, from a solver for each branch's graph."""

    def __init__(
        self,
        circuit: Circuit,
        root: Branch,
        solver_for: Callable[[PhasedGraph], Solver],
        options: Options,
        most_branches: float,
    ) -> None:
        """In the root every decision is 0. `most_branches` lowers the limit on the branches that a probability, or
        given bits, may take.
        """
        self._circuit, self._root, self._solver_for, self._options = circuit, root, solver_for, options
        self._most_branches = int(min(MAX_BRANCHES, most_branches))
        cache = lru_cache(maxsize=1 + _CACHED_OPS // (circuit._program.size + circuit.num_qubits // 3 + 250))
        self._branch = cache(self._reduce)
        self._branch_sampler = cache(self._prepare)
        self._forks = cache(self._list_forks)

    def probability(self, pattern: Pattern) -> Probability:
        return total(self._weights(pattern).values())

    def sampler(self, given: Pattern) -> Sampler | None:
        if not (weights := self._weights(given)):
            return None
        whole = total(weights.values())
        shares = {choices: 2 ** (weight.log2 - whole.log2) for choices, weight in weights.items()}
        fill = partial(self._fill, shares, tuple(given.items()))
        return filling(fill, self._circuit.num_outcome_bits, len(self._root.graph.decisions))

    def pilot(self, most: float) -> Callable[[int], int | None]:
        """A function that draws further shots, up to the number it is given, and counts the branches that all so
        far have taken. It gives None once they are more than `most`.
        """
        taken, length, drawn = {b""}, self._circuit.num_outcome_bits, 0

        def count(shots: int) -> int | None:
            nonlocal drawn
            waiting, drawn = [(b"", shots - drawn)], shots
            while waiting and len(taken) <= most:
                choices, number = waiting.pop()
                forks: Counter[int] = Counter()
                for batch in self._branch_sampler(choices, ())(shots + (len(taken) << 16), number):
                    size = len(batch.packed) // batch.number
                    for shot in range(batch.number):
                        if (
                            ones := int.from_bytes(batch.packed[shot * size : (shot + 1) * size], "little")
                            >> length
                        ):
                            forks[len(choices) + (ones & -ones).bit_length() - 1] += 1
                opened = [
                    (self._branch(choices).fork_at(decision), count) for decision, count in forks.items()
                ]
                taken.update(fork for fork, _ in opened)
                waiting += opened
            return None if waiting else len(taken)

        return count

    def _reduce(self, choices: bytes) -> Branch:
        if not choices:
            return self._root
        graph = outcome_graph(self._circuit, choices, self._options.runtime)
        return Branch(choices, graph, self._solver_for(graph))

    def _chance(self, branch: Branch, literals: list[OutputLiteral]) -> Probability:
        return run(branch.solver.probability(literals, math.inf), self._options)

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
            if weight := self._chance(branch, branch.holding(relevant) + literals):
                weights[branch.choices.ljust(relevant, b"\0")] = weight
            for decision in self._matching_forks(branch, relevant, literals, settling):
                unexplored.append(branch.fork_at(decision))
                if (opened := opened + 1) > self._most_branches:
                    raise self._too_many_branches()
        return weights

    def _list_forks(self, choices: bytes, end: int) -> list[int]:
        """Finding a fork costs about as much as following it, so a lowered limit applies here too."""
        most = self._most_branches if self._most_branches < MAX_BRANCHES else end
        branch = self._branch(choices)
        forks = list(islice(_possible_forks(branch, end, partial(self._chance, branch)), most + 1))
        if len(forks) > most:
            raise self._too_many_branches()
        return forks

    def _too_many_branches(self) -> LimitError:
        return LimitError(
            f"the answer depends on more branches than the limit of {self._most_branches} for exact "
            "probabilities, expectations and --given; plain sampling has no such limit"
        )

    def _matching_forks(
        self, branch: Branch, end: int, literals: list[OutputLiteral], settling: Sequence[int]
    ) -> Iterator[int]:
        """The decisions before `end` that can be the first to come out 1 while the literals that are settled
        by then hold. `settling` is the position of each literal's last write, in ascending order.
        """
        first, holding = len(branch.choices), branch.holding(end)

        def can_match(decision: int, fork: bool) -> bool:
            settled = literals[: bisect_left(settling, branch.graph.decision_positions[decision])]
            forked = [negated(holding[decision])] * fork
            return not settled or bool(self._chance(branch, holding[:decision] + forked + settled))

        end = first + bisect_left(
            range(first, end), True, key=lambda decision: not can_match(decision, False)
        )
        forks = self._forks(branch.choices, end) if end > first else []
        return (decision for decision in forks if can_match(decision, True))

    @cached_property
    def _last_writes(self) -> Sequence[int]:
        """For each bit of the outcome. Qubits are read after the last operation."""
        program = self._circuit._program
        return clifford.last_writes(program) if self._circuit._measures else [program.size] * program.qubits

    def _prepare(self, choices: bytes, given: tuple[tuple[int, int], ...]) -> Sampler:
        """Draws the outcome and then the decisions that `choices` leaves open."""
        branch = self._branch(choices.rstrip(b"\0"))
        graph = branch.graph
        outcome = array("i", [*graph.outcome, *map(output_literal, graph.decisions[len(choices) :])])
        fixed = branch.holding(len(choices)) + graph.literals(dict(given))
        sampler = run(branch.solver.sampler(outcome, fixed, 1, math.inf), self._options)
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
            # Shots that leave the branch are drawn again, in the branch that they fork into.
            forked = drawn[:, length:].any(axis=1)
            if forked.any():
                forks, rows = drawn[forked, length:].argmax(axis=1), rows[forked]
                waiting += [
                    (branch.fork_at(len(choices) + int(t)), rows[forks == t]) for t in np.unique(forks)
                ]


def _possible_forks(
    branch: Branch, end: int, probability: Callable[[list[OutputLiteral]], Probability]
) -> Iterator[int]:
    """The open decisions before `end` that can be the first to come out 1."""
    first, holding = len(branch.choices), branch.holding(end)
    if branch.graph.term_angles:  # a fork may then be too unlikely to show in a difference of probabilities
        return (i for i in range(first, end) if probability([*holding[:i], negated(holding[i])]))

    # The run of zeros loses probability exactly at the forks, and bisection finds those.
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
