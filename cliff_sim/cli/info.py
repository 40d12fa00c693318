"""`cliffsim info`"""

import json
import math
import os
import time
from contextlib import ExitStack, suppress

import click

from cliff_sim._native import clifford
from cliff_sim.api.estimate import estimate
from cliff_sim.api.opening import open_circuit
from cliff_sim.cli.counts import COUNT
from cliff_sim.cli.output import open_output
from cliff_sim.cli.session import FILE, CircuitReader, Session, format_option, options, with_circuits
from cliff_sim.decomposition.plan import Decomposition
from cliff_sim.engines.problem import Wanted
from cliff_sim.support.errors import InputError
from cliff_sim.support.memory import format_size
from cliff_sim.values.shots import checked_shots

_BOUNDS = {None: "{}", "upper": "at most {}", "lower": "at least {}"}
_NO_SIZES = dict.fromkeys(["vertices", "edges", "width", "decomposition"])
_OF_NOISE = {"noisy", "detectors", "observables", "command"}  # left out of the text for other circuits
_TIME_UNITS = [("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)]

export_options = options(
    click.option(
        "--export-graph", type=FILE, metavar="FILE.gr", help="Write the graph for a PACE treewidth solver."
    ),
    click.option(
        "--export-decomposition", type=FILE, metavar="FILE.td", help="Write the tree decomposition found."
    ),
)


@click.command(short_help="Sizes, the method chosen and its estimated cost.")
@click.argument("circuit", type=FILE)
@click.option(
    "-n",
    "--shots",
    type=COUNT,
    default=10_000,
    metavar="SHOTS",
    help="Estimate for this many shots. Default: 10000.",
)
@export_options
@format_option("text", "json")
@with_circuits
def info(
    session: Session, reader: CircuitReader, circuit: str, shots: int, style: str, **paths: str | None
) -> None:
    """Print CIRCUIT's sizes, the width found, the method and kernel chosen, and the estimated time and memory of
    sampling it. It plans as `sample` does, or as `detect` does if there are detectors or observables, for at most a
    few seconds, and says so if the time is only a bound. CIRCUIT is a file in OpenQASM 2 or 3 or in Stim's format,
    or - for standard input.

    \b
    Examples:
      cliffsim info circuits/ghz.qasm
      cliffsim info circuits/ghz.qasm -n 1e6 --format json
      cliffsim info circuits/ghz.qasm --export-graph ghz.gr --export-decomposition ghz.td
    """
    began = time.perf_counter()
    read = reader.circuit(circuit)
    source, shots = open_circuit(read, session.options), checked_shots(shots)
    has_parities = bool(read.num_detectors or read.num_observables)
    command, wanted = ("detect", Wanted.EVENTS) if has_parities else ("sample", Wanted.OUTCOME)
    method, seconds, memory, bound, active_width = estimate(
        source, shots, time.perf_counter() - began, wanted
    )
    # Noisy shots and detectors need no decomposition, and finding one can take far longer than they do.
    needed = not (source.survey.noisy or has_parities) or any(paths.values())
    decomposition = source.decomposition(shots) if needed else None
    if decomposition and export(session, decomposition, **paths):
        return
    found = {
        "qubits": read.num_qubits,
        "clbits": read.num_clbits,
        "outcome_bits": read.num_outcome_bits,
        "gates": read.num_gates,
        "non_clifford": source.survey.non_clifford,
        "dynamic": not source.survey.static,
        "noisy": source.survey.noisy,
        "detectors": read.num_detectors,
        "observables": read.num_observables,
        **(sizes_of(decomposition) if decomposition else _NO_SIZES),
        "command": command,
        "method": method,
        "active_width": active_width,
        "kernel": clifford.kernel(),
        "threads": session.runtime.threads,
    }
    if style == "json":
        found |= {
            "bit_order": session.bit_order,
            "shots": shots,
            "estimated_seconds": float(f"{seconds:.3g}") if math.isfinite(seconds) else None,
            "estimated_bytes": round(memory) if math.isfinite(memory) else None,
            "bound": bound,
        }
        session.write_lines([json.dumps(found)])
        return
    from cliff_sim.cli.drawing import facts, order_text

    rows = [
        (key.replace("non_c", "non-C").replace("_", " "), _text(value))
        for key, value in found.items()
        if value is not None and (source.survey.noisy or has_parities or key not in _OF_NOISE)
    ]
    rows.append(("bit order", f"{session.bit_order}: {order_text(session.reverse)}"))
    cost = f"{_BOUNDS[bound].format(_duration(seconds))} and {format_size(memory)}"
    rows.append(
        ("estimate", f"{cost} for {shots:,} shot{'s' * (shots != 1)}{' (only a bound)' * bool(bound)}")
    )
    session.write(facts(rows if math.isfinite(seconds) else rows[:-1]))


def sizes_of(decomposition: Decomposition) -> dict[str, object]:
    graph = decomposition.adjacency
    return {
        "vertices": graph.size,
        "edges": graph.edge_count,
        "width": decomposition.width,
        "decomposition": decomposition.ordering,
    }


def export(
    session: Session, plan: Decomposition, export_graph: str | None, export_decomposition: str | None
) -> bool:
    """Writes the files that were asked for. True if one of them takes the place of the usual output."""
    paths = [path for path in (export_graph, export_decomposition) if path is not None]
    if not paths:
        return False
    if len(set(map(os.path.realpath, paths))) < len(paths):
        raise InputError("--export-graph and --export-decomposition need different files")
    output = click.get_current_context().params["output"]
    replaced = output not in (None, "-") and (os.path.isfile(output) or not os.path.exists(output))
    if replaced and os.path.realpath(output) in map(os.path.realpath, paths):
        raise InputError("-o and an export need different files")
    from cliff_sim.decomposition import pace

    texts = []
    if export_graph is not None:
        texts.append(pace.graph_text(plan.adjacency))
    if export_decomposition is not None:
        texts.append(pace.decomposition_text(plan.bags(session.runtime), plan.adjacency.size))
    with ExitStack() as files:  # neither is replaced until both are written
        for path, text in zip(paths, texts, strict=True):
            # If one goes to a pipe whose reader has left, on writing or on closing, the other is still wanted.
            files.enter_context(suppress(BrokenPipeError))
            with suppress(BrokenPipeError):
                if path == "-":
                    session.write_all(text)
                else:
                    file = files.enter_context(open_output(path))
                    file.writelines(text)
                    file.flush()
    return "-" in paths


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _duration(seconds: float) -> str:
    unit, size = next(((unit, size) for unit, size in _TIME_UNITS if seconds >= 1.5 * size), ("s", 1))
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"
