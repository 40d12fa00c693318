"""Samplers that are made of other samplers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from cliff_sim.planning.engine import Pattern, Sampler, Shots

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    # Fills rows of a byte for each bit with shots.
    Fill = Callable[[NDArray[np.uint8], np.random.Generator], None]

_BATCH_BITS, _MOST_BATCH_SHOTS = 1 << 26, 1 << 18
_SEED_STRIDE = 0x9E3779B97F4A7C15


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


def rejecting(sampler: Sampler, given: Pattern, length: int, tries: float) -> Sampler:
    """Keeps the shots that match, which is about one in `tries`."""

    def stream(seed: int, count: int) -> Iterator[Shots]:
        while count:
            seed = (seed + _SEED_STRIDE) % 2**64
            for number, rows in matching(sampler, given, length, seed, int(count * tries) + 1):
                if taken := min(number, count):
                    yield Shots(taken, rows[: taken * -(-length // 8)])
                    count -= taken

    return stream


def matching(sampler: Sampler, given: Pattern, length: int, seed: int, count: int) -> Iterator[Shots]:
    """Those among `count` shots that match."""
    import numpy as np

    from cliff_sim.support.gf2 import unpack

    for number, rows in sampler(seed, min(count, 1 << 62)):
        matches = (unpack(rows, number, length)[:, list(given)] == list(given.values())).all(axis=1)
        kept = np.asarray(rows).reshape(number, -1)[matches]
        yield Shots(len(kept), kept.ravel().data)
