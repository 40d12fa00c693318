"""`cliffsim sample`"""

from collections.abc import Sequence
from typing import Any

import click

from cliff_sim.api.source import Source
from cliff_sim.cli.session import FILE, CircuitReader, Session, options, with_circuits
from cliff_sim.cli.shot_options import shot_options, writer_type
from cliff_sim.support.errors import InputError
from cliff_sim.values.columns import Columns
from cliff_sim.values.queries import parse_pattern

sampling_options = options(
    shot_options,
    click.option(
        "--given",
        multiple=True,
        metavar="PATTERN",
        help="Condition on some bits, as 01xx1 or 3=1,17=0; repeatable.",
    ),
)


@click.command(short_help="Shots, streamed or counted.")
@click.argument("circuit", type=FILE)
@sampling_options
@with_circuits
def sample(session: Session, reader: CircuitReader, circuit: str, **request: Any) -> None:
    """Print shots of CIRCUIT's outcome: all its classical bits if it measures, and otherwise all its qubits.

    Bit 0 is leftmost unless --bit-order says otherwise. CIRCUIT is a file in OpenQASM 2 or 3 or in Stim's
    format, or - for standard input. The exit status is 1 if --given is impossible.

    \b
    Examples:
      cliffsim sample -n 10000 circuits/ghz.qasm --histogram
      cliffsim sample -n 1e6 circuits/ghz.qasm --seed 1 --format b8 -o shots.b8
      cliffsim sample -n 5 circuits/teleport.qasm --given 1xx
    """
    print_shots(session, reader.source(circuit), **request)


def print_shots(
    session: Session,
    source: Source,
    shots: int,
    seed: int | None,
    given: Sequence[str],
    style: str | None,
    histogram: bool,
) -> None:
    length = source.outcome_bits
    fixed: dict[int, int] = {}
    for pattern in given:
        for bit, value in parse_pattern(pattern, length, reverse=session.reverse).items():
            if fixed.setdefault(bit, value) != value:
                raise InputError(f"--given gives bit {bit} two values")
    writer = writer_type(style, histogram)(session, length, [Columns("M", 0, length)])
    writer.write(source.shots(shots, seed, fixed))
