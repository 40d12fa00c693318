"""The outcomes of any circuit, by branching where it needs a measured bit for more than a Pauli or a parity.

A branch is named by its first decisions and takes all later ones as 0. Its graph is right up to the first
decision that in fact comes out 1, since nothing depends on what happens later. So one graph settles a whole run
of zeros, and only each 1 opens a further branch.
"""

from __future__ import annotations

import math
from array import array
from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim.backend import Estimate, Pattern, Sampler, Shots, Solver
from cliff_sim.circuit.model import Circuit
from cliff_sim.errors import LimitError
from cliff_sim.probability import Probability, total
from cliff_sim.runtime import Runtime
from cliff_sim.zx.graph import PhasedGraph, output_literal
from cliff_sim.zx.reduce import outcome_graph

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MAX_BRANCHES = 1 << 14

_CACHED_OPS = 1 << 22  # the branches kept for reuse add up to a circuit of this size
_BATCH_BITS, _MOST_BATCH_SHOTS = 1 << 26, 1 << 18


class Branch(NamedTuple):
    choices: bytes
    graph: PhasedGraph
    solver: Solver

    def holding(self, count: int | None = None) -> array[int]:
        """The literals which say that the first decisions, or all, are as this branch takes them."""
        values = self.choices.ljust(len(self.graph.decisions), b"\0")
        return array("i", map(output_literal, self.graph.decisions[:count], values))

    def turning_at(self, decision: int) -> bytes:
        return self.choices.ljust(decision, b"\0") + b"\1"


class Outcomes:
    """Probabilities and shots of a circuit's outcome, from a solver for each branch's graph."""

    def __init__(
        self, circuit: Circuit, solver_for: Callable[[PhasedGraph], Solver], runtime: Runtime
    ) -> None:
        self._circuit = circuit
        self._solver_for = solver_for
        self._runtime = runtime
        cache = lru_cache(maxsize=1 + _CACHED_OPS // (len(circuit._program.ops) + circuit.num_qubits + 1000))
        self._branch = cache(self._reduce)
        self._branch_sampler = cache(self._prepare)

    @property
    def graph(self) -> PhasedGraph:
        """That of the branch in which every decision is 0."""
        return self._branch(b"").graph

    def probability(self, pattern: Pattern) -> Probability:
        return total(self._weights(pattern))

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        root = self._branch(b"")
        if not root.graph.decisions:
            return root.solver.sampler(root.graph.outcome, root.graph.literals(given), shots)
        if not given:
            return partial(self._stream, self._fill_by_following)
        weights = self._weights(given)
        if not (whole := total(weights)):
            return None
        shares = [2 ** (weight.log2 - whole.log2) for weight in weights]
        return partial(self._stream, partial(self._fill_by_weight, shares, tuple(given.items())))

    def estimate(self, shots: int) -> Estimate:
        estimate = self._branch(b"").solver.estimate(shots)
        if self.graph.decisions:
            return estimate._replace(method=f"{estimate.method}, for each branch taken")
        return estimate

    def _reduce(self, choices: bytes) -> Branch:
        graph = outcome_graph(self._circuit, choices, self._runtime)
        return Branch(choices, graph, self._solver_for(graph))

    def _weights(self, pattern: Pattern) -> list[Probability]:
        branches = map(self._branch, self._possible_branches)
        return [b.solver.probability(b.holding() + b.graph.literals(pattern)) for b in branches]

    @cached_property
    def _possible_branches(self) -> list[bytes]:
        found, unexplored = [b""], deque([b""])
        while unexplored:
            branch = self._branch(unexplored.popleft())
            for decision in _possible_turns(branch):
                found.append(branch.turning_at(decision))
                unexplored.append(found[-1])
                if len(found) > MAX_BRANCHES:
                    raise LimitError(
                        f"the circuit's conditions make more branches than the limit of {MAX_BRANCHES} for "
                        "exact probabilities and --given; plain sampling has no such limit"
                    )
        return found

    def _prepare(self, choices: bytes, given: tuple[tuple[int, int], ...] | None) -> Sampler:
        """Without `given`, draws the outcome and then the open decisions; with it, holds all decisions."""
        branch = self._branch(choices)
        graph, outcome = branch.graph, array("i", branch.graph.outcome)
        if given is None:
            outcome.extend(map(output_literal, graph.decisions[len(choices) :]))
            fixed = branch.holding(len(choices))
        else:
            fixed = branch.holding() + graph.literals(dict(given))
        sampler = branch.solver.sampler(outcome, fixed, 1)
        assert sampler, "only branches that can occur are drawn from"
        return sampler

    def _stream(
        self, fill: Callable[[NDArray[np.uint8], np.random.Generator], None], seed: int, count: int
    ) -> Iterator[Shots]:
        import numpy as np

        length = self._circuit.num_outcome_bits
        batch = min(1 + _BATCH_BITS // (length + len(self.graph.decisions)), _MOST_BATCH_SHOTS)
        generator = np.random.Generator(np.random.PCG64(seed))
        for first in range(0, count, batch):
            shots = np.empty((min(batch, count - first), length), np.uint8)
            fill(shots, generator)
            yield Shots(len(shots), np.packbits(shots, axis=1, bitorder="little").ravel().data)

    def _fill_by_following(self, shots: NDArray[np.uint8], generator: np.random.Generator) -> None:
        import numpy as np

        length = shots.shape[1]
        waiting = [(b"", np.arange(len(shots)))]
        while waiting:
            choices, rows = waiting.pop()
            branch = self._branch(choices)
            open_count = len(branch.graph.decisions) - len(choices)
            drawn = _draw(self._branch_sampler(choices, None), generator, len(rows), length + open_count)
            shots[rows] = drawn[:, :length]
            # Shots that leave the branch are drawn again, in the branch that they turn into.
            turned = drawn[:, length:].any(axis=1)
            if turned.any():
                turns, rows = drawn[turned, length:].argmax(axis=1), rows[turned]
                waiting += [
                    (branch.turning_at(len(choices) + int(t)), rows[turns == t]) for t in np.unique(turns)
                ]

    def _fill_by_weight(
        self,
        shares: list[float],
        given: tuple[tuple[int, int], ...],
        shots: NDArray[np.uint8],
        generator: np.random.Generator,
    ) -> None:
        import numpy as np

        picks = generator.choice(len(shares), len(shots), p=np.array(shares) / math.fsum(shares))
        for pick in np.unique(picks):
            rows = np.flatnonzero(picks == pick)
            sampler = self._branch_sampler(self._possible_branches[pick], given)
            shots[rows] = _draw(sampler, generator, len(rows), shots.shape[1])


def _draw(sampler: Sampler, generator: np.random.Generator, count: int, length: int) -> NDArray[np.uint8]:
    import numpy as np

    from cliff_sim.gf2 import unpack

    seed = int(generator.bit_generator.random_raw())
    return np.concatenate([unpack(packed, number, length) for number, packed in sampler(seed, count)])


def _possible_turns(branch: Branch) -> Iterator[int]:
    """The open decisions that can be the first to come out 1."""
    holding, probability = branch.holding(), branch.solver.probability
    first, end = len(branch.choices), len(holding)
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
