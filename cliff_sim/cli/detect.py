"""`cliffsim detect`"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from cliff_sim._native import clifford
from cliff_sim.cli.messages import report
from cliff_sim.cli.output import discard, is_same_output, naming, open_output
from cliff_sim.cli.session import FILE, CircuitReader, Session, with_circuits
from cliff_sim.cli.shot_formats import STIM_FORMATS, ShotWriter
from cliff_sim.cli.shot_options import check_whole_groups, shot_options, writer_type
from cliff_sim.support.errors import InputError
from cliff_sim.values.columns import event_columns
from cliff_sim.values.shots import Shots


@click.command(short_help="Detection events and observable flips.")
@click.argument("circuit", type=FILE)
@shot_options
@click.option("--append-observables", is_flag=True, help="Put the observable flips at the end of each shot.")
@click.option(
    "--obs-out",
    type=FILE,
    metavar="FILE",
    help="Write the observable flips to FILE, replacing it only on success.",
)
@click.option(
    "--obs-format",
    type=click.Choice(list(STIM_FORMATS)),
    metavar="NAME",
    help="The format of --obs-out: one of Stim's. Default: 01.",
)
@click.option("--raw", is_flag=True, help="Give plain parities, not their changes from a run without noise.")
@with_circuits
def detect(
    session: Session,
    reader: CircuitReader,
    circuit: str,
    shots: int,
    seed: int | None,
    style: str | None,
    histogram: bool,
    append_observables: bool,
    obs_out: str | None,
    obs_format: str | None,
    raw: bool,
) -> None:
    """Print shots of CIRCUIT's detectors, as `stim detect` does.

    A detector or observable is 1 if its parity differs from that in a reference run, which has no noise and takes
    the likelier result of each measurement. Detector 0 is leftmost unless --bit-order says otherwise. CIRCUIT is a
    file in Stim's format, or - for standard input.

    \b
    Examples:
      cliffsim detect -n 10 circuits/repetition.stim --append-observables
      cliffsim detect -n 10 circuits/repetition.stim --format dets
      cliffsim detect -n 1e6 circuits/repetition.stim --format b8 -o events.b8 --obs-out flips.01
    """
    output = click.get_current_context().params["output"]
    if obs_out is not None:
        check_whole_groups(obs_format, shots)
        if is_same_output(output, obs_out):
            raise InputError("the detection events and --obs-out need different files; -o names the first")
    elif obs_format:
        report("warning", "--obs-format does nothing without --obs-out")

    source = reader.source(circuit)
    read = source.survey.circuit
    events, flips = event_columns(read.num_detectors, read.num_observables)
    length = events.number + flips.number
    if append_observables:
        groups = [events, flips]
    elif style == "dets" and obs_out is None:
        groups = [flips, events]  # as Stim does
    else:
        groups = [events]
    if not length:
        report("warning", "the circuit has no detectors or observables, so its shots are empty")
    elif not events.number and flips not in groups and obs_out is None:
        report("warning", "the circuit has only observables: ask for --append-observables or --obs-out")

    writer = writer_type(style, histogram)(session, length, groups)
    if obs_out is None:
        writer.write(source.events(shots, seed, raw))
        return
    with _second_output(session, obs_out) as second, clifford.KeptThreads():
        writers = {output: writer, obs_out: writer_type(obs_format)(second, length, [flips])}
        _write_to_each(writers, source.events(shots, seed, raw))


@contextmanager
def _second_output(session: Session, path: str) -> Iterator[Session]:
    try:
        with open_output(path) as file:
            yield session.writing_to(file)
    except BrokenPipeError:  # from closing it, which must not cost the first output its file
        if path == "-":
            discard(sys.stdout)


def _write_to_each(writers: dict[str | None, ShotWriter], batches: Iterable[Shots]) -> None:
    """The keys are the outputs' names. If the reader of one closes its pipe, the others still get every shot, so
    that status 0 never leaves an old file in place. All are flushed before any file is replaced.
    """

    @contextmanager
    def dropped_if_closed(path: str | None) -> Iterator[None]:
        try:
            with naming(path):
                yield
        except BrokenPipeError:
            del writers[path]

    for batch in batches:
        for path, writer in list(writers.items()):
            with dropped_if_closed(path):
                writer.add(batch)
        if not writers:
            return
    for path, writer in list(writers.items()):
        with dropped_if_closed(path):
            writer.finish()
