"""Where results go: standard output, or a file that is replaced only on success."""

import errno
import os
import re
import signal
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import BinaryIO, TextIO

_MOST_LINKS = 40  # as Linux
_DESCRIPTOR = r"(?:/dev|(/proc/\d+)(?:/task/\d+)?)/fd/(\d{1,9})"


@contextmanager
def open_output(path: str | None) -> Iterator[BinaryIO]:
    """None and "-" are standard output. An OSError names the file as the user did."""
    if path is None or path == "-":
        if sys.stdout is None:
            raise OSError(errno.EBADF, "standard output is closed")
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with naming(path), _open(path) as file:
        yield file


@contextmanager
def naming(path: str | None) -> Iterator[None]:
    """Blames an OSError on this output, unless a block within has blamed it on another."""
    try:
        yield
    except OSError as error:
        error.filename = vars(error).setdefault("output", None if path == "-" else path)
        raise


def is_same_output(first: str | None, second: str | None) -> bool:
    """Whether one would overwrite the other, or mix with it. Both may name a terminal or /dev/null."""
    first, second = ("-" if path is None else path for path in (first, second))
    if first == second == "-":
        return True
    try:
        one, other = (os.stat(sys.stdout.fileno() if path == "-" else path) for path in (first, second))
    except (OSError, AttributeError):  # a file is yet to be made, or standard output is closed
        return "-" not in (first, second) and os.path.realpath(first) == os.path.realpath(second)
    return os.path.samestat(one, other) and not stat.S_ISCHR(one.st_mode)


def discard(stream: TextIO | None) -> None:
    """Gives up on a standard stream that has failed. Python flushes it on exit, and would fail a second time."""
    if stream is not None and any(stream is own for own in (sys.__stdout__, sys.__stderr__)):
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def _open(path: str) -> AbstractContextManager[BinaryIO]:
    """Follows links one at a time. `realpath` would go through /dev/stdout to the file that it is redirected
    to, and would make a good name of `missing/` or `missing/../name`.
    """
    if not path:
        raise OSError(errno.ENOENT, "the file name is empty")
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if os.path.isdir(folder or os.curdir) and (
            match := re.fullmatch(_DESCRIPTOR, os.path.join(os.path.realpath(folder), name))
        ):
            is_ours = match[1] in (None, os.path.realpath("/proc/self"))
            # Our own descriptor is used as it is, at its offset. Another process's can only be opened again.
            return open(int(match[2]), "wb", closefd=False) if is_ours else open(path, "ab")
        if not os.path.islink(path):
            if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe has nothing to keep
                return open(path, "wb")
            return _replacing(path)
        path = os.path.join(folder, os.readlink(path))
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    draft = os.path.join(os.path.dirname(path), f".cliffsim-{os.urandom(6).hex()}.tmp")
    before = signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))  # so as to clean up
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
            yield file
        os.replace(draft, path)
    finally:
        signal.signal(signal.SIGTERM, before)
        with suppress(OSError):
            os.remove(draft)
