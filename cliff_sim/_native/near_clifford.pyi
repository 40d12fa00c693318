"""Shots of circuits that are not Clifford, at a cost exponential only in their active width."""

from cliff_sim._native.clifford import NoisySampler
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise, Parities
from cliff_sim.support.runtime import Stage

class FrameProgram:
    """`src/engines/near_clifford/frames/sampler.h` describes these. `memory` is the bytes that amplitudes may take."""

    affine: bool  # in its use of bits, whatever its gates outside blocks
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
