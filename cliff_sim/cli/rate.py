"""`cliffsim rate`"""

import sys
from collections.abc import Sequence

import click

from cliff_sim.api.rate.job import RateJob
from cliff_sim.cli.counts import COUNT
from cliff_sim.cli.messages import say
from cliff_sim.cli.numbers import json_number
from cliff_sim.cli.output import discard
from cliff_sim.cli.session import FILE, CircuitReader, Session, format_option, with_circuits
from cliff_sim.cli.shot_options import seed_option
from cliff_sim.values.rate import Counts

_DIGITS = 4


@click.command(short_help="A logical error rate, with postselection.")
@click.argument("circuit", type=FILE)
@click.option("-n", "--shots", type=COUNT, required=True, metavar="SHOTS", help="Such as 1e9.")
@click.option(
    "--postselect",
    multiple=True,
    metavar="DETECTORS",
    help="Discard a shot if one of these fires: all, or a list such as 0,5,7-12. Repeatable.",
)
@click.option(
    "--decoder", metavar="NAME", help="Correct the flips with one of sinter's decoders, such as pymatching."
)
@click.option(
    "--dem", type=FILE, metavar="FILE", help="The decoder's detector error model. Default: Stim builds it."
)
@click.option("--max-errors", type=COUNT, metavar="N", help="Stop soon after this many errors.")
@seed_option
@format_option("text", "json")
@with_circuits
def rate(
    session: Session,
    reader: CircuitReader,
    circuit: str,
    shots: int,
    postselect: Sequence[str],
    decoder: str | None,
    dem: str | None,
    max_errors: int | None,
    seed: int | None,
    style: str,
) -> None:
    """Print the logical error rate of CIRCUIT, with bounds at 95%.

    A shot is discarded if a postselected detector fires. An error is a kept shot in which an observable flips, or
    with --decoder is mispredicted. The rate is errors over kept shots. Ctrl-C prints the counts so far. CIRCUIT is a
    file in Stim's format, or - for standard input.

    \b
    Examples:
      cliffsim rate circuits/repetition.stim -n 1e7 --postselect all
      cliffsim rate circuits/repetition.stim -n 1e7 --decoder pymatching
      cliffsim rate circuits/repetition.stim -n 1e12 --postselect 0,4-7 --max-errors 1000 --format json
    """
    job = RateJob(
        reader.source(circuit),
        shots,
        ",".join(postselect) if postselect else None,
        seed,
        max_errors,
        decoder,
        dem,
    )
    try:
        counts = job.run(lambda counts: session.show_status(_running(counts)))
    except KeyboardInterrupt:
        _write_unfinished(session, _lines(job.counts, style))
        raise
    except Exception:
        if job.counts.shots:  # hours of work may precede the loss of a cluster
            session.close_display()
            say(*_lines(job.counts, style))
        raise
    session.write_lines(_lines(counts, style))


def _write_unfinished(session: Session, lines: list[str]) -> None:
    session.close_display()
    if click.get_current_context().params["output"] not in (None, "-"):
        say(*lines)  # -o takes only a complete result
        return
    try:
        session.write_lines(lines)
        session.flush()
    except BrokenPipeError:  # Ctrl-C has ended the reader too
        discard(sys.stdout)
        say(*lines)


def _running(counts: Counts) -> str:
    if not counts.kept:
        return "no shot kept"
    rate = f"{counts.errors / counts.kept:.2e}" if counts.errors else f"below {counts.rate().high:.1e}"
    return f"rate {rate} ({counts.errors} of {counts.kept:.3g} kept)"


def _lines(counts: Counts, style: str) -> list[str]:
    result = counts.rate()
    if style == "json":
        return [
            f'{{"shots": {result.shots}, "discards": {result.discards}, "errors": {result.errors}, '
            f'"rate": {json_number(result.rate)}, "low": {json_number(result.low)}, "high": {json_number(result.high)}}}'
        ]
    # Enough digits to tell the bounds apart.
    digits = _DIGITS
    while digits < 17 and result.high - result.low < result.high * 10.0 ** (2 - digits):
        digits += 1
    share = f" ({counts.discards / counts.shots:.2%})" if counts.discards else ""
    rows = {
        "shots": counts.shots,
        "discards": f"{counts.discards}{share}",
        "errors": counts.errors,
        "rate": "unknown: no shot was kept" if result.rate is None else f"{result.rate:.{digits}g}",
        "95% interval": f"{result.low:.{digits}g} to {result.high:.{digits}g}",
    }
    return [f"{name:<15}{value}" for name, value in rows.items()]
