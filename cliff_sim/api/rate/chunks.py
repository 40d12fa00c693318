"""Cuts a job into chunks of shots, each with a seed of its own.

The chunks depend only on the seed, the number of shots and the estimated cost of a shot. A job adds up their counts in
order, and stops only between two of them. So its result does not depend on who counts which chunk, or when.

They start small and grow, so that a job which stops early has drawn at most a quarter more shots than it needed, and
one that is interrupted loses little. Their sizes are powers of two, as those of the samplers' blocks are.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

_FIRST_SHOTS = 64
_GROWTH = 4  # a chunk is at most the shots before it, divided by this
_CHUNK_COST = 4e8  # about half a second on one core, and still some milliseconds on many
_SLOW_SHOTS = 1024  # a chunk may pass that cost to hold up to this many, so that every thread gets some
_WORD = 2**64 - 1


class Chunk(NamedTuple):
    seed: int
    shots: int


def chunks(seed: int, shots: int, shot_cost: float) -> Iterator[Chunk]:
    affordable = _CHUNK_COST / shot_cost
    least = min(affordable, _FIRST_SHOTS)
    # Threads share a chunk, and workers share the chunks, so a short job of slow shots has as many of one as of the other.
    most = max(affordable, min(math.isqrt(shots), _SLOW_SHOTS))
    key, index, done = _splitmix64(seed, 0), 0, 0
    while done < shots:
        size = int(max(1, least, min(done // _GROWTH, most)))
        size = min(1 << size.bit_length() - 1, shots - done)
        yield Chunk(_splitmix64(key, index), size)
        index, done = index + 1, done + size


def useful_shots(done: int) -> int:
    """The most to draw at once after `done` shots, if the job may end at any error."""
    return max(done // _GROWTH, _FIRST_SHOTS)


def _splitmix64(seed: int, index: int) -> int:
    """As in `_native/src/support/random.h`. Jobs with neighbouring seeds then share no chunks."""
    x = seed + (index + 1) * 0x9E3779B97F4A7C15 & _WORD
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & _WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB & _WORD
    return x ^ x >> 31
