"""`cliffsim equiv`"""

import math

import click

from cliff_sim.cli.numbers import json_number, real_text
from cliff_sim.cli.session import FILE, CircuitReader, Session, format_option, with_circuits
from cliff_sim.equivalence import compare


@click.command(short_help="Whether two circuits are the same unitary.")
@click.argument("a", type=FILE)
@click.argument("b", type=FILE)
@click.option("--up-to-phase", is_flag=True, help="Accept any global phase between the two.")
@format_option("text", "json")
@with_circuits
def equiv(session: Session, reader: CircuitReader, a: str, b: str, up_to_phase: bool, style: str) -> None:
    """Check that circuits A and B are the same unitary, global phase included, and exit with 1 if they are not.

    Final measurements are ignored. If B = exp(i*phase) A, the phase is printed in radians.

    \b
    Examples:
      cliffsim equiv before.qasm after.qasm
      cliffsim equiv before.qasm after.qasm --up-to-phase --format json
    """
    first, second = reader.circuits(a, b)
    same, phase = compare(first, second, up_to_phase, session.options)
    session.answered_no = not same
    if style == "json":
        line = f'{{"equivalent": {str(same).lower()}, "phase": {json_number(phase)}}}'
    else:
        line = "equivalent" if same else "not equivalent"
        if phase:
            line += f"{'' if same else ', except'} up to a global phase of {real_text(phase)} ({phase / math.pi:.6g}*pi)"
    session.write_lines([line])
