"""Shots of circuits that are not Clifford, at a cost exponential only in their active width."""

from cliff_sim._native.clifford import NoisySampler
from cliff_sim.circuit.model import Bytes, Program
from cliff_sim.circuit.noise import Noise, Parities
from cliff_sim.support.runtime import Stage

class FrameProgram:
    """`src/engines/near_clifford/frames/sampler.h` describes these. `memory` is the bytes that amplitudes may take."""

    forks: int
    probes: int
    tableau_bytes: float
    def __init__(self, program: Program, noise: Noise, /) -> None: ...
    def frame_block_cost(self, outputs: int | Parities, narrow: bool, /) -> float: ...
    def dry_run(
        self, lanes: int, budget: float, stage: Stage, /
    ) -> tuple[int, bool, float, memoryview] | None:
        """The peak active width, whether the run was cut short, its own work, and that of 1, 2, 4, … shots."""

    def reference(
        self, outputs: int | Parities, probes: bool, memory: float, stage: Stage, /
    ) -> memoryview: ...
    def sampler(self, outputs: int | Parities, lanes: int, memory: float, /) -> NoisySampler: ...

class Price:
    """Nanoseconds and bytes, roughly."""

    first_shot: float
    least: float  # for each shot, if shots share as much work as they can
    most: float
    shared_memory: float
    thread_memory: float

class CompiledSampler:
    """`src/engines/near_clifford/run/sampler.h` describes it."""

    width: int
    hurried: bool  # a larger budget might have found a better order
    price: Price
    block: int
    shot_bytes: int
    def sample(
        self, seed: int, first: int, count: int, offset: Bytes, out: memoryview, stage: Stage
    ) -> int: ...

class OverBudget(Exception): ...

def can_compile(program: Program, noise: Noise, /) -> bool: ...
def compile(
    program: Program,
    noise: Noise,
    outputs: int | Parities,
    postselected: bytes,
    shots: float,
    budget: float,
    memory: float,
    stage: Stage,
    runner: int = 0,
    most_lanes: int = 8,
) -> CompiledSampler | None:
    """None past the memory, or if no order was found that is narrow enough. Raises OverBudget past the budget.

    For tests, a `runner` of 1 runs every segment in lanes, and 2 in groups.
    """
