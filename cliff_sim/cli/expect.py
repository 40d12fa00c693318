"""`cliffsim expect`"""

import json
from collections.abc import Sequence
from functools import partial

import click

from cliff_sim.cli.numbers import real_text
from cliff_sim.cli.session import FILE, CircuitReader, Session, format_option, from_option, with_circuits
from cliff_sim.values.queries import parse_pauli


@click.command(short_help="Expectations of Pauli operators.")
@click.argument("circuit", type=FILE)
@click.argument("paulis", nargs=-1, metavar="[PAULI]...")
@from_option("Pauli")
@format_option("text", "json")
@with_circuits
def expect(
    session: Session,
    reader: CircuitReader,
    circuit: str,
    paulis: Sequence[str],
    listed: Sequence[str],
    style: str,
) -> None:
    """Print the expectation of each PAULI in CIRCUIT's state before its final measurements.

    A PAULI is XIZY, with qubit 0 leftmost unless --bit-order says otherwise, or X0*Z17. If the circuit
    measures earlier, resets or branches, the value is the average over all branches. Noise counts up
    to the last measurement of its qubit.
    CIRCUIT is a file in OpenQASM 2 or 3 or in Stim's format, or - for standard input.

    \b
    Examples:
      cliffsim expect circuits/ghz.qasm XXXX ZZII
      cliffsim expect circuits/ghz.qasm 'Z0*Z3'
      cliffsim expect circuits/ghz.qasm XXXX --noise 0.001
    """
    source = reader.source(circuit)
    parse = partial(parse_pauli, length=source.qubits, reverse=session.reverse)
    queries = session.queries(paulis, listed, parse, "Pauli")
    values = source.expectations([pauli for _, (_, pauli) in queries])
    session.write_lines(
        _line(typed, real_text(sign * value), style)
        for (typed, (sign, _)), value in zip(queries, values, strict=True)
    )


def _line(typed: str, value: str, style: str) -> str:
    return f"{typed}\t{value}" if style == "text" else f'{{"pauli": {json.dumps(typed)}, "value": {value}}}'
