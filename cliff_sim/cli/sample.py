"""`cliffsim sample`"""

import struct
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import click

from cliff_sim._native import clifford
from cliff_sim.api.source import Source
from cliff_sim.cli.counts import COUNT
from cliff_sim.cli.session import FILE, CircuitReader, Session, options, with_circuits
from cliff_sim.support.errors import InputError
from cliff_sim.values.queries import parse_pattern
from cliff_sim.values.shots import Shots

_TEXT_BYTES = 1 << 22
_BYTES_PER_COUNT = 250  # what Python needs for a distinct outcome, beside its bits

seed_option = click.option("--seed", type=int, metavar="N", help="Make the result reproducible.")

sampling_options = options(
    click.option("-n", "--shots", type=COUNT, default=1, metavar="SHOTS", help="Such as 1e6. Default: 1."),
    seed_option,
    click.option(
        "--given",
        multiple=True,
        metavar="PATTERN",
        help="Condition on some bits, as 01xx1 or 3=1,17=0; repeatable.",
    ),
    click.option(
        "--format",
        "style",
        type=click.Choice(["01", "b8", "counts", "json"]),
        help="01: a string a line (the default). b8: packed bytes, as in Stim. counts, json: each outcome's count.",
    ),
    click.option("--histogram", is_flag=True, help="Draw the counts as bars."),
)


@click.command(short_help="Shots, streamed or counted.")
@click.argument("circuit", type=FILE)
@sampling_options
@with_circuits
def sample(session: Session, reader: CircuitReader, circuit: str, **request: Any) -> None:
    """Print shots of CIRCUIT's outcome: all its classical bits if it measures, and otherwise all its qubits.

    Bit 0 is leftmost unless --bit-order says otherwise. CIRCUIT is an OpenQASM 2 or 3 file, or - for standard
    input. The exit status is 1 if --given is impossible.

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
    if histogram and style:
        raise InputError("--histogram is a format of its own: leave out --format")
    length = source.outcome_bits
    fixed: dict[int, int] = {}
    for pattern in given:
        for bit, value in parse_pattern(pattern, length, reverse=session.reverse).items():
            if fixed.setdefault(bit, value) != value:
                raise InputError(f"--given gives bit {bit} two values")
    batches = source.shots(shots, seed, fixed)
    if session.reverse:
        batches = _reversed(session, batches, length)
    if style == "b8":
        for batch in batches:
            session.write(batch.packed)
    elif style in ("counts", "json") or histogram:
        _print_counts(session, _count(session, batches, length), length, style)
    else:
        _print_lines(session, batches, length)


def _reversed(session: Session, batches: Iterable[Shots], length: int) -> Iterator[Shots]:
    for batch in batches:
        clifford.reverse_shots(batch.packed, length, session.runtime.threads)
        yield batch


def _print_lines(session: Session, batches: Iterable[Shots], length: int) -> None:
    size, most = -(-length // 8), 1 + _TEXT_BYTES // (length + 1)
    text = bytearray()
    for number, packed in batches:
        text = (
            text
            if len(text) >= min(most, number) * (length + 1)
            else bytearray(min(most, number) * (length + 1))
        )
        for first in range(0, number, most):
            count = min(most, number - first)
            clifford.spell_shots(packed[first * size :], count, length, text, session.runtime.threads)
            session.write(memoryview(text)[: count * (length + 1)])


def _count(session: Session, batches: Iterable[Shots], length: int) -> list[tuple[int, int]]:
    """Each outcome, as a number whose binary digits are its string, with its count; most frequent first."""
    size = -(-length // 8)
    counts: Counter[tuple[bytes]] = Counter()
    for number, packed in batches:
        counts.update(struct.iter_unpack(f"{size}s", packed) if size else {(b"",): number})
        session.runtime.reserve(
            len(counts) * (_BYTES_PER_COUNT + 2 * size), "counting this many distinct outcomes"
        )
    mirrored = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
    rows = [
        (int.from_bytes(shot.translate(mirrored)) >> -length % 8, count) for (shot,), count in counts.items()
    ]
    rows.sort(key=lambda row: (-row[1], row[0]))
    return rows


def _print_counts(session: Session, rows: list[tuple[int, int]], length: int, style: str | None) -> None:
    spelt = ((f"{outcome | 1 << length:b}"[1:], count) for outcome, count in rows)
    if style == "counts":
        session.write_lines(f"{bits}\t{count}" for bits, count in spelt)
    elif style == "json":
        session.write(b"{")
        for position, (bits, count) in enumerate(spelt):
            session.write(f'{", " * (position > 0)}"{bits}": {count}'.encode())
        session.write(b"}\n")
    else:
        from cliff_sim.cli.drawing import histogram

        session.write(histogram(spelt, len(rows), sum(count for _, count in rows), session.reverse))
