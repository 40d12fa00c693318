"""`cliffsim graph`"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click
import numpy as np

from cliff_sim.cli.amp import amplitude_options, print_amplitudes
from cliff_sim.cli.info import export, export_options, sizes_of
from cliff_sim.cli.sample import print_shots, sampling_options
from cliff_sim.cli.session import FILE, CircuitReader, Session, format_option, with_circuits, with_session
from cliff_sim.cli.shot_options import seed_option
from cliff_sim.graphs.device import SimulatedDevice
from cliff_sim.graphs.equivalence import compare
from cliff_sim.graphs.files import dot_text, edge_list_text, read_graph
from cliff_sim.graphs.form import form_of_circuit, form_of_generators, qasm_text
from cliff_sim.graphs.learning import DEFAULT_DELTA, learn
from cliff_sim.graphs.model import Graph
from cliff_sim.graphs.stabilizers import read_generators
from cliff_sim.graphs.trimming import GraphSource
from cliff_sim.support.rows import spelt

_graph_argument = click.argument("path", type=FILE, metavar="GRAPH")
_basis_option = click.option(
    "--basis",
    required=True,
    metavar="BASIS",
    help="X, Y or Z for all vertices, a letter for each, or @FILE with the letters.",
)


@click.group(short_help="Graph states: simulation, graph form, equivalence, learning.")
def graph() -> None:
    """Simulate, find, compare and learn graph states.

    A GRAPH is an edge list (`u v` a line, numbered from 0, with a lone `v` for an isolated vertex), a graph6 file
    (.g6) or a PACE file (.gr), or - for standard input. Vertex v is qubit v.
    """


@graph.command(short_help="Amplitudes of a graph state, with their phase.")
@_graph_argument
@_basis_option
@amplitude_options
@with_session
def amp(session: Session, path: str, basis: str, bits: Sequence[str], **request: Any) -> None:
    """Print the amplitude of each bitstring when GRAPH's state is read in BASIS.

    X applies H to a vertex, Y applies Sdg and then H, and Z nothing. Vertex 0 is leftmost in BITS and BASIS unless
    --bit-order says otherwise.

    \b
    Example:
      cliffsim graph amp circuits/ring.edges 00000 01101 --basis XYZXY --exact
    """
    print_amplitudes(session, _source(session, path, basis), bits, **request)


@graph.command(short_help="Shots of a graph state.")
@_graph_argument
@_basis_option
@sampling_options
@with_session
def sample(session: Session, path: str, basis: str, **request: Any) -> None:
    """Print shots of GRAPH's state, read in BASIS.

    Vertex 0 is leftmost in the shots and in BASIS unless --bit-order says otherwise. The exit status is 1 if
    --given is impossible.

    \b
    Example:
      cliffsim graph sample circuits/ring.edges --basis ZXZZZ -n 5 --given 1=1
    """
    print_shots(session, _source(session, path, basis), **request)


@graph.command(short_help="A Clifford state as a graph and one-qubit gates.")
@click.argument("circuit", type=FILE)
@click.option("--stabilizers", is_flag=True, help="The file lists generators such as +XZI, one a line.")
@format_option("qasm", "edges", "json", "dot")
@with_circuits
def of(session: Session, reader: CircuitReader, circuit: str, stabilizers: bool, style: str) -> None:
    """Print the state of a Clifford CIRCUIT as H on all qubits, CZ on the edges of a graph, and one-qubit gates.

    The OpenQASM 3 output has the same global phase. Final measurements are ignored.
    CIRCUIT is a file in OpenQASM 2 or 3 or in Stim's format, or - for standard input.

    \b
    Examples:
      cliffsim graph of circuits/ghz.qasm
      cliffsim graph of circuits/five.stabilizers --stabilizers --format dot
    """
    if stabilizers:
        generators = read_generators(session.text(circuit), session.runtime, reverse=session.reverse)
        form = form_of_generators(generators, session.runtime)
    else:
        form = form_of_circuit(reader.circuit(circuit), session.options)
    notes = {vertex: " ".join(names) for vertex, names in enumerate(form.gates) if names}
    if style == "qasm":
        session.write_all(qasm_text(form))
    elif style == "json":
        session.write_all(_json_text(form.graph, {"gates": form.gates, "phase": form.phase}))
    elif style == "dot":
        session.write_all(dot_text(form.graph, notes))
    else:
        session.write_lines(f"# then on {vertex}: {note}" for vertex, note in notes.items())
        session.write_all(edge_list_text(form.graph))


@graph.command(short_help="Whether two graphs are locally Clifford equivalent.")
@click.argument("a", type=FILE)
@click.argument("b", type=FILE)
@format_option("text", "json")
@with_session
def lc(session: Session, a: str, b: str, style: str) -> None:
    """Check that one-qubit Cliffords take the state of graph A to that of graph B, and exit with 1 if none do.

    Vertices keep their labels. The answer comes with at most 3n/2 vertices at which to complement A, in order, and
    with a witness: Gauss-Jordan on its vertices takes B + diag(v) to A + diag(u), modulo 2.

    \b
    Example:
      cliffsim graph lc circuits/ring.edges circuits/house.edges
    """
    found = compare(_read(session, a), _read(session, b), session.runtime)
    session.answered_no = not found
    witness = None
    if found.u is not None and found.v is not None and found.vertices is not None:
        u, v = (np.flatnonzero(ones).tolist() for ones in (found.u, found.v))
        witness = {"vertices": list(found.vertices), "u": u, "v": v}
    if style == "json":
        fields = {
            "equivalent": found.equivalent,
            "complementations": found.complementations,
            "witness": witness,
        }
        session.write_lines([json.dumps(fields)])
    elif witness is None:
        session.write_lines(["not equivalent"])
    else:
        lists = {"complementations": found.complementations} | {
            f"witness {k}": at for k, at in witness.items()
        }
        lines = [
            f"{name}: {' '.join(map(str, vertices or ())) or 'none'}" for name, vertices in lists.items()
        ]
        session.write_lines(["equivalent", *lines])


@graph.command("learn", short_help="Learn a graph from simulated copies of its state.")
@_graph_argument
@click.option(
    "--delta",
    type=float,
    default=DEFAULT_DELTA,
    show_default=True,
    metavar="D",
    help="The chance of a wrong graph.",
)
@seed_option
@format_option("edges", "json", "dot")
@with_session
def learn_(session: Session, path: str, delta: float, seed: int | None, style: str) -> None:
    """Print GRAPH as it is learnt from measurements of single copies of its state, with its rank and the copies used.

    The learner sees only the measured bits. Its copies grow with the rank, and not with the number of vertices.

    \b
    Example:
      cliffsim graph learn circuits/ring.edges --delta 1e-9 --seed 1
    """
    runtime = session.runtime
    device = SimulatedDevice(
        _read(session, path), seed=seed, threads=runtime.threads, max_memory=runtime.max_memory
    )
    learnt, rank, copies = learn(device, delta, runtime)
    if style == "json":
        session.write_all(_json_text(learnt, {"rank": rank, "copies": copies}))
    else:
        session.write_lines([f"{'//' if style == 'dot' else '#'} rank {rank}, learnt from {copies} copies"])
        session.write_all(dot_text(learnt, {}) if style == "dot" else edge_list_text(learnt))


@graph.command(short_help="A graph's sizes and width; PACE files.")
@_graph_argument
@export_options
@format_option("text", "json")
@with_session
def info(session: Session, path: str, style: str, **paths: str | None) -> None:
    """Print GRAPH's sizes and the width of the tree decomposition found, with no vertex trimmed.

    \b
    Example:
      cliffsim graph info circuits/ring.edges --export-graph ring.gr --export-decomposition ring.td
    """
    decomposition = _source(session, path, "X").decomposition(1)
    if export(session, decomposition, **paths):
        return
    found = sizes_of(decomposition)
    session.write_lines([json.dumps(found)] if style == "json" else (f"{k:<15}{v}" for k, v in found.items()))


def _read(session: Session, path: str) -> Graph:
    return read_graph(session.text(path), session.runtime)


def _source(session: Session, path: str, basis: str) -> GraphSource:
    if basis.startswith("@"):  # a letter for each of a million vertices is too long for a command line
        lines = session.text(basis[1:]).data.decode().split("\n")
        basis = "".join(line.partition("#")[0] for line in lines)
    return GraphSource(_read(session, path), basis, session.options, reverse=session.reverse)


def _json_text(found: Graph, fields: Mapping[str, object]) -> Iterator[bytes]:
    edges = found.edges
    yield b'{"vertices": %d, "edges": [' % found.num_vertices
    yield from spelt(b"[%d, %d], ", edges[:-1])
    yield from spelt(b"[%d, %d]", edges[-1:])
    yield f"], {json.dumps(fields)[1:]}\n".encode()
