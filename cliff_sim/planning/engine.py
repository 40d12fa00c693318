"""What the facade and the command line ask of a method of simulation."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from cliff_sim.decomposition.plan import AUTO, Decomposition, Strategy
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.amplitude import Amplitudes
from cliff_sim.values.probability import Probability

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes, Ints

Pattern = Mapping[int, int]  # the values of some bits of the outcome
Pauli = Mapping[int, str]  # X, Y or Z on some qubits


class Options(NamedTuple):
    runtime: Runtime
    decomposition: Strategy = AUTO
    # The rest concern circuits that are not Clifford; magic/options.py sets them.
    max_cost: float | None = None
    method: str = AUTO
    evaluator: Callable[..., Any] | None = None  # sums cores on a cluster


class Shots(NamedTuple):
    """Shots end to end, each padded to whole bytes with bit 0 lowest. The buffer is writable, and is valid
    only until the next batch is asked for.
    """

    number: int
    packed: memoryview


# Streams a number of shots (the second argument) from a 64-bit seed (the first), in constant memory. The
# shots depend on nothing else: not on threads, kernels or earlier calls.
Sampler = Callable[[int, int], Iterator[Shots]]


class Estimate(NamedTuple):
    """The plan for some shots, as `info` shows it."""

    method: str
    vertices: int
    edges: int
    width: int
    ordering: str
    seconds: float
    memory: float
    decomposition: Decomposition


class Solver(Protocol):
    """Answers questions on the outputs of one phased graph, given as its literals."""

    def probability(self, fixed: Ints) -> Probability:
        """That all the literals hold."""

    def sampler(self, outcome: Ints, fixed: Ints, shots: int) -> Sampler | None:
        """Draws the literals of `outcome` given that those of `fixed` hold; None if they cannot.
        `shots` is the number to plan for.
        """

    def estimate(self, shots: int) -> Estimate: ...


class Source(Protocol):
    """A state with an outcome: a circuit, or a graph state in some bases."""

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        """Of `count` strings end to end, a byte to a qubit, of which only the lowest bit counts."""

    def probability(self, pattern: Pattern) -> Probability: ...

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        """None if the pattern is impossible. `shots` is the number to plan for."""

    def estimate(self, shots: int) -> Estimate: ...


class Backend(Source, Protocol):
    """A method, applied to one circuit."""

    def expectation(self, pauli: Pauli) -> float:
        """In the state before the final measurements, averaged over the branches of a dynamic circuit."""
