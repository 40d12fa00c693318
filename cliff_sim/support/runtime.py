"""The resources that a job may use, and the stages through which it reports its progress."""

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from cliff_sim._native import clifford
from cliff_sim.support.errors import CliffSimWarning, InputError, LimitError, ShortageError
from cliff_sim.support.memory import format_size, free_memory, parse_size, recent_free_memory

T = TypeVar("T")
U = TypeVar("U")

MAX_THREADS = 1024
ASSUMED_MEMORY = 8 << 30  # what seeded shots are planned for, unless the user sets a limit

_SATURATED = 2.0**900  # estimates stop growing here
_ALWAYS_FREE = 1 << 20  # bytes that are granted without asking for the free memory
_RECENT_SHARE = (
    1 / 16
)  # of an earlier job's reading of the free memory, which is granted without asking again


class Observer:
    """Hears of a job's stages. This one ignores them; the command line draws them."""

    def advanced(self, stage: str, fraction: float) -> None:
        """The stage is this far along."""

    def finished(self, stage: str, seconds: float) -> None:
        """The stage, or a part of it, is over, by success or by an error."""


_NOBODY = Observer()


class _Relay(Observer):
    def __init__(self, advanced: Callable[[str, float], None], timer: Observer | None = None) -> None:
        self._advanced, self._timer = advanced, timer or _NOBODY

    def advanced(self, stage: str, fraction: float) -> None:
        self._advanced(stage, fraction)

    def finished(self, stage: str, seconds: float) -> None:
        self._timer.finished(stage, seconds)


class Stage:
    """A step of a job, as a context manager. Native calls take one, run on its threads and call `report` now and then."""

    def __init__(self, name: str, threads: int, observer: Observer, start: float, end: float) -> None:
        self.name = name
        self.threads = threads
        self._observer = observer
        self._start, self._end = start, end

    def __enter__(self) -> "Stage":
        if self._observer is not _NOBODY:
            self._began = time.perf_counter()
            self._observer.advanced(self.name, self._start)
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if self._observer is not _NOBODY:
            self._observer.finished(self.name, time.perf_counter() - self._began)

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
        self.set_threads = threads  # if the user set them
        self.threads = threads or min(clifford.usable_cores(), MAX_THREADS)
        self._max_memory = parse_size(max_memory) if isinstance(max_memory, str) else max_memory
        self._has_set_limit, self._assumes_memory = max_memory is not None, False
        self._borrows_reading = False  # whether the limit is an earlier job's reading of the free memory
        self._observer = observer or _NOBODY
        # The first call selects the kernel. Every job makes a Runtime, so no failure goes unreported.
        for name in clifford.take_failed_kernels():
            _warn_of_failed_kernel(name)

    def __reduce__(self) -> tuple[Callable[[], "Runtime"], tuple[()]]:
        """Only what the user set travels. The cores, the free memory and the observer belong to this process."""
        return partial(Runtime, threads=self.set_threads, max_memory=self.set_memory), ()

    @property
    def max_memory(self) -> int:
        if self._max_memory is None:
            recent = recent_free_memory()
            self._max_memory, self._borrows_reading = recent or free_memory(), bool(recent)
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
        return size < 1 << 16 or (size <= ASSUMED_MEMORY if self._assumes_memory else self._fits(size))

    def reproducible(self) -> "Runtime":
        """The same resources, but the choice of a plan does not depend on how much memory is free."""
        runtime = self._copy()
        runtime._assumes_memory = not self._has_set_limit
        return runtime

    def observed_by(self, observer: Observer) -> "Runtime":
        runtime = self._copy()
        runtime._observer = observer
        return runtime

    def unobserved(self) -> "Runtime":
        """The same resources for small steps within a stage, which would otherwise hide its progress."""
        return self.observed_by(_NOBODY)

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
        if len(queries) == 1 or self._observer is _NOBODY:
            return list(map(answer, queries))
        answers: list[U] = []
        with self.shown_as(stage, lambda *_: len(answers) / len(queries)):
            for query in queries:
                self._observer.advanced(stage, 0)
                answers.append(answer(query))
        return answers

    @contextmanager
    def shown_as(self, stage: str, overall: Callable[[str, float], float]) -> Iterator[None]:
        """Shows all stages as one, whose fraction `overall` gives from the current stage and its fraction."""
        outer = self._observer
        if outer is _NOBODY:
            yield
            return
        self._observer = _Relay(lambda name, done: outer.advanced(stage, overall(name, done)), outer)
        try:
            yield
        finally:
            self._observer = outer

    def reserve(self, size: float, purpose: str) -> None:
        """Refuses, before anything is allocated, a step that needs more bytes than the limit."""
        if self._fits(size):
            return
        message = (
            f"{purpose} needs {'about' if size < _SATURATED else 'at least'} {format_size(size)}, over the memory limit of "
            f"{format_size(self.max_memory)} (--max-memory)"
        )
        if self._assumes_memory:
            raise ShortageError(
                f"{message}; with a seed, the planner looks for a smaller plan only if you set it"
            )
        raise LimitError(message)

    def stage(self, name: str, start: float = 0, end: float = 1) -> Stage:
        """A stage, or the part of one between two fractions of it, for a `with` statement."""
        return Stage(name, self.threads, self._observer, start, end)

    def _fits(self, size: float) -> bool:
        if self._max_memory is None and size <= _ALWAYS_FREE:
            return True
        limit = self.max_memory
        if self._borrows_reading and size > _RECENT_SHARE * limit:
            limit = self._max_memory = free_memory()
            self._borrows_reading = False
        return size <= limit

    def _copy(self) -> "Runtime":
        runtime = object.__new__(type(self))
        runtime.__dict__.update(self.__dict__)
        return runtime


def _warn_of_failed_kernel(name: str) -> None:
    message = (
        f"the {name} kernel gives wrong results on this processor, so the {clifford.kernel()} kernel is used "
        "instead; answers are not affected, but please report this bug"
    )
    warnings.warn(CliffSimWarning(message), stacklevel=1)
