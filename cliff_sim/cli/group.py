"""The top-level command, which imports a subcommand only when it is called."""

import os
from collections.abc import Sequence
from importlib import import_module

import click

from cliff_sim import __version__
from cliff_sim.cli.messages import say

# Each is the command of that name in the module of that name.
_COMMANDS = ["amp", "sample", "detect", "rate", "prob", "expect", "equiv", "convert", "info", "graph"]
_COMPLETION_VARIABLE = "_CLIFFSIM_COMPLETE"


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            from difflib import get_close_matches

            close = get_close_matches(cmd_name, _COMMANDS, 1, 0.4)
            if close and not ctx.resilient_parsing:
                ctx.fail(f"No such command {cmd_name!r}. Did you mean {close[0]!r}?")
            return None
        command: click.Command = getattr(import_module(f"cliff_sim.cli.{cmd_name}"), cmd_name)
        return command


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, message="cliffsim %(version)s")
def cliffsim() -> None:
    """Exact amplitudes and fast shots of circuits in OpenQASM 2 or 3 or in Stim's format.

    Circuits start from all zeros. Qubit 0, or classical bit 0, is the leftmost character of a string, unless
    you ask for --bit-order qiskit.

    \b
    Examples:
      cliffsim amp circuit.qasm 0101
      cliffsim sample -n 10000 circuit.qasm --histogram
      cliffsim detect -n 1e6 circuit.stim --format b8 -o events.b8
      cliffsim rate -n 1e9 circuit.stim --postselect all
      cliffsim equiv before.qasm after.qasm

    Exit status: 0 done, 1 the answer is no, 2 bad usage or input, 3 over a limit.
    """


def run(arguments: Sequence[str]) -> int:
    """Runs a command. All but usage errors are left to the caller, which click's own `main` would not do."""
    if _COMPLETION_VARIABLE in os.environ:
        cliffsim.main(arguments, "cliffsim", _COMPLETION_VARIABLE)
    try:
        with cliffsim.make_context("cliffsim", list(arguments)) as context:
            cliffsim.invoke(context)
    except click.exceptions.Exit as request:
        return request.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        say(*error.format_message().splitlines())
        return error.exit_code
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "cliffsim"
        say(f"cliffsim: error: {' '.join(error.format_message().split())}", f"Try '{path} --help'.")
        return error.exit_code
    return 0
