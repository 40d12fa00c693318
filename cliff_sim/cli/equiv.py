"""`cliffsim equiv`"""

import math
import re

import click

from cliff_sim.api.equivalence import compare
from cliff_sim.api.equivalence.bounds import DEFAULT_TOLERANCE
from cliff_sim.api.equivalence.layout import MEASURED
from cliff_sim.cli.numbers import json_number, real_text
from cliff_sim.cli.session import FILE, CircuitReader, Session, format_option, with_circuits
from cliff_sim.support.errors import InputError, quoted


@click.command(short_help="Whether two circuits are the same unitary.")
@click.argument("a", type=FILE)
@click.argument("b", type=FILE)
@click.option("--up-to-phase", is_flag=True, help="Accept any global phase between the two.")
@click.option(
    "--layout",
    metavar="LIST",
    help="The qubits of B on which those of A start, such as 4,0,7. Default: 0,1,2...",
)
@click.option(
    "--final-layout",
    metavar=f"LIST|{MEASURED}",
    help=f"Where they end; {MEASURED} pairs the qubits that are measured into the same bit. "
    "Default: where they start.",
)
@click.option(
    "--tolerance",
    type=float,
    default=DEFAULT_TOLERANCE,
    show_default=True,
    metavar="DISTANCE",
    help="How far apart the outputs may be, for any input state.",
)
@format_option("text", "json")
@with_circuits
def equiv(
    session: Session,
    reader: CircuitReader,
    a: str,
    b: str,
    up_to_phase: bool,
    layout: str | None,
    final_layout: str | None,
    tolerance: float,
    style: str,
) -> None:
    """Check that circuits A and B are the same unitary, global phase included, and exit with 1 if they are not.

    Final measurements are ignored. If B = exp(i*phase) A, the phase is printed in radians.
    If B has more qubits than A, the others are ancillas: they start at 0, and must end at 0.
    The status is 3 if the circuits can be proved neither equivalent nor different.
    A and B are files in OpenQASM 2 or 3 or in Stim's format, and one may be - for standard input.

    \b
    Examples:
      cliffsim equiv before.qasm after.qasm
      cliffsim equiv before.qasm after.qasm --up-to-phase --format json
      cliffsim equiv before.qasm routed.qasm --up-to-phase --layout 4,0,7 --final-layout measured
    """
    start = _qubits(layout, "--layout takes qubit numbers such as 4,0,7")
    end = (
        MEASURED
        if final_layout == MEASURED
        else _qubits(final_layout, f"--final-layout takes qubit numbers such as 4,0,7, or {MEASURED}")
    )
    first, second = reader.circuits(a, b)
    same, phase = compare(first, second, start, end, up_to_phase, tolerance, session.options)
    session.answered_no = not same
    if style == "json":
        line = f'{{"equivalent": {str(same).lower()}, "phase": {json_number(phase)}}}'
    else:
        line = "equivalent" if same else "not equivalent"
        if phase:
            line += f"{'' if same else ', except'} up to a global phase of {real_text(phase)} ({phase / math.pi:.6g}*pi)"
    session.write_lines([line])


def _qubits(text: str | None, expected: str) -> list[int] | None:
    """Numbers between commas. Brackets and spaces may be there too, as in a list that Python printed."""
    if text is None:
        return None
    numbers = text.strip().removeprefix("[").removesuffix("]").split(",")
    if not all(re.fullmatch(r"\s*[0-9]{1,18}\s*", number) for number in numbers):
        raise InputError(f"{expected}, not {quoted(text)}")
    return [int(number) for number in numbers]
