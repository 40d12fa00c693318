"""Where results go: standard output, or a file that is replaced only on success."""

import errno
import os
import signal
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO


@contextmanager
def open_output(path: str | None) -> Iterator[BinaryIO]:
    """None and "-" are standard output. An OSError names the file as the user did."""
    if path is None or path == "-":
        if sys.stdout is None:
            raise OSError(errno.EBADF, "standard output is closed")
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe has nothing to keep
            with open(path, "wb") as file:
                yield file
        else:
            with _replacing(os.path.realpath(path)) as file:
                yield file
    except OSError as error:
        error.filename = vars(error).setdefault("output", path)  # the innermost of several open outputs
        raise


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
