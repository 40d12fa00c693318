"""The resources that a job may use, and the stages through which it reports its progress."""

import copy
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from cliff_sim._native import clifford
from cliff_sim.support.errors import CliffSimWarning, InputError, LimitError, ShortageError
from cliff_sim.support.memory import format_size, free_memory, parse_size

T = TypeVar("T")
U = TypeVar("U")

MAX_THREADS = 1024
ASSUMED_MEMORY = 8 << 30  # what seeded shots are planned for, unless the user sets a limit


class Observer:
    """Hears of a job's stages. This one ignores them; the command line draws them."""

    def advanced(self, stage: str, fraction: float) -> None:
        """The stage is this far along."""

    def finished(self, stage: str, seconds: float) -> None:
        """The stage, or a part of it, is over, by success or by an error."""


class _Relay(Observer):
    def __init__(self, advanced: Callable[[str, float], None], timer: Observer | None = None) -> None:
        self._advanced, self._timer = advanced, timer or Observer()

    def advanced(self, stage: str, fraction: float) -> None:
        self._advanced(stage, fraction)

    def finished(self, stage: str, seconds: float) -> None:
        self._timer.finished(stage, seconds)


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
        self._has_set_limit, self._assumes_memory = max_memory is not None, False
        self._observer = observer or Observer()
        _warn_of_failed_kernels()

    @property
    def max_memory(self) -> int:
        if self._max_memory is None:
            self._max_memory = free_memory()
        return self._max_memory

    @property
    def set_memory(self) -> int | None:
        """The limit on memory, if the user set one."""
        return self._max_memory if self._has_set_limit else None

    @property
    def observer(self) -> Observer:
        return self._observer

    @property
    def planned_memory(self) -> int:
        """The bytes that the choice of a plan may count on."""
        return ASSUMED_MEMORY if self._assumes_memory else self.max_memory

    def plans_for(self, size: float) -> bool:
        # Asking for the free memory takes longer than a small job does.
        return size < 1 << 16 or size <= self.planned_memory

    def reproducible(self) -> "Runtime":
        """The same resources, but the choice of a plan does not depend on how much memory is free."""
        runtime = copy.copy(self)
        runtime._assumes_memory = not self._has_set_limit
        return runtime

    def observed_by(self, observer: Observer) -> "Runtime":
        runtime = copy.copy(self)
        runtime._observer = observer
        return runtime

    def unobserved(self) -> "Runtime":
        """The same resources for small steps within a stage, which would otherwise hide its progress."""
        return self.observed_by(Observer())

    def within(self, stage: str, start: float, end: float) -> "Runtime":
        """The same resources, with every stage shown as one part of a longer stage, so that its bar stays up."""
        outer = self._observer
        return self.observed_by(_Relay(lambda _, done: outer.advanced(stage, start + done * (end - start))))

    @contextmanager
    def interrupted_by(self, check: Callable[[], None]) -> Iterator[None]:
        """Calls `check` whenever a stage reports progress. An exception from it cancels the stage."""
        outer = self._observer

        def advanced(stage: str, fraction: float) -> None:
            check()
            outer.advanced(stage, fraction)

        self._observer = _Relay(advanced, outer)
        try:
            yield
        finally:
            self._observer = outer

    def each(self, stage: str, answer: Callable[[T], U], queries: Sequence[T]) -> list[U]:
        """Answers the queries in turn, under one progress bar that covers them all."""
        if len(queries) == 1:
            return [answer(queries[0])]
        outer = self._observer
        answers: list[U] = []
        self._observer = _Relay(lambda *_: outer.advanced(stage, len(answers) / len(queries)), outer)
        try:
            for query in queries:
                outer.advanced(stage, len(answers) / len(queries))
                answers.append(answer(query))
        finally:
            self._observer = outer
        return answers

    def reserve(self, size: float, purpose: str) -> None:
        """Refuses, before anything is allocated, a step that needs more bytes than the limit."""
        if size <= self.max_memory:
            return
        message = (
            f"{purpose} needs about {format_size(size)}, over the memory limit of "
            f"{format_size(self.max_memory)} (--max-memory)"
        )
        if self._assumes_memory:
            raise ShortageError(
                f"{message}; with a seed, the planner looks for a smaller plan only if you set it"
            )
        raise LimitError(message)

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
