"""Fuzzes the readers of graphs, stabilizer generators and tree decompositions with Atheris.

    python fuzz/graph_files.py -max_total_time=60

Any libFuzzer flag may follow. An input's first byte picks the reader. Every input must either be refused with one
of our own errors, or give something that can be used.
"""

import contextlib
import random
import sys
import warnings
from array import array

import atheris

from cliff_sim._native import clifford
from cliff_sim.decomposition.pace import elimination_order
from cliff_sim.graphs import Graph
from cliff_sim.graphs.files import edge_list_text, read_graph
from cliff_sim.graphs.form import form_of_generators
from cliff_sim.graphs.stabilizers import read_generators
from cliff_sim.support.errors import CliffSimError, CliffSimWarning
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text, decode

RUNTIME = Runtime(threads=1, max_memory="4M")
with RUNTIME.stage("read") as stage:
    RING = clifford.Adjacency(4, array("i", [0, 1, 1, 2, 2, 3, 3, 0]), stage)


def graph(text: Text) -> None:
    found = read_graph(text, RUNTIME)
    try:
        assert Graph(found.edges, num_vertices=found.num_vertices) == found
    except CliffSimError as error:
        raise AssertionError("the reader let a bad graph through") from error
    if found.num_vertices:
        assert read_graph(Text("written", b"".join(edge_list_text(found))), RUNTIME) == found


def generators(text: Text) -> None:
    found = read_generators(text, RUNTIME)
    assert len(form_of_generators(found, RUNTIME).gates) == len(found.powers)


def decomposition(text: Text) -> None:
    assert sorted(elimination_order(text, RING, RUNTIME)) == list(range(RING.size))


# Each reader, with a file name and a valid file to start from.
READERS = [
    (graph, "fuzz.edges", b"source,target\r\n0,1\r\n1\t2 # edge\r\n4\r\n"),
    (graph, "fuzz.g6", b">>graph6<<IheA@GUAo\n"),
    (graph, "fuzz.gr", b"c ring\np tw 4 4\n1 2\n2 3\n3 4\n4 1\n"),
    (generators, "fuzz.stabilizers", b"+XXX # GHZ\n-ZZ_\nZ1*Z2\n"),
    (decomposition, "fuzz.td", b"c ring\ns td 3 3 4\nb 1 1 2 3\nb 2 1 3 4\nb 3 4\n1 2\n2 3\n"),
]


def mutate(data: bytes, most: int, seed: int) -> bytes:
    """Now and then starts again from a valid file, so that no corpus is needed."""
    if seed % 16 == 0:
        kind = random.Random(seed).randrange(len(READERS))
        data = bytes([kind]) + READERS[kind][2]
    return atheris.Mutate(data[:most], most)


def read_one(data: bytes) -> None:
    if data:
        reader, name, _ = READERS[data[0] % len(READERS)]
        with contextlib.suppress(CliffSimError):
            reader(decode(data[1:], name, RUNTIME))


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", CliffSimWarning)
    # `instrument_imports` cannot see through the loader of an editable install, and would leave the fuzzer blind.
    atheris.instrument_all()
    # Only when instrumented, the process grows by about 160 bytes a run, and can pass libFuzzer's default limit.
    flags = ["-len_control=0", "-max_len=512", "-rss_limit_mb=8192"]
    atheris.Setup([sys.argv[0], *flags, *sys.argv[1:]], read_one, custom_mutator=mutate)
    atheris.Fuzz()
