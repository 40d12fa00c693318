"""`cliffsim convert`"""

import click

from cliff_sim.cli.session import FILE, CircuitReader, Session, with_circuits
from cliff_sim.formats.dumping import Format, check_options, write


@click.command(short_help="Write a circuit in Stim's format or in OpenQASM 3.")
@click.argument("circuit", type=FILE)
@click.option("--to", type=click.Choice(["stim", "qasm3"]), required=True, help="The format to write.")
@click.option("--tags", is_flag=True, help="Write non-Clifford gates as tsim's tags, which Stim can parse.")
@with_circuits
def convert(session: Session, reader: CircuitReader, circuit: str, to: Format, tags: bool) -> None:
    """Print CIRCUIT in another format, with any --noise written in.

    The result has the same shots: the same bits in the same order, with the same distribution. What
    the format cannot say is refused at its line.
    CIRCUIT is a file in OpenQASM 2 or 3 or in Stim's format, or - for standard input.

    \b
    Examples:
      cliffsim convert circuits/ghz.qasm --to stim
      cliffsim convert circuits/ghz.qasm --to stim --noise 0.001 -o noisy.stim
      cliffsim convert circuits/magic.qasm --to stim --tags
      cliffsim convert circuit.stim --to qasm3
    """
    check_options(to, tags)
    session.write_all(part.encode() for part in write(reader.circuit(circuit), to, tags, session.runtime))
