"""The method for any program: Pauli frames, a tableau for each branch taken, and amplitudes on the active qubits.

`_native/src/engines/near_clifford/frames/branch.h` describes it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim._native import near_clifford
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise, Parities
from cliff_sim.engines.noise.streaming import stream_blocks
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan, power_of_two, run
from cliff_sim.values.shots import Sampler, Shots

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

NAME = "near-Clifford frames"

_MOST_LANES = 512  # the shots in a block
_FIRST_PILOT_LANES = _PILOT_GROWTH = 8
_PILOT_EFFORT = 3e7  # for each dry run after the first
_MOST_PILOT_BYTES = 1 << 30
_LONG_BLOCK = 2e8  # a block that costs more is halved, unless its shots share much of their work
_LITTLE_SHARED = 0.6  # the most that half of such a block may cost, as a share of the whole
_BLOCK_AMPLITUDES = 1 << 21  # the most in a block of more than one shot
_AMPLITUDE_BYTES, _ROW_BYTES = 16, _MOST_LANES // 8
_PARALLEL = 0.95


class _Pilot(NamedTuple):
    """What a dry run found. If the program forks, other shots may take wider or longer branches."""

    width: int
    cut_short: bool  # at a width far beyond reach
    spent: float  # the native count for the dry run itself
    work: memoryview  # the native count for a block of 1, 2, 4, … shots

    @property
    def lanes(self) -> int:
        return 1 << len(self.work) - 1

    def least(self, lanes: int) -> float:
        """The cost of a block, if the shots beyond those of the dry run add nothing."""
        return costs.ACTIVE_STEP * float(self.work[min(lanes, self.lanes).bit_length() - 1])

    def most(self, lanes: int) -> float:
        """The same if each adds as much as one of the last half did."""
        slope = (self.least(self.lanes) - self.least(self.lanes // 2)) / (self.lanes // 2)
        return self.least(lanes) + slope * max(lanes - self.lanes, 0)


class FrameSampling:
    """Shots of the first so many final bits of a program, or of parities of its final bits."""

    def __init__(
        self, program: Program, noise: Noise, outputs: int | Parities, relative: bool, options: Options
    ) -> None:
        """If `relative`, a shot is how the outputs differ from those of the reference run."""
        self.program, self.noise, self.outputs, self.relative = program, noise, outputs, relative
        self._options, self._runtime = options, options.runtime
        with self._runtime.stage("reduce"):
            self.native = near_clifford.FrameProgram(program, noise)
        self._pilot: _Pilot | None = None

    @cached_property
    def reference(self) -> Bytes:
        """The packed outputs of the run without noise that takes the likelier result of each measurement, and 0 in a
        tie. Probes add nothing to them. It costs as much as one shot.
        """
        return self._reference(probes=False)

    def reference_plan(self) -> Plan[Bytes]:
        method, memory = "reference run", self._fixed_bytes(1)
        if not self._has_dry_run:
            return Plan(method, lambda: self.reference, self._tableau_cost, memory=memory)
        pilot = self._dry_run(_FIRST_PILOT_LANES, math.inf)
        assert pilot, "there is no budget to pass"
        cost, memory = max(pilot.least(1), power_of_two(pilot.width)), self._bytes(pilot.width, 1)
        return Plan(method, lambda: self.reference, cost, memory=memory, active_width=pilot.width)

    def plan(self, shots: int, budget: float) -> Plan[Sampler | None] | None:
        if not self._has_dry_run:
            least, memory = self._tableau_cost, self._fixed_bytes(_FIRST_PILOT_LANES)
            growth = Growth(least / _MOST_LANES, slope=least)
            return Plan(
                "near-Clifford tableau", partial(self._planned_late, shots), least, growth, shots, memory
            )
        pilot = self._piloted(budget / 2)
        return pilot and self._plan(pilot, shots)

    @property
    def _has_dry_run(self) -> bool:
        """Even that needs the tableau. If it is large, it waits until a plan is chosen and its memory is checked."""
        memory = self._fixed_bytes(_FIRST_PILOT_LANES)
        return memory <= _MOST_PILOT_BYTES and self._runtime.plans_for(memory)

    @property
    def _tableau_cost(self) -> float:
        return (
            costs.ACTIVE_STEP
            * self.native.tableau_bytes
            * (1 + self.program.size / (self.program.qubits + 1))
        )

    def _planned_late(self, shots: int) -> Sampler | None:
        pilot = self._piloted(math.inf)
        assert pilot, "there is no budget to pass"
        return run(self._plan(pilot, shots), self._options)

    def _plan(self, pilot: _Pilot, shots: int) -> Plan[Sampler | None]:
        lanes = self._lanes(pilot, shots)
        frames = costs.FRAME_STEP * self.native.frame_block_cost(self.outputs, lanes < _MOST_LANES)
        least, most = frames + pilot.least(lanes), frames + pilot.most(lanes)
        working = self._bytes(pilot.width, lanes)

        def stream(seed: int, count: int) -> Iterator[Shots]:
            runtime = self._runtime
            # More than the dry run saw, for a branch that it did not take.
            allowance = max(working - self._fixed_bytes(lanes), runtime.max_memory / 2)
            return stream_blocks(
                self.native.sampler(self.outputs, lanes, allowance),
                runtime,
                seed,
                count,
                working=working,
                offset=lambda: self._offset,
                each=most / lanes,
                purpose=f"sampling at an active width of {pilot.width:,}",
            )

        method = NAME + ", whose dry run was cut short" * pilot.cut_short
        cost = frames + max(pilot.least(1) * (1 + self.relative), power_of_two(pilot.width))
        growth = Growth(least / lanes, slope=(most - least) / lanes)
        return Plan(method, lambda: stream, cost, growth, shots, working, _PARALLEL, active_width=pilot.width)

    def _piloted(self, budget: float) -> _Pilot | None:
        """The largest dry run that is affordable. A later call, with a larger budget, may improve on it."""
        if budget < costs.ACTIVE_STEP * (self.native.tableau_bytes + self.program.size):
            return self._pilot
        while not self._pilot or self._pilot.lanes < _MOST_LANES:
            lanes = self._pilot.lanes * _PILOT_GROWTH if self._pilot else _FIRST_PILOT_LANES
            effort = min(budget, _PILOT_EFFORT) if self._pilot else budget
            if self._pilot and costs.ACTIVE_STEP * self._pilot.spent > effort / 2:
                break
            if not (found := self._dry_run(lanes, effort)):
                break
            self._pilot = found._replace(width=max(found.width, self._pilot.width if self._pilot else 0))
        return self._pilot

    def _dry_run(self, lanes: int, effort: float) -> _Pilot | None:
        self._runtime.reserve(self._fixed_bytes(lanes), "the tableau of all qubits")
        with self._runtime.stage("plan") as stage:
            found = self.native.dry_run(lanes, effort / costs.ACTIVE_STEP, stage)
        return found and _Pilot(*found)

    def _lanes(self, pilot: _Pilot, shots: int) -> int:
        lanes = min(_MOST_LANES, 1 << (shots - 1).bit_length())
        while lanes > 1 and (
            lanes << pilot.width > _BLOCK_AMPLITUDES
            or not self._runtime.plans_for(2 * self._bytes(pilot.width, lanes))
            or max(_LONG_BLOCK, pilot.most(lanes // 2) / _LITTLE_SHARED) < pilot.most(lanes)
        ):
            lanes //= 2
        return lanes

    def _fixed_bytes(self, lanes: int) -> float:
        """For one thread, without amplitudes. Forks stack up branches to the logarithm of the block."""
        program, native = self.program, self.native
        branch = _ROW_BYTES * (2 * program.qubits + program.bits) + native.tableau_bytes
        outputs = self.outputs if isinstance(self.outputs, int) else self.outputs.size
        stacked = 1 + min(native.forks, lanes.bit_length() - 1)
        return branch * stacked + _ROW_BYTES * program.bits + lanes * outputs / 8

    def _bytes(self, width: int, lanes: int) -> float:
        """Each shot may have amplitudes of its own, and one more copy is made at a time."""
        return self._fixed_bytes(lanes) + _AMPLITUDE_BYTES * (lanes + 1) * power_of_two(width)

    def _reference(self, probes: bool) -> Bytes:
        runtime = self._runtime
        runtime.reserve(self._fixed_bytes(1), "the reference run")
        with runtime.stage("reference run") as stage:
            return self.native.reference(
                self.outputs, probes, runtime.max_memory - self._fixed_bytes(1), stage
            )

    @cached_property
    def _offset(self) -> Bytes:
        """A probe reads a shot's frame, from which that of the reference run must be taken away."""
        if not self.native.probes:
            return self.reference if self.relative else b""
        probed = self._reference(probes=True)
        return probed if self.relative else bytes(a ^ b for a, b in zip(probed, self.reference, strict=True))
