"""Sweeps of surface codes by `sinter.collect` on one worker, with Stim's shots and with ours, and PyMatching for both.

Each time is that of a whole process, so it includes imports, the worker's start and Stim's error models.
"""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import product

import sinter

from benchmarks.measure import run, table
from benchmarks.noise import SURFACE, memory

SWEEPS = [  # name, distances, chances of each fault, shots at each point
    ("across the threshold", [3, 5, 7, 9], [0.004, 0.006, 0.008, 0.01], 50_000),
    ("below it", [3, 5, 7], [0.001, 0.002], 1_000_000),
    ("far below it", [3, 5, 7], [0.0001, 0.0002], 5_000_000),
]
_FALSE_ALARM = 1e-6
_TIMED_SHOTS, _SINTERS_BATCH = 10_240, 1024


def collect(decoder: str, distances: Sequence[int], chances: Sequence[float], shots: int) -> list[int]:
    """The errors at each point."""
    custom = {}
    if decoder not in sinter.BUILT_IN_DECODERS:
        from cliff_sim.sinter import samplers

        custom = samplers()
    tasks = [
        sinter.Task(circuit=memory(SURFACE, *point), json_metadata=index)
        for index, point in enumerate(product(distances, chances))
    ]
    stats = sinter.collect(
        num_workers=1, tasks=tasks, decoders=[decoder], custom_decoders=custom, max_shots=shots
    )
    assert all(each.shots == shots for each in stats)
    return [each.errors for each in sorted(stats, key=lambda each: each.json_metadata)]


def decoding_share(distances: Sequence[int], chances: Sequence[float]) -> float:
    """Of the time that Stim and PyMatching take for their shots. A faster sampler alone could save only the rest."""
    sampling = decoding = 0.0
    for point in product(distances, chances):
        circuit = memory(SURFACE, *point)
        sampler, model = (
            circuit.compile_detector_sampler(),
            circuit.detector_error_model(decompose_errors=True),
        )
        decode = (
            sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(dem=model).decode_shots_bit_packed
        )
        decode(bit_packed_detection_event_data=sampler.sample(1, bit_packed=True))  # builds its graph
        for _ in range(_TIMED_SHOTS // _SINTERS_BATCH):
            start = time.perf_counter()
            events, _ = sampler.sample(_SINTERS_BATCH, bit_packed=True, separate_observables=True)
            drawn = time.perf_counter()
            decode(bit_packed_detection_event_data=events)
            sampling, decoding = sampling + drawn - start, decoding + time.perf_counter() - drawn
    return decoding / (sampling + decoding)


def assert_same_rates(ours: list[int], theirs: list[int]) -> None:
    """At each point and in total, an error is as likely to be among our shots as among Stim's."""
    from scipy.stats import binomtest  # which the timed processes should not load

    for a, b in [*zip(ours, theirs, strict=True), (sum(ours), sum(theirs))]:
        assert not a + b or binomtest(a, a + b).pvalue > _FALSE_ALARM, f"{a} errors against Stim's {b}"


def rows() -> Iterator[list[object]]:
    for name, distances, chances, shots in SWEEPS:
        ours, theirs = (
            run(
                sys.executable,
                "-m",
                __spec__.name,
                json.dumps([decoder, distances, chances, shots]),
                keep=True,
                long=0,
            )
            for decoder in ("cliffsim-pymatching", "pymatching")
        )
        errors = json.loads(ours.output), json.loads(theirs.output)
        assert_same_rates(*errors)
        sweep = [
            name,
            f"{distances[0]} to {distances[-1]}",
            f"{chances[0]} to {chances[-1]}",
            len(errors[0]),
            shots,
        ]
        times = [ours.seconds, theirs.seconds, theirs.seconds / ours.seconds]
        yield [*sweep, *map(sum, errors), *times, f"{decoding_share(distances, chances):.0%}"]


def main() -> None:
    sweep = ["sweep", "distances", "p", "points", "shots each", "our errors", "Stim's errors"]
    columns = [*sweep, "cliffsim s", "Stim s", "speed-up", "decoding's share with Stim"]
    table("Sweeps by sinter with PyMatching, on one worker", columns, rows())


if __name__ == "__main__":
    print(json.dumps(collect(*json.loads(sys.argv[1]))))
