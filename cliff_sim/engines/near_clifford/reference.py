"""The reference run for the detectors of a compiled program.

It takes the likelier result of each measurement in the program's order, which can need a far greater active width than
the compiled order does. Where that run would be long, shots without noise vote on the likelier value of each detector.
"""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING

from cliff_sim.circuit.noise import Noise
from cliff_sim.engines.near_clifford.compiled import CompiledSampling
from cliff_sim.engines.near_clifford.frames import FrameSampling
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan, feasible, run
from cliff_sim.support.errors import CliffSimWarning
from cliff_sim.values.shots import Sampler

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

_LONG_RUN = 3e8
_VOTING_SHARE, _MOST_VOTING = 0.5, 1e11  # of the cost of the run, and in all
_BALLOTS = (256, 4096, 65536)  # a larger one follows if some vote is close
_LEAD = 4  # times the root of the votes, above half of them: eight standard deviations


def reference_plan(frames: FrameSampling, options: Options) -> Plan[Bytes]:
    """For the packed outputs, which do not depend on the seed or the number of shots. Any vote is held now."""
    plan = frames.reference_plan()
    budget = min(_VOTING_SHARE * plan.cost, _MOST_VOTING)
    if plan.cost > _LONG_RUN and (voted := _voted(frames, budget, options)):
        return Plan("vote", lambda: voted, 0)
    return plan


def _voted(frames: FrameSampling, budget: float, options: Options) -> bytes | None:
    runtime = options.runtime.reproducible()
    plan = CompiledSampling(frames.program, Noise(), frames.outputs, bytes, b"", runtime).plan(
        _BALLOTS[1], budget
    )
    if not plan or not feasible(plan, options):
        return None
    sampler = run(plan, options)
    assert sampler, "a circuit has some outcome"
    for votes in _BALLOTS:
        if plan.cost + plan.growth.cost(votes) > budget:
            break
        ones = _count_ones(sampler, votes)
        if all(abs(count - votes / 2) >= _LEAD * math.sqrt(votes) for count in ones):
            if any(count % votes for count in ones):
                message = (
                    "the reference run would be too wide, so each detector and observable is compared with its "
                    "own likelier value without noise"
                )
                warnings.warn(CliffSimWarning(message), stacklevel=1)
            bits = "".join("01"[2 * count > votes] for count in reversed(ones))
            return int(bits, 2).to_bytes(len(ones) // 8, "little")
    return None


def _count_ones(sampler: Sampler, shots: int) -> list[int]:
    """For each bit of a shot's bytes."""
    ones: list[int] = []
    for number, packed in sampler(0, shots):
        size, rows, lowest = len(packed) // number, bytes(packed), int.from_bytes(b"\1" * number)
        columns = (int.from_bytes(rows[byte::size]) for byte in range(size))
        counts = [(column >> bit & lowest).bit_count() for column in columns for bit in range(8)]
        ones = [a + b for a, b in zip(ones, counts, strict=True)] if ones else counts
    return ones
