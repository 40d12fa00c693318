"""Plans for the shots of a noisy program: on Pauli frames, on tableaus, or from a table of the effects of its faults."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, cached_property
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.circuit.noise import Parities
from cliff_sim.engines.noise.reference import NoisyProgram
from cliff_sim.engines.noise.streaming import stream_blocks
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.plans import Plan, power_of_two
from cliff_sim.values.shots import Sampler, Shots

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

_NARROW, _WIDE = 64, 512  # the shots in a block of frames
_WIDE_SHARE = 4  # blocks are wide if the memory has room for this many
_MOST_TABLE_BYTES = 1 << 31
_PARALLEL = 0.95
_LEAST_TRIAL = 2e4  # what setting up a table costs
# Frames are priced as if all shots that can part did so. They often have this many times fewer histories.
_FEWER_HISTORIES = 3


class Sampling:
    """Shots of the first so many final bits of a program, or of parities of its final bits."""

    def __init__(self, noisy: NoisyProgram, outputs: int | Parities, relative: bool = False) -> None:
        """If `relative`, a shot is how the outputs differ from those of a noiseless run."""
        self._noisy, self._outputs, self._relative = noisy, outputs, relative
        self._native, self._runtime = noisy.native, noisy.options.runtime
        self._size = -(-(outputs if isinstance(outputs, int) else outputs.size) // 8)  # bytes in a shot
        self._frame_samplers: dict[int, clifford.NoisySampler] = {}  # by their lanes
        self._wide = self._runtime.plans_for(_WIDE_SHARE * self._frame_bytes(_WIDE))

    def plan(self, shots: int) -> Plan[Sampler | None]:
        gatewise = self.gate_by_gate(shots)
        worth_trying = self._native.affine and gatewise.further > _LEAST_TRIAL
        return (self.from_table(shots, gatewise.further) if worth_trying else None) or gatewise

    def gate_by_gate(self, shots: int) -> Plan[Sampler | None]:
        frames = self.on_frames(shots)
        tableaus = self.on_tableaus(shots) if self._native.forks else None
        return tableaus if tableaus and _FEWER_HISTORIES * tableaus.rank < frames.rank else frames

    def on_tableaus(self, shots: int) -> Plan[Sampler | None] | None:
        """One for each shot. The price is for measurements that are all random, and spread over all qubits."""
        native, qubits = self._native, self._noisy.program.qubits
        memory = (4 * qubits * (qubits + 2) + self._noisy.program.bits) * _WIDE / 8 + _WIDE * self._size
        if self._noisy.noise.has_probes or not self._runtime.plans_for(_WIDE_SHARE * memory):
            return None
        entries = qubits * (self._noisy.program.size + native.pairs + 2 * qubits * (native.collapses + 1))
        block = costs.SHOT_TABLEAU_STEP * entries + costs.FRAME_STEP * native.frame_block_cost(
            self._outputs, False
        )
        sampler = cache(lambda: native.shot_tableau_sampler(self._outputs))

        def stream(seed: int, count: int) -> Iterator[Shots]:
            return stream_blocks(sampler(), self._runtime, seed, count, working=memory, each=block / _WIDE)

        method, growth = "a tableau for each shot", Growth(block / _WIDE)
        return Plan(method, lambda: stream, block, growth, shots, memory, _PARALLEL, polynomial=True)

    def on_frames(self, shots: int) -> Plan[Sampler | None]:
        native, lanes = self._native, _WIDE if self._wide else _NARROW
        block = costs.FRAME_STEP * native.frame_block_cost(self._outputs, not self._wide)
        method, cost, growth = "Pauli frames", self._reference_cost, Growth(block / lanes)
        if native.forks:
            # Each block takes a tableau for each of its histories. There may be one, or as many as can be, and few of
            # their measurements may be random, or all.
            method, cost = "Pauli frames, with a tableau for each branch taken", 0
            least = costs.TABLEAU_STEP * native.tableau_cost + block
            most = least + costs.TABLEAU_STEP * native.collapse_cost
            histories = min(power_of_two(native.forks), lanes, max(shots, 1))
            growth = Growth(least / lanes, slope=most * histories / min(lanes, max(shots, 1)))

        def stream(seed: int, count: int) -> Iterator[Shots]:
            width = lanes if count > _NARROW else _NARROW
            return self._stream(self._frame_sampler(width), self._frame_bytes(width), seed, count)

        # For one thread: the choice of a plan must not depend on their number, and `_stream` uses no more than fit.
        memory = self._frame_bytes(lanes if shots > _NARROW else _NARROW)
        return Plan(method, lambda: stream, cost + block, growth, shots, memory, _PARALLEL, polynomial=True)

    def from_table(self, shots: int, budget: float) -> Plan[Sampler | None] | None:
        """Compiles the table, unless that and the shots are set to cost more than the budget."""
        runtime = self._runtime
        room = min(runtime.planned_memory / 2, _MOST_TABLE_BYTES)
        with runtime.stage("compile faults") as stage:
            sampler = self._native.table_sampler(
                self._outputs, shots, budget / costs.FAULT_TABLE_STEP, room, stage
            )
        if sampler is None:
            return None
        working = sampler.block * self._size

        def stream(seed: int, count: int) -> Iterator[Shots]:
            return self._stream(sampler, working, seed, count)

        growth, memory = Growth(costs.FAULT_TABLE_STEP * sampler.shot_cost), sampler.memory + working
        method = "table of faults"
        return Plan(
            method, lambda: stream, self._reference_cost, growth, shots, memory, _PARALLEL, polynomial=True
        )

    @property
    def _reference_cost(self) -> float:
        return 0 if self._relative else self._noisy.reference_cost

    def _frame_bytes(self, lanes: int) -> float:
        """For one thread. Forks stack up frames and tableaus to the logarithm of the block."""
        program, native = self._noisy.program, self._native
        frames = (2 * program.qubits + program.bits) * lanes / 8
        if native.forks:
            frames += (frames + native.tableau_bytes) * (1 + min(native.forks, lanes.bit_length()))
        return frames + lanes * self._size

    def _frame_sampler(self, lanes: int) -> clifford.NoisySampler:
        if lanes not in self._frame_samplers:
            results = None if self._native.affine or self._native.forks else self._noisy.results
            self._frame_samplers[lanes] = self._native.frame_sampler(self._outputs, results, lanes == _NARROW)
        return self._frame_samplers[lanes]

    @cached_property
    def _offset(self) -> Bytes:
        """The samplers of an affine program give differences from a noiseless run."""
        return self._noisy.noiseless(self._outputs) if self._native.affine and not self._relative else b""

    def _stream(
        self, sampler: clifford.NoisySampler, working: float, seed: int, count: int
    ) -> Iterator[Shots]:
        """`working` is the bytes that each thread needs."""
        purpose = "sampling"
        if self._native.forks:
            purpose = "sampling, with a tableau of all qubits for each branch of a conditional gate,"
        return stream_blocks(
            sampler, self._runtime, seed, count, working=working, offset=lambda: self._offset, purpose=purpose
        )
