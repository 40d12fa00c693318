"""The method for programs whose bits only feed parities and Paulis: compiled once, in the order that is narrowest.

docs/near-clifford.md describes it, and `_native/src/engines/near_clifford/` has its stages in `compile/` and `run/`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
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
        self.applies = bool(
            outputs if isinstance(outputs, int) else outputs.size
        ) and near_clifford.can_compile(program, noise)
        self._least = costs.COMPILED_OP * program.size
        self._plans: dict[int, Plan[Sampler | None]] = {}
        self._failed_at = 0.0

    def plan(self, shots: int, budget: float) -> Plan[Sampler | None] | None:
        """Compiles, unless that takes more than the budget."""
        may_succeed = self.applies and budget > max(self._least, 2 * self._failed_at)
        if shots not in self._plans and may_succeed and (sampler := self._compile(shots, budget)):
            self._plans[shots] = self._plan(sampler, shots)
        return self._plans.get(shots)

    def _compile(self, shots: int, budget: float) -> near_clifford.CompiledSampler | None:
        memory = self._runtime.planned_memory
        try:
            with self._runtime.stage("compile") as stage:
                sampler = near_clifford.compile(
                    *self._job, shots, budget / costs.COMPILED_STEP, memory, stage
                )
        except near_clifford.OverBudget:
            self._failed_at = budget
            return None
        self.applies = sampler is not None
        return sampler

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
        return Plan(NAME, lambda: stream, cost, growth, shots, memory, _PARALLEL, active_width=sampler.width)
