"""The options that commands share, and what they make of them."""

from __future__ import annotations

import functools
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, TypeVar

import click

from cliff_sim._native import clifford
from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.api.opening import open_circuit
from cliff_sim.api.options import configured
from cliff_sim.circuit.builder import FEWER_ROUNDS, ROUNDS, UPhase
from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.circuit.model import Circuit
from cliff_sim.cli.counts import COUNT
from cliff_sim.cli.messages import report
from cliff_sim.cli.output import discard, open_output
from cliff_sim.cli.progress import Display
from cliff_sim.decomposition.orderings import ORDERINGS
from cliff_sim.decomposition.plan import check_strategy
from cliff_sim.engines import METHODS
from cliff_sim.formats.noise_option import noise_model_of
from cliff_sim.formats.options import ReadOptions
from cliff_sim.formats.reading import read
from cliff_sim.planning.options import AUTO, DEFAULT_MAX_COST, Options
from cliff_sim.support.errors import InputError, Place, quoted
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text, read_text

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

T = TypeVar("T")
Command = Callable[..., None]
Decorator = Callable[[Command], Command]

FILE = click.Path(readable=False, allow_dash=True)  # checked on opening; the type is for shell completion
_LINES_AT_ONCE = 1 << 10


class Session:
    """One run of a command."""

    def __init__(self, options: Options, display: Display, output: BinaryIO, bit_order: str) -> None:
        self.options = options
        self.runtime = options.runtime
        self.bit_order = bit_order
        self.reverse = bit_order == "qiskit"
        self.answered_no = False  # set before writing, it makes the exit status 1 even if nobody reads
        self._display = display
        self._output = output
        self._has_read_stdin = False

    def text(self, path: str) -> Text:
        if path == "-":
            if self._has_read_stdin:
                raise InputError("only one input can come from standard input")
            self._has_read_stdin = True
        with self.runtime.stage("open"):
            return read_text(path, self.runtime)

    def queries(
        self, typed: Sequence[str], paths: Sequence[str], parse: Callable[[str], T], what: str
    ) -> list[tuple[str, T]]:
        """Each query as it is echoed and as it is parsed: those typed, then those in the --from files."""
        if not typed and not paths:
            raise InputError(f"give at least one {what}, or a file of them with --from")
        found = [(query.strip().replace("\t", " "), parse(query.strip())) for query in typed]
        for text in map(self.text, paths):
            found += self.queries_in(text, parse, what)
        return found

    def queries_in(self, text: Text, parse: Callable[[str], T], what: str) -> list[tuple[str, T]]:
        """Those of one --from file."""
        found = []
        for number, line in enumerate(text.data.decode().split("\n"), 1):
            if (query := line.strip()) and not query.startswith("#"):
                try:
                    found.append((query.replace("\t", " "), parse(query)))
                except InputError as error:
                    raise InputError(error.message, Place(text.name, number, line.index(query) + 1)) from None
        if not found:
            report("warning", f"{text.name} lists no {what}")
        return found

    def write(self, data: Bytes) -> None:
        if self._output.isatty():
            self._display.close()
        began, view = time.perf_counter(), memoryview(data)
        while view:  # an unbuffered stream may take only a part
            view = view[self._output.write(view) :]
        self._display.finished("write", time.perf_counter() - began)

    def flush(self) -> None:
        self._output.flush()

    def show_status(self, text: str) -> None:
        """Beside the progress bar, if there is one."""
        self._display.status = text

    def close_display(self) -> None:
        self._display.close()

    def writing_to(self, output: BinaryIO) -> Session:
        """The same session, for a command's second output."""
        return Session(self.options, self._display, output, self.bit_order)

    def write_all(self, parts: Iterable[bytes]) -> None:
        for part in parts:
            self.write(part)

    def write_lines(self, lines: Iterable[str]) -> None:
        rest = iter(lines)
        while batch := list(islice(rest, _LINES_AT_ONCE)):
            self.write("\n".join([*batch, ""]).encode())


class CircuitReader:
    """Reads circuits as the options say."""

    def __init__(self, session: Session, inputs: Sequence[str], options: ReadOptions) -> None:
        self._session = session
        self._options = options
        self._inputs: dict[str, str] = {}
        for assignment in inputs:
            name, equals, value = (part.strip() for part in assignment.partition("="))
            if not (name and equals and value):
                raise InputError(f"--input takes NAME=VALUE, not {quoted(assignment)}")
            if self._inputs.setdefault(name, value) != value:
                raise InputError(f"--input gives {quoted(name)} two values")

    def circuits(self, *paths: str) -> list[Circuit]:
        texts = [self._session.text(path) for path in paths]
        return read(texts, self._session.runtime, self._options._replace(inputs=self._inputs))

    def circuit(self, path: str) -> Circuit:
        return self.circuits(path)[0]

    def source(self, path: str) -> CircuitSource:
        return open_circuit(self.circuit(path), self._session.options)


def options(*decorators: Decorator) -> Decorator:
    """Several options as one decorator; help lists them in this order."""
    return lambda command: functools.reduce(lambda inner, outer: outer(inner), reversed(decorators), command)


def format_option(*names: str) -> Decorator:
    return click.option(
        "--format",
        "style",
        type=click.Choice(names),
        default=names[0],
        show_default=True,
        help="Output format.",
    )


