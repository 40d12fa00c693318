"""The resources that a job may use, and the stages through which it reports its progress."""

import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from cliff_sim._native import clifford
from cliff_sim.support.errors import CliffSimWarning, InputError, LimitError
from cliff_sim.support.memory import format_size, free_memory, parse_size

MAX_THREADS = 1024


class Observer:
    """Hears of a job's stages. This one ignores them; the command line draws them."""

    def advanced(self, stage: str, fraction: float) -> None:
        """The stage is this far along."""

    def finished(self, stage: str, seconds: float) -> None:
        """The stage, or a part of it, is over, by success or by an error."""


class Stage:
    """A step of a job. Native calls take one, run on its threads and call `report` now and then."""

    def __init__(self, name: str, threads: int, observer: Observer, start: float, end: float) -> None:
        self.name = name
        self.threads = threads
        self._observer = observer
        self._start, self._end = start, end

    def report(self, fraction: float) -> None:
        self._observer.advanced(self.name, self._start + fraction * (self._end - self._start))


class Runtime:
    """Threads, memory and an observer, shared by all stages of a job."""

    def __init__(
        self,
        *,
        threads: int | None = None,
        max_memory: int | str | None = None,
        observer: Observer | None = None,
    ) -> None:
        if threads is not None and not 1 <= threads <= MAX_THREADS:
            raise InputError(f"threads must be from 1 to {MAX_THREADS}, not {threads}")
        self.threads = threads or _usable_cores()
        self._max_memory = parse_size(max_memory) if isinstance(max_memory, str) else max_memory
        self._observer = observer or Observer()
        _warn_of_failed_kernels()

    @property
    def max_memory(self) -> int:
        if self._max_memory is None:
            self._max_memory = free_memory()
        return self._max_memory

    def unobserved(self) -> "Runtime":
        """The same resources for small steps within a stage, which would otherwise hide its progress."""
        return Runtime(threads=self.threads, max_memory=self.max_memory)

    def reserve(self, size: float, purpose: str) -> None:
        """Refuse, before anything is allocated, a step that needs more bytes than the limit."""
        if size > self.max_memory:
            raise LimitError(
                f"{purpose} needs about {format_size(size)}, over the memory limit of "
                f"{format_size(self.max_memory)} (--max-memory)"
            )

    @contextmanager
    def stage(self, name: str, start: float = 0, end: float = 1) -> Iterator[Stage]:
        """A stage, or the part of one between two fractions of it."""
        began = time.perf_counter()
        self._observer.advanced(name, start)
        try:
            yield Stage(name, self.threads, self._observer, start, end)
        finally:
            self._observer.finished(name, time.perf_counter() - began)


def _warn_of_failed_kernels() -> None:
    """The first call selects the kernel. Every job makes a Runtime, so no failure goes unreported."""
    for name in clifford.take_failed_kernels():
        message = (
            f"the {name} kernel gives wrong results on this processor, so the {clifford.kernel()} kernel is used "
            "instead; answers are not affected, but please report this bug"
        )
        warnings.warn(CliffSimWarning(message), stacklevel=1)


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)
