"""Blocks of shots, the samplers that stream them, and samplers that are made of others."""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from cliff_sim.support.errors import InputError
from cliff_sim.values.queries import Pattern

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    # Fills rows of a byte for each bit with shots.
    Fill = Callable[[NDArray[np.uint8], np.random.Generator], None]

_BATCH_BITS, _MOST_BATCH_SHOTS = 1 << 26, 1 << 18
_SEED_STRIDE = 0x9E3779B97F4A7C15
MOST_TRIES = 1 << 62


class Shots(NamedTuple):
    """Shots end to end, each padded to whole bytes with bit 0 lowest. The buffer is writable, and is valid
    only until the next batch is asked for.
    """

    number: int
    packed: memoryview


# Streams a number of shots (the second argument) from a 64-bit seed (the first), in constant memory. The
# shots depend on nothing else: not on threads, kernels or earlier calls.
Sampler = Callable[[int, int], Iterator[Shots]]


def checked_shots(shots: float) -> int:
    """A whole float, such as 1e6, counts as that integer."""
    whole = int(shots) if isinstance(shots, float) and shots.is_integer() else shots
    if not 0 <= operator.index(whole) < 2**63:  # type: ignore[arg-type]
        raise InputError(f"the number of shots must be from 0 to 2^63 - 1, not {shots}")
    return int(shots)


def checked_seed(seed: int | None) -> int:
    """The seed, or a fresh one for None."""
    if seed is None:
        return int.from_bytes(os.urandom(8))
    if not 0 <= operator.index(seed) < 2**64:
        raise InputError(f"the seed must be from 0 to 2^64 - 1, not {seed}")
    return int(seed)


def planned_shots(shots: int) -> int:
    """The number of shots to plan for: 2^14, 2^18, 2^22 and so on, so that one plan serves many requests."""
    return 1 << max(14, (shots - 1).bit_length() + 1 & ~3 | 2)


def filling(fill: Fill, length: int, working_bits: int = 0) -> Sampler:
    """Shots of `length` bits, in batches that leave `fill` room for so many more bits for each shot."""
    batch = min(1 + _BATCH_BITS // max(length + working_bits, 1), _MOST_BATCH_SHOTS)

    def stream(seed: int, count: int) -> Iterator[Shots]:
        import numpy as np

        generator = np.random.Generator(np.random.PCG64(seed))
        for first in range(0, count, batch):
            shots = np.empty((min(batch, count - first), length), np.uint8)
            fill(shots, generator)
            yield Shots(len(shots), np.packbits(shots, axis=1, bitorder="little").ravel().data)

    return stream


def draw(sampler: Sampler, generator: np.random.Generator, count: int, length: int) -> NDArray[np.uint8]:
    """Shots as rows of a byte for each bit, from the generator's next seed."""
    import numpy as np

    from cliff_sim.support.gf2 import unpack

    seed = int(generator.bit_generator.random_raw())
    return np.concatenate([unpack(packed, number, length) for number, packed in sampler(seed, count)])


def rejecting(kept: Sampler, length: int, tries: float) -> Sampler:
    """From a sampler that keeps about one in `tries` of the shots that it is asked for."""

    def stream(seed: int, count: int) -> Iterator[Shots]:
        while count:
            seed = (seed + _SEED_STRIDE) % 2**64
            for number, rows in kept(seed, int(min(count * tries, MOST_TRIES)) + 1):
                if taken := min(number, count):
                    yield Shots(taken, rows[: taken * -(-length // 8)])
                if not (count := count - taken):
                    return

    return stream


def matching(sampler: Sampler, given: Pattern, length: int, seed: int, count: int) -> Iterator[Shots]:
    """Those among `count` shots that match."""
    import numpy as np

    from cliff_sim.support.gf2 import unpack

    for number, rows in sampler(seed, count):
        matches = (unpack(rows, number, length)[:, list(given)] == list(given.values())).all(axis=1)
        kept = np.asarray(rows).reshape(number, -1)[matches]
        yield Shots(len(kept), kept.ravel().data)
