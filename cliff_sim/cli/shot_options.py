"""The options of the commands that print shots."""

import functools
from typing import Any

import click

from cliff_sim.cli.counts import COUNT
from cliff_sim.cli.session import Command, options
from cliff_sim.cli.shot_formats import PTB64_GROUP, STIM_FORMATS, ShotWriter
from cliff_sim.cli.tally import COUNTED_FORMATS, Histogram
from cliff_sim.support.errors import InputError

_FORMATS = STIM_FORMATS | COUNTED_FORMATS

seed_option = click.option("--seed", type=int, metavar="N", help="Make the result reproducible.")


def writer_type(style: str | None, histogram: bool = False) -> type[ShotWriter]:
    return Histogram if histogram else _FORMATS[style or "01"]


def check_whole_groups(style: str | None, shots: int) -> None:
    if style == "ptb64" and shots > 0 and shots % PTB64_GROUP:
        raise InputError(
            f"the format ptb64 needs a multiple of {PTB64_GROUP} shots, "
            f"such as -n {shots + -shots % PTB64_GROUP}, not {shots}"
        )


def _checked(command: Command) -> Command:
    """Refuses options that do not go together, before any file is read."""

    @functools.wraps(command)
    def run(**given: Any) -> None:
        if given["histogram"] and given["style"]:
            raise InputError("--histogram is a format of its own: leave out --format")
        check_whole_groups(given["style"], given["shots"])
        command(**given)

    return run


shot_options = options(
    click.option("-n", "--shots", type=COUNT, default=1, metavar="SHOTS", help="Such as 1e6. Default: 1."),
    seed_option,
    click.option(
        "--format",
        "style",
        type=click.Choice(list(_FORMATS)),
        metavar="NAME",
        help="One of Stim's: 01 (a string a line, the default), b8 (packed bytes), r8, hits, dets or ptb64. "
        "Or counts or json, for each outcome's count.",
    ),
    click.option("--histogram", is_flag=True, help="Draw the counts as bars."),
    _checked,
)
