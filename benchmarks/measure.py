"""Timing whole processes, and printing Markdown tables."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

REPEATS, LONG_SECONDS = 3, 5

# A child's peak memory starts from its parent's, so a small process stands between it and the benchmark.
_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    messages: str

    @property
    def stages(self) -> dict[str, float]:
        """What `cliffsim --verbose` reported."""
        lines = (line.rsplit(maxsplit=2) for line in self.messages.splitlines() if line.endswith(" s"))
        return {stage: float(seconds) for stage, seconds, _ in lines}


def _cores() -> set[int]:
    return os.sched_getaffinity(0)


@contextmanager
def one_core() -> Iterator[None]:
    """Confines this thread, and the threads and processes that it starts, to one core. It needs Linux."""
    allowed = _cores()
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def run(*command: object, keep: bool = False, long: float = LONG_SECONDS) -> Run:
    """The best of three runs, or a single one of over `long` seconds. The output is thrown away unless `keep`."""
    runs: list[Run] = []
    while len(runs) < REPEATS and all(earlier.seconds < long for earlier in runs):
        watched = [sys.executable, "-S", "-c", _WATCHER, *map(str, command)]
        sink = subprocess.PIPE if keep else subprocess.DEVNULL
        done = subprocess.run(watched, stdout=sink, stderr=subprocess.PIPE, text=True)
        if done.returncode:
            raise RuntimeError(f"{command[0]} failed: {done.stderr}")
        *messages, figures = done.stderr.splitlines()
        seconds, megabytes = map(float, figures.split())
        runs.append(Run(seconds, megabytes, done.stdout or "", "\n".join(messages)))
    return min(runs)


def best_time(call: Callable[[], object], repeats: int = REPEATS) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints each row as soon as it is measured, with floats to three digits."""
    print(f"\n## {title} (cores: {len(_cores())})\n\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
