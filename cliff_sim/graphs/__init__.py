"""Graph states: simulation, the graph form of a stabilizer state, local equivalence and learning.

Vertices are numbered from 0. Vertex v is qubit v: character v of a string, from the left, and column v of an array.

Three kinds of parameter mean the same everywhere:
    A graph: A `Graph`, or anything that `Graph` takes, with the same errors.
    threads: The most threads to use. By default, one for each available core.
    max_memory: The most memory to use, in bytes or as text such as "4G". By default, what is free.
"""

from cliff_sim.graphs.complementation import GaussJordan, complement_edge, complement_vertex, gauss_jordan
from cliff_sim.graphs.device import Device, SimulatedDevice
from cliff_sim.graphs.equivalence import LocalEquivalence, locally_equivalent
from cliff_sim.graphs.files import load_graph
from cliff_sim.graphs.form import GraphForm, graph_form
from cliff_sim.graphs.learning import LearntGraph, learn_graph
from cliff_sim.graphs.model import Graph
from cliff_sim.graphs.simulator import GraphSimulator

__all__ = [
    "Device",
    "GaussJordan",
    "Graph",
    "GraphForm",
    "GraphSimulator",
    "LearntGraph",
    "LocalEquivalence",
    "SimulatedDevice",
    "complement_edge",
    "complement_vertex",
    "gauss_jordan",
    "graph_form",
    "learn_graph",
    "load_graph",
    "locally_equivalent",
]
