"""`cliffsim amp`"""

from collections.abc import Sequence
from functools import partial

import click

from cliff_sim.api.source import Source
from cliff_sim.cli.numbers import json_number, real_text
from cliff_sim.cli.session import (
    FILE,
    CircuitReader,
    Session,
    format_option,
    from_option,
    options,
    with_circuits,
)
from cliff_sim.support.errors import InputError
from cliff_sim.values.amplitude import Amplitude, split
from cliff_sim.values.amplitudes import Amplitudes, mapped, plain_parts
from cliff_sim.values.queries import Bitstrings, parse_bits

_LINES_AT_ONCE = 1 << 14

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
@click.option(
    "--all", "lists_all", is_flag=True, help="List every amplitude that is not zero, in place of BITS."
)
@with_circuits
def amp(
    session: Session,
    reader: CircuitReader,
    circuit: str,
    bits: Sequence[str],
    listed: Sequence[str],
    exact: bool,
    style: str,
    lists_all: bool,
) -> None:
    """Print the amplitude <BITS|CIRCUIT|0...0> of each bitstring, global phase included.

    BITS has a character for each qubit, qubit 0 leftmost unless --bit-order says otherwise. Final measurements
    are ignored. CIRCUIT is a file in OpenQASM 2 or 3 or in Stim's format, or - for standard input.

    \b
    Examples:
      cliffsim amp circuits/ghz.qasm 0000 1111
      cliffsim amp circuits/ghz.qasm --from strings.txt --format json
      cliffsim amp circuits/magic.qasm --all --exact
    """
    if not lists_all:
        print_amplitudes(session, reader.source(circuit), bits, listed, exact, style)
        return
    if bits or listed:
        raise InputError("--all lists the bitstrings itself, so it cannot go with BITS or --from")
    from cliff_sim.api.whole_state.listing import nonzero_amplitudes

    for labels, values in nonzero_amplitudes(reader.source(circuit), session.reverse, exact):
        _print(session, labels, values, exact, style)


def print_amplitudes(
    session: Session, source: Source, bits: Sequence[str], listed: Sequence[str], exact: bool, style: str
) -> None:
    typed, strings = _read(session, source.qubits, bits, listed)
    _print(session, typed, source.amplitudes(Bitstrings(strings, len(typed), exact)), exact, style)


def _print(session: Session, typed: Sequence[str], values: Amplitudes, exact: bool, style: str) -> None:
    if style == "text" and not exact and (parts := plain_parts(values)) is not None:
        from cliff_sim._native import magic

        for first in range(0, len(typed), _LINES_AT_ONCE):
            end = first + _LINES_AT_ONCE
            labels = "\n".join([*typed[first:end], ""]).encode()
            session.write(magic.amplitude_lines(labels, parts[2 * first : 2 * end]))
        return
    texts = mapped(values, partial(_json_fields if style == "json" else _text, exact=exact))
    line = '{{"bits": "{}", {}}}' if style == "json" else "{}\t{}"
    session.write_lines(map(line.format, typed, texts))


def _read(
    session: Session, qubits: int, bits: Sequence[str], paths: Sequence[str]
) -> tuple[list[str], bytes]:
    """The strings as they are echoed, and end to end as `Bitstrings` takes them."""
    parse = partial(parse_bits, length=qubits, reverse=session.reverse)
    if bits or len(paths) != 1:
        queries = session.queries(bits, paths, parse, "bitstring")
    elif _is_plain((text := session.text(paths[0])).data, qubits):
        lines = text.data.decode().split()
        return lines, ("".join(reversed(lines))[::-1] if session.reverse else "".join(lines)).encode()
    else:
        queries = session.queries_in(text, parse, "bitstring")
    return [typed for typed, _ in queries], b"".join(string for _, string in queries)


def _is_plain(data: bytes, qubits: int) -> bool:
    """Whether every line is just a digit for each qubit, so that the file need not be read line by line."""
    data = data.removesuffix(b"\n")
    breaks, rest = divmod(len(data), qubits + 1)
    return 0 < qubits == rest and data[qubits :: qubits + 1] == data.translate(None, b"01") == b"\n" * breaks


def _parts_text(amplitude: Amplitude) -> tuple[str, str]:
    mantissa, exponent = split(amplitude)
    return real_text(mantissa.real, exponent), real_text(mantissa.imag, exponent)


def complex_text(amplitude: Amplitude) -> str:
    real, imag = _parts_text(amplitude)
    return f"{real}{'' if imag.startswith('-') else '+'}{imag}j"


def _text(value: Amplitude, exact: bool) -> str:
    return (exact and value.exact) or complex_text(value)


def _json_fields(value: Amplitude, exact: bool) -> str:
    real, imag = _parts_text(value)
    fields = f'"re": {real}, "im": {imag}, "log2_abs": {json_number(value.log2_abs)}, "phase": {json_number(value.phase)}'
    if not exact:
        return fields
    return f'{fields}, "exact": ' + (f'"{value.exact}"' if value.exact else "null")
