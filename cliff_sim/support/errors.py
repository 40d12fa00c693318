"""What can go wrong. Each kind of error has its own exit status on the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

_SHOWN = 40


def quoted(text: str) -> str:
    """The text for a message: short, and with nothing that a terminal would act on."""
    return repr(text if len(text) <= _SHOWN else f"{text[: _SHOWN - 3]}...")


def counted(number: int, unit: str) -> str:
    """Such as "1 qubit" or "3 qubits"."""
    return f"{number} {unit}{'s' * (number != 1)}"


class Place(NamedTuple):
    """A position in a file. Lines and columns count from 1; `text` is the line itself."""

    file: str
    line: int
    column: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class _Placed(Exception):
    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class CliffSimError(_Placed):
    """The base of every error that cliffsim raises on purpose."""


class InputError(CliffSimError, ValueError):
    """A file, string or option is wrong, or asks for something unsupported."""


class LimitError(CliffSimError):
    """The job is past a stated limit. The message names the limit."""


class ShortageError(LimitError):
    """A seeded plan needs more memory than is free. Another plan would give other shots, so none is tried."""


@contextmanager
def unless_over_limit() -> Iterator[None]:
    """Leaves the block on a LimitError, for the caller to try another way."""
    try:
        yield
    except ShortageError:
        raise
    except LimitError:
        pass


class ImpossibleError(CliffSimError):
    """The bits to condition on have probability zero."""


class CliffSimWarning(_Placed, UserWarning):
    """The input is valid but probably does not mean what its author intended."""
