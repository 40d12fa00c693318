from itertools import accumulate, islice

import pytest

from cliff_sim.api.rate.chunks import chunks

FAST, SLOW = 4, 7e8  # the costs of a shot of 5 ns, and of a second


@pytest.mark.parametrize("cost", [FAST, 1e3, 1e6, SLOW, 1e200])
@pytest.mark.parametrize("shots", [0, 1, 63, 1000, 1_000_003])
def test_chunks_add_up_and_grow_slowly(shots, cost):
    sizes = [chunk.shots for chunk in chunks(1, shots, cost)]
    assert sum(sizes) == shots and all(sizes)
    first = 1 if cost >= SLOW else 64
    assert all(
        size <= max(first, done / 4) for size, done in zip(sizes, accumulate([0, *sizes]), strict=False)
    )


def test_a_long_job_has_chunks_that_are_neither_tiny_nor_endless():
    assert 1e7 < list(islice(chunks(1, 10**12, FAST), 200))[-1].shots <= 1e8
    assert list(islice(chunks(1, 10**12, SLOW), 200))[-1].shots == 1024
    assert max(chunk.shots for chunk in chunks(1, 1000, SLOW)) == 16


def test_no_two_chunks_share_a_seed_even_between_jobs():
    jobs = [*range(20), 0x9E3779B97F4A7C15, 2**64 - 1]
    seeds = [chunk.seed for job in jobs for chunk in islice(chunks(job, 10**12, FAST), 100)]
    assert len(set(seeds)) == len(seeds) and all(0 <= seed < 2**64 for seed in seeds)
