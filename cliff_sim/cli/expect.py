"""`cliffsim expect`"""

import json
import re
from collections.abc import Sequence
from functools import partial

import click

from cliff_sim.cli.numbers import real_text
from cliff_sim.cli.session import FILE, CircuitReader, Session, format_option, from_option, with_circuits
from cliff_sim.values.pauli_sums import expectations_of, parse_sum


class _TakesMinus(click.Command):
    """A sum may start with a minus sign. A space before it keeps click from taking it for an option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [each for each in self.params if isinstance(each, click.Option) and not each.is_flag]
        with_value = {name for option in options for name in option.opts}
        spaced, is_value = list(args), False
        for position, argument in enumerate(args):
            if is_value:
                is_value = False
            elif argument == "--":
                break
            elif re.match(r"-[\s0-9.IXYZixyz]", argument):
                spaced[position] = f" {argument}"
            else:
                is_value = re.sub("^-v+", "-", argument) in with_value  # as in -vo FILE
        return super().parse_args(ctx, spaced)


@click.command(cls=_TakesMinus, short_help="Expectations of Paulis and their sums.")
@click.argument("circuit", type=FILE)
@click.argument("paulis", nargs=-1, metavar="[PAULI]...")
@from_option("Pauli or sum")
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

    A PAULI is XIZY, with qubit 0 leftmost unless --bit-order says otherwise, or X0*Z17, or a sum of those with
    real coefficients. If the circuit measures earlier, resets or branches, the value is the average over all
    branches. Noise counts up to the last measurement of its qubit.
    CIRCUIT is a file in OpenQASM 2 or 3 or in Stim's format, or - for standard input.

    \b
    Examples:
      cliffsim expect circuits/ghz.qasm XXXX ZZII
      cliffsim expect circuits/ghz.qasm 'Z0*Z3' '0.5*XXXX - 1.5*Z0*Z2 + 2'
      cliffsim expect circuits/ghz.qasm XXXX --noise 0.001
    """
    source = reader.source(circuit)
    parse = partial(parse_sum, length=source.qubits, reverse=session.reverse)
    queries = session.queries(paulis, listed, parse, "Pauli")
    values = expectations_of([terms for _, terms in queries], source.expectations)
    session.write_lines(
        _line(typed.replace("\n", " "), real_text(value), style)
        for (typed, _), value in zip(queries, values, strict=True)
    )


def _line(typed: str, value: str, style: str) -> str:
    return f"{typed}\t{value}" if style == "text" else f'{{"pauli": {json.dumps(typed)}, "value": {value}}}'
