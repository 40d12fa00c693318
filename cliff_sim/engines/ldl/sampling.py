"""Streaming the shots of a tape."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.decomposition.plan import MOST_EXPLICIT_BITS
from cliff_sim.planning import costs
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.shots import Shots

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints

_BATCH_BYTES = 1 << 22  # stays in the last-level cache between being drawn and being written
_MOST_BATCH_BLOCKS = 512
_MOST_WORKING_BYTES = 1 << 30  # past two threads, no more are used than fit in this


def shot_cost(length: int) -> float:
    """Of transposing and writing one shot."""
    return costs.OUTPUT_BIT * (length + 64)


def sampling_memory(variables: int, length: int, shots: int, threads: int) -> int:
    """Each thread works on a block of all variables, and has a block of shots in the batch."""
    block = clifford.block_for(variables)
    busy = min(_sampling_threads(variables, length, threads), -(-shots // block))
    return busy * (variables + length) * (block if shots > 64 else 64) // 8


def _sampling_threads(variables: int, length: int, threads: int) -> int:
    each = (variables + length) * clifford.block_for(variables) // 8
    return min(threads, max(2, _MOST_WORKING_BYTES // (each + 1)))


class TapeSampler:
    """A `Sampler` of the literals of `outcome`."""

    def __init__(self, tape: clifford.Tape, outcome: Ints, shots: int, runtime: Runtime) -> None:
        self._runtime = runtime
        self._length = len(outcome)
        with runtime.stage("prepare shots") as stage:
            self._sampler = clifford.Sampler(tape, outcome)
            running = self._sampler.block_cost * shots / clifford.BLOCK
            fits = not tape.parameters and tape.dimension * len(outcome) <= MOST_EXPLICIT_BITS
            if fits and 2 * self._sampler.explicit_cost < running:
                self._sampler.try_explicit(stage)

    @property
    def shot_cost(self) -> float:
        """Of running the tape for one shot."""
        return self._sampler.block_cost / clifford.BLOCK

    def __call__(
        self, seed: int, count: int, parameters: Callable[[int, int], Ints] = lambda first, number: array("Q")
    ) -> Iterator[Shots]:
        """`parameters(first, number)` gives the values of the tape's parameters for a batch of shots."""
        runtime, size = self._runtime, -(-self._length // 8)
        variables = self._sampler.variables
        runtime.reserve(sampling_memory(variables, self._length, count, runtime.threads), "sampling")
        block, threads = (
            clifford.block_for(variables),
            _sampling_threads(variables, self._length, runtime.threads),
        )
        blocks = min(_BATCH_BYTES // (block * size + 1), _MOST_BATCH_BLOCKS)
        batch = block * threads * max(1, blocks // threads)
        buffer = clifford.untouched_bytes(min(batch, count) * size)
        for first in range(0, count, batch):
            number = min(batch, count - first)
            with runtime.stage("sample", first / count, (first + number) / count) as stage:
                self._sampler.sample(seed, first // block, number, parameters(first, number), buffer, stage)
            yield Shots(number, buffer[: number * size])
