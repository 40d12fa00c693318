"""Streams the shots of a native sampler in batches, on as many threads as fit in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from cliff_sim.support.runtime import Runtime
from cliff_sim.values.shots import Shots

if TYPE_CHECKING:
    from cliff_sim._native.clifford import NoisySampler
    from cliff_sim._native.near_clifford import CompiledSampler
    from cliff_sim.circuit.model import Bytes

_BATCH_BYTES = 1 << 22  # for each thread
_MOST_BATCH_SHOTS = 1 << 18
_MOST_BATCH_COST = 1e9
_REUSES = 8


def stream_blocks(
    sampler: NoisySampler | CompiledSampler,
    runtime: Runtime,
    seed: int,
    count: int,
    *,
    working: float,
    offset: Callable[[], Bytes] = bytes,
    each: float = 0,
    purpose: str = "sampling",
) -> Iterator[Shots]:
    """`working` is the bytes that each thread needs for `purpose`. `offset` gives what to add to every shot, if
    anything. `each` is the cost of a shot, so that dear ones come in smaller batches.
    """
    block, size = sampler.block, sampler.shot_bytes
    threads = min(runtime.threads, -(-count // block))
    if not threads:
        return
    # Half of the memory is left for the circuit and the output.
    threads = max(1, min(threads, int(runtime.max_memory / (2 * max(working, _BATCH_BYTES)))))
    runtime.reserve(threads * working, purpose)
    added = offset()
    # Fresh memory is slow to touch, so a short job also uses its buffer several times.
    room = min(_BATCH_BYTES, max(count * size // threads, _BATCH_BYTES) // _REUSES)
    most = min(room // (size + 1), _MOST_BATCH_SHOTS, int(_MOST_BATCH_COST / (each + 1)))
    batch = block * threads * max(1, most // block)
    buffer = memoryview(bytearray(min(batch, count + -count % block) * size))
    for first in range(0, count, batch):
        number = min(batch, count - first)
        with runtime.stage("sample", first / count, (first + number) / count) as stage:
            stage.threads = threads
            kept = sampler.sample(seed, first // block, number, added, buffer, stage)
        yield Shots(kept, buffer[: kept * size])
