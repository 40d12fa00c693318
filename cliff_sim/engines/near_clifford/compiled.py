"""The method for programs whose bits only feed parities and Paulis: compiled once, in an order that is narrow.

docs/near-clifford.md describes it, and `_native/src/engines/near_clifford/` has its stages in `compile/` and `run/`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from cliff_sim._native import near_clifford
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise, Parities
from cliff_sim.engines.noise.streaming import stream_blocks
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.plans import Plan
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.shots import Sampler, Shots

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

NAME = "compiled near-Clifford"

_NARROW = 4  # at such a width, a step costs hardly more than writing its result
_PARALLEL = 0.95


class CompiledSampling:
    """Shots of the first so many final bits of a program, or of parities of its final bits."""

    def __init__(
        self,
        program: Program,
        noise: Noise,
        outputs: int | Parities,
        offset: Callable[[], Bytes],
        postselected: bytes,
        runtime: Runtime,
    ) -> None:
        """`offset` gives what to add to every shot. Those that then have a postselected bit set may be left out."""
        self._job = (program, noise, outputs, postselected)
        self._offset, self._runtime = offset, runtime
        length = outputs if isinstance(outputs, int) else outputs.size
        self.applies = length > 0 and near_clifford.can_compile(program, noise)
        self._least = costs.COMPILED_OP * program.size
        # For each number of shots, the last plan, and the budget beyond which to compile again.
        self._plans: dict[int, tuple[Plan[Sampler | None] | None, float]] = {}

    def plan(self, shots: int, budget: float) -> Plan[Sampler | None] | None:
        """Compiles, unless that takes more than the budget."""
        plan, enough = self._plans.get(shots, (None, self._least))
        if not self.applies or not budget > enough:
            return plan
        runtime, enough = self._runtime, 2 * budget
        with suppress(near_clifford.OverBudget), runtime.stage("compile") as stage:
            steps = budget / costs.COMPILED_STEP
            if sampler := near_clifford.compile(*self._job, shots, steps, runtime.planned_memory, stage):
                plan = self._plan(sampler, shots)
            if not (sampler and sampler.hurried):
                enough = math.inf
        self._plans[shots] = plan, enough
        return plan

    def _plan(self, sampler: near_clifford.CompiledSampler, shots: int) -> Plan[Sampler | None]:
        price, step = sampler.price, costs.COMPILED_STEP

        def stream(seed: int, count: int) -> Iterator[Shots]:
            return stream_blocks(
                sampler,
                self._runtime,
                seed,
                count,
                working=price.thread_memory,
                offset=self._offset,
                each=step * price.most,
                purpose=f"sampling at an active width of {sampler.width}",
            )

        growth = Growth(step * price.least, slope=step * max(price.most - price.least, 0))
        cost, memory = step * price.first_shot, price.shared_memory + price.thread_memory
        return Plan(
            NAME,
            lambda: stream,
            cost,
            growth,
            shots,
            memory,
            _PARALLEL,
            decisive=sampler.width <= _NARROW and not sampler.hurried,
            active_width=sampler.width,
        )
