"""The progress bar, and the times that --verbose shows."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING

from cliff_sim.cli.messages import say
from cliff_sim.support.runtime import Observer

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_QUIET_SECONDS = 1


class Display(Observer):
    """Draws the current stage on standard error, if that is a terminal, after a second of work."""

    def __init__(self) -> None:
        self.status = ""  # shown after the bar
        self._began = time.perf_counter()
        self._draws = sys.stderr is not None and sys.stderr.isatty()
        self._bar: Progress | None = None
        self._task: tuple[str, TaskID] | None = None
        self._seconds: dict[str, float] = {}

    def advanced(self, stage: str, fraction: float) -> None:
        if not self._draws or time.perf_counter() - self._began < _QUIET_SECONDS:
            return
        if self._bar is None:
            self._bar = _new_bar()
            self._bar.start()
        if self._task is None or self._task[0] != stage:
            if self._task:
                self._bar.remove_task(self._task[1])
            self._task = (stage, self._bar.add_task(stage, total=None, status=""))
        self._bar.update(self._task[1], status=self.status)
        if fraction:  # a stage that cannot tell how far it is keeps a pulsing bar
            self._bar.update(self._task[1], total=1, completed=min(fraction, 0.999))

    def finished(self, stage: str, seconds: float) -> None:
        self._seconds[stage] = self._seconds.get(stage, 0) + seconds

    def close(self) -> None:
        """Clears the bar for good, so that something else can be written to the terminal."""
        self._draws = False
        if self._bar:
            self._bar.stop()
            self._bar = None

    def show_times(self) -> None:
        times = self._seconds | {"total": time.perf_counter() - self._began}
        say(*(f"{stage:<16}{seconds:9.4f} s" for stage, seconds in times.items()))


def _new_bar() -> Progress:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.fields[status]}", markup=False),
    )
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