def from_option(what: str) -> Decorator:
    return click.option(
        "--from",
        "listed",
        type=FILE,
        multiple=True,
        metavar="FILE",
        help=f"Read one {what} a line; - is standard input. Repeatable.",
    )


_SESSION_OPTIONS = options(
    click.option(
        "-o", "--output", type=FILE, metavar="FILE", help="Write to FILE, replacing it only on success."
    ),
    click.option(
        "--bit-order",
        type=click.Choice(["natural", "qiskit"]),
        default="natural",
        envvar="CLIFFSIM_BIT_ORDER",
        show_default=True,
        show_envvar=True,
        help="natural: bit 0 is the leftmost character. qiskit: it is the rightmost.",
    ),
    click.option("--threads", type=COUNT, metavar="N", help="Default: all cores."),
    click.option(
        "--max-memory", metavar="SIZE", help="Refuse jobs that need more, such as 4G. Default: what is free."
    ),
    click.option(
        "--decomposition",
        default=AUTO,
        metavar="NAME|FILE.td",
        help=f"{AUTO} (the default), {', '.join(ORDERINGS)}, or a PACE file.",
    ),
    click.option("-v", "--verbose", is_flag=True, help="Show the time of each stage on standard error."),
)

_READER_OPTIONS = options(
    click.option(
        "--input", "inputs", multiple=True, metavar="NAME=VALUE", help="Set an `input` variable; repeatable."
    ),
    click.option(
        "--angle-tolerance",
        type=float,
        default=DEFAULT_ANGLE_TOLERANCE,
        show_default=True,
        metavar="RADIANS",
        help="Take angles this close to a Clifford or T angle as exact.",
    ),
    click.option(
        "--reader",
        type=click.Choice(["native", "qiskit"]),
        default="native",
        show_default=True,
        help="qiskit reads the file exactly as Qiskit does.",
    ),
    click.option(
        "--u-phase",
        type=click.Choice(["qiskit", "spec"]),
        help="The global phase of OpenQASM 3's U: Qiskit's (the default), or the specification's.",
    ),
    click.option(
        "--max-rounds",
        type=COUNT,
        metavar="N",
        help=f"Limit a while loop on a measurement. Default: {ROUNDS}, or {FEWER_ROUNDS} among many such loops.",
    ),
    click.option(
        "--noise",
        metavar="RATES",
        help="Add Pauli noise: 1q=P,2q=P,measure=P,reset=P, or one P for all. `pragmas` honours Braket's.",
    ),
)


_PLANNER_OPTIONS = options(
    click.option(
        "--max-cost",
        type=float,
        metavar="OPERATIONS",
        help=f"Refuse non-Clifford jobs estimated to need more. Default: {DEFAULT_MAX_COST:.0e}.",
    ),
    click.option(
        "--method",
        type=click.Choice(METHODS),
        default=AUTO,
        metavar="NAME",
        help=f"For non-Clifford circuits: {', '.join(METHODS)}.",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Sum stabilizer terms, or draw a rate's shots, on this Dask cluster; `local` starts one.",
    ),
)


def with_session(command: Command) -> Command:
    """Adds the options of every command, and passes a Session in their place as the first argument."""

    @functools.wraps(command)
    def run(
        output: str | None,
        bit_order: str,
        threads: int | None,
        max_memory: str | None,
        decomposition: str,
        verbose: bool,
        **own: Any,
    ) -> None:
        check_strategy(decomposition)
        _check_kernel()
        session = None
        try:
            with open_output(output) as file, _displaying(verbose) as display:
                runtime = Runtime(threads=threads, max_memory=max_memory, observer=display)
                session = Session(Options(runtime, decomposition), display, file, bit_order)
                command(session, **own)
        except BrokenPipeError:
            if not (session and session.answered_no):
                raise
            discard(sys.stdout)
        if session and session.answered_no:
            raise click.exceptions.Exit(1)

    return _SESSION_OPTIONS(run)


def with_circuits(command: Command) -> Command:
    """As `with_session`, with the options for reading circuits too, and a CircuitReader as second argument."""

    @functools.wraps(command)
    def run(
        session: Session,
        inputs: Sequence[str],
        angle_tolerance: float,
        reader: Literal["native", "qiskit"],
        u_phase: UPhase | None,
        max_rounds: int | None,
        noise: str | None,
        max_cost: float | None,
        method: str,
        scheduler: str | None,
        **own: Any,
    ) -> None:
        session.options = configured(session.options, max_cost, method, scheduler)
        reading = ReadOptions({}, angle_tolerance, reader, u_phase, max_rounds, noise_model_of(noise))
        command(session, CircuitReader(session, inputs, reading), **own)

    return _READER_OPTIONS(_PLANNER_OPTIONS(with_session(run)))


@contextmanager
def _displaying(verbose: bool) -> Iterator[Display]:
    display = Display()
    try:
        yield display
    finally:
        display.close()
    if verbose:
        display.show_times()


def _check_kernel() -> None:
    if (wanted := os.environ.get("CLIFFSIM_KERNEL")) and wanted not in clifford.kernels():
        report(
            "warning",
            f"CLIFFSIM_KERNEL={wanted} is ignored: this processor has {', '.join(clifford.kernels())}",
        )
