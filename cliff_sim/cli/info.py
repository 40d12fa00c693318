"""`cliffsim info`"""

import json
import math

import click

from cliff_sim._native import engine
from cliff_sim.answers import checked_shots
from cliff_sim.cli.session import FILE, CircuitReader, Session, format_option, with_circuits
from cliff_sim.memory import format_size

_START_SECONDS, _START_BYTES = 0.1, 20 << 20  # the interpreter and the imports
_GATE_SECONDS, _GATE_BYTES = 6e-8, 12  # reading and holding the circuit
_TIME_UNITS = [("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)]


@click.command(short_help="Sizes, the method chosen and its estimated cost.")
@click.argument("circuit", type=FILE)
@click.option(
    "-n",
    "--shots",
    type=int,
    default=10_000,
    metavar="SHOTS",
    help="Estimate for this many shots. Default: 10000.",
)
@format_option("text", "json")
@with_circuits
def info(session: Session, reader: CircuitReader, circuit: str, shots: int, style: str) -> None:
    """Print CIRCUIT's sizes, the width found, the method and kernel chosen, and the estimated time and memory of
    sampling it, without simulating it.

    \b
    Examples:
      cliffsim info circuits/ghz.qasm
      cliffsim info circuits/ghz.qasm -n 1000000 --format json
    """
    simulator = reader.simulator(circuit)
    survey, plan = simulator._survey, simulator._backend.estimate(checked_shots(shots))
    gates = survey.circuit.num_gates
    seconds = _START_SECONDS + _GATE_SECONDS * gates + plan.seconds
    memory = _START_BYTES + _GATE_BYTES * gates + plan.memory
    found = {
        "qubits": survey.circuit.num_qubits,
        "clbits": survey.circuit.num_clbits,
        "outcome_bits": survey.circuit.num_outcome_bits,
        "gates": gates,
        "non_clifford": survey.non_clifford,
        "dynamic": not survey.static,
        "vertices": plan.vertices,
        "edges": plan.edges,
        "width": plan.width,
        "decomposition": plan.ordering,
        "method": plan.method,
        "kernel": engine.kernel(),
        "threads": session.runtime.threads,
    }
    if style == "json":
        found |= {
            "bit_order": session.bit_order,
            "shots": shots,
            "estimated_seconds": float(f"{seconds:.3g}") if math.isfinite(seconds) else None,
            "estimated_bytes": round(memory) if math.isfinite(memory) else None,
        }
        session.write_lines([json.dumps(found)])
        return
    from cliff_sim.cli.drawing import facts, order_text

    rows = [(key.replace("non_c", "non-C").replace("_", " "), _text(value)) for key, value in found.items()]
    rows.append(("bit order", f"{session.bit_order}: {order_text(session.reverse)}"))
    rows.append(
        ("estimate", f"{_duration(seconds)} and {format_size(memory)} for {shots:,} shot{'s' * (shots != 1)}")
    )
    session.write(facts(rows))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else str(value)


def _duration(seconds: float) -> str:
    unit, size = next(((unit, size) for unit, size in _TIME_UNITS if seconds >= 1.5 * size), ("s", 1))
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"
