"""`cliffsim amp`"""

from collections.abc import Sequence
from functools import lru_cache, partial

import click

from cliff_sim.api.source import Source
from cliff_sim.cli.numbers import complex_text, json_number, parts_text
from cliff_sim.cli.session import (
    FILE,
    CircuitReader,
    Session,
    format_option,
    from_option,
    options,
    with_circuits,
)
from cliff_sim.values.amplitude import Amplitude, plain_parts
from cliff_sim.values.queries import Bitstrings, parse_bits

amplitude_options = options(
    click.argument("bits", nargs=-1),
    from_option("bitstring"),
    click.option(
        "--exact", is_flag=True, help="Print a closed form, such as 2^(-3/2)*exp(i*pi/4), where there is one."
    ),
    format_option("text", "json"),
)


@click.command(short_help="Amplitudes of bitstrings, with their phase.")
@click.argument("circuit", type=FILE)
@amplitude_options
@with_circuits
def amp(
    session: Session,
    reader: CircuitReader,
    circuit: str,
    bits: Sequence[str],
    listed: Sequence[str],
    exact: bool,
    style: str,
) -> None:
    """Print the amplitude <BITS|CIRCUIT|0...0> of each bitstring, global phase included.

    BITS has a character for each qubit, qubit 0 leftmost unless --bit-order says otherwise. Final measurements
    are ignored. CIRCUIT is a file in OpenQASM 2 or 3 or in Stim's format, or - for standard input.

    \b
    Examples:
      cliffsim amp circuits/ghz.qasm 0000 1111
      cliffsim amp circuits/ghz.qasm --from strings.txt --format json
    """
    print_amplitudes(session, reader.source(circuit), bits, listed, exact, style)


def print_amplitudes(
    session: Session, source: Source, bits: Sequence[str], listed: Sequence[str], exact: bool, style: str
) -> None:
    parse = partial(parse_bits, length=source.qubits, reverse=session.reverse)
    queries = session.queries(bits, listed, parse, "bitstring")
    values = source.amplitudes(Bitstrings(b"".join(string for _, string in queries), len(queries), exact))
    if style == "text" and not exact and (parts := plain_parts(values)) is not None:
        # `repr` of a complex number has the digits of `complex_text`, in brackets unless the real part is zero.
        numbers = map(repr, map(complex, parts[::2], parts[1::2]))
        session.write_lines(
            f"{typed}\t{text[1:-1] if text[0] == '(' else '0' + '+' * (text[0] != '-') + text}"
            for (typed, _), text in zip(queries, numbers, strict=True)
        )
        return
    spell = lru_cache(64)(partial(_json_fields if style == "json" else _text, exact=exact))
    line = '{{"bits": "{}", {}}}' if style == "json" else "{}\t{}"
    session.write_lines(
        line.format(typed, spell(value)) for (typed, _), value in zip(queries, values, strict=True)
    )


def _text(value: Amplitude, exact: bool) -> str:
    return (exact and value.exact) or complex_text(value)


def _json_fields(value: Amplitude, exact: bool) -> str:
    real, imag = parts_text(value)
    fields = f'"re": {real}, "im": {imag}, "log2_abs": {json_number(value.log2_abs)}, "phase": {json_number(value.phase)}'
    if not exact:
        return fields
    return f'{fields}, "exact": ' + (f'"{value.exact}"' if value.exact else "null")
