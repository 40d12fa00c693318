"""Jobs that have ended by the time `run` returns them.

The work is done in the caller's thread. So Ctrl-C stops it, and later changes to a circuit cannot reach it.
"""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qiskit.primitives import BasePrimitiveJob
from qiskit.providers import JobError, JobStatus, JobV1

from cliff_sim.support.errors import CliffSimError


class _Ended:
    def _work(self, work: Callable[[], Any]) -> None:
        self._error: Exception | None = None
        try:
            self._result = work()
        except Exception as error:  # Qiskit's jobs raise from `result`, and not from `run`
            self._error = error

    def result(self, timeout: float | None = None) -> Any:
        """The result, or else the error that ended the job is raised. There is never a wait."""
        if self._error is not None:
            raise self._error
        return self._result

    def status(self) -> Any:
        return JobStatus.DONE if self._error is None else JobStatus.ERROR

    def done(self) -> bool:
        return self._error is None

    def running(self) -> bool:
        return False

    def cancelled(self) -> bool:
        return False

    def in_final_state(self) -> bool:
        return True

    def cancel(self) -> bool:
        return False


class PrimitiveJob(_Ended, BasePrimitiveJob):  # type: ignore[misc]
    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__(str(uuid.uuid4()))
        self._work(work)


class BackendJob(_Ended, JobV1):  # type: ignore[misc]
    _async = False

    def __init__(self, backend: Any, work: Callable[[str], Any]) -> None:
        """`work` is given the job's id."""
        super().__init__(backend, str(uuid.uuid4()))
        self._work(lambda: work(self.job_id()))

    def submit(self) -> None:
        raise JobError("the job has already run")


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """Starts the message of an error with the part of the job that it is about."""
    try:
        yield
    except CliffSimError as error:
        raise type(error)(f"{subject}: {error.message}", error.place) from None
