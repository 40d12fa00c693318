"""The `cliffsim` command: a module for each subcommand, and the exit status here."""

import atexit
import errno
import gc
import os
import sys
import warnings
from collections.abc import Sequence

from cliff_sim.cli.messages import report, show_warning
from cliff_sim.cli.output import discard
from cliff_sim.support.errors import CliffSimError, CliffSimWarning, ImpossibleError, LimitError

DONE, NO, BAD_INPUT, OVER_LIMIT, BUG, INTERRUPTED = 0, 1, 2, 3, 70, 130

_OUT_OF_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM}


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status."""
    # Nothing here uses BLAS much, whose threads would slow NumPy's import and compete with ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:
        # The process is ours. Searching for cycles during the imports, and at exit, is a tenth of a small job.
        gc.set_threshold(10_000)
        atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", CliffSimWarning)
            warnings.showwarning = show_warning
            from cliff_sim.cli.group import run

            return run(sys.argv[1:] if arguments is None else arguments)
    except BrokenPipeError:
        discard(sys.stdout)
        return DONE
    except KeyboardInterrupt:
        report("error", "interrupted")
        return INTERRUPTED
    except CliffSimError as error:
        report("error", error.message, error.place)
        return (
            NO
            if isinstance(error, ImpossibleError)
            else OVER_LIMIT
            if isinstance(error, LimitError)
            else BAD_INPUT
        )
    except MemoryError:
        report("error", "out of memory: the job is over the memory limit of this machine or process")
        return OVER_LIMIT
    except OSError as error:
        discard(sys.stdout)
        report("error", f"cannot write {error.filename or 'the output'}: {error.strerror or error}")
        return OVER_LIMIT if error.errno in _OUT_OF_ROOM else BAD_INPUT
    except Exception as error:
        if os.environ.get("CLIFFSIM_TRACEBACK"):
            raise
        report(
            "internal error", f"{error!r}; please report this bug (CLIFFSIM_TRACEBACK=1 shows where it is)"
        )
        return BUG
