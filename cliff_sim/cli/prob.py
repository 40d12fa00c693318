"""`cliffsim prob`"""

import json
from collections.abc import Sequence
from functools import partial

import click

from cliff_sim.cli.numbers import json_number, real_text
from cliff_sim.cli.session import FILE, CircuitReader, Session, format_option, from_option, with_circuits
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import parse_pattern


@click.command(short_help="Exact probabilities of outcomes and marginals.")
@click.argument("circuit", type=FILE)
@click.argument("patterns", nargs=-1, metavar="[PATTERN]...")
@from_option("pattern")
@format_option("text", "json")
@with_circuits
def prob(
    session: Session,
    reader: CircuitReader,
    circuit: str,
    patterns: Sequence[str],
    listed: Sequence[str],
    style: str,
) -> None:
    """Print the exact probability that CIRCUIT's outcome matches each PATTERN.

    The outcome is all classical bits if the circuit measures, and otherwise all qubits. A PATTERN is 01xx1, where
    x is any value and bit 0 is leftmost unless --bit-order says otherwise, or 3=1,17=0.
    CIRCUIT is a file in OpenQASM 2 or 3 or in Stim's format, or - for standard input.

    \b
    Examples:
      cliffsim prob circuits/ghz.qasm 1111 0xxx
      cliffsim prob circuits/teleport.qasm 0=1,2=0
      cliffsim prob circuits/ghz.qasm 0101 --noise 0.001
    """
    source = reader.source(circuit)
    parse = partial(parse_pattern, length=source.outcome_bits, reverse=session.reverse)
    queries = session.queries(patterns, listed, parse, "pattern")
    values = source.probabilities([pattern for _, pattern in queries])
    session.write_lines(_line(typed, value, style) for (typed, _), value in zip(queries, values, strict=True))


def _line(typed: str, value: Probability, style: str) -> str:
    if style == "text":
        return f"{typed}\t{real_text(*value)}"
    return f'{{"pattern": {json.dumps(typed)}, "probability": {real_text(*value)}, "log2": {json_number(value.log2)}}}'
