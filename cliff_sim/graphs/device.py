"""The interface through which `learn_graph` measures copies of a state, and a simulated device."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from cliff_sim.api.answers import Answers
from cliff_sim.graphs.model import Graph, GraphLike, as_graph, checked_vertices
from cliff_sim.graphs.trimming import GraphSource
from cliff_sim.planning.options import Options
from cliff_sim.support.errors import InputError
from cliff_sim.support.gf2 import Bits
from cliff_sim.support.rows import spelt
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.shots import checked_seed

Gate = tuple[str, tuple[int, ...]]

_ARITIES = {"h": 1, "s": 1, "sdg": 1, "x": 1, "y": 1, "z": 1, "cx": 2, "cz": 2}


class Device(Protocol):
    """A source of copies of a state. Any object with `num_qubits` and `run` will do."""

    @property
    def num_qubits(self) -> int: ...

    def run(self, gates: Sequence[Gate], copies: int) -> ArrayLike:
        """Apply gates to fresh copies of the state, and measure every qubit in the Z basis.

        Args:
            gates: Each is a name and its qubits, such as ("h", (3,)) or ("cx", (0, 1)). The names are h, s, sdg, x,
                y, z, cx and cz.
            copies: The number of copies.

        Returns:
            A (copies, num_qubits) array of zeros and ones, with qubit 0 in column 0.
        """


class SimulatedDevice:
    """A `Device` that makes copies of a graph state.

    Args:
        graph: A graph; see `cliff_sim.graphs`.
        seed: From 0 to 2^64 - 1. The same seed and calls give the same shots. By default, a random one.
        threads, max_memory: See `cliff_sim.graphs`.

    Raises:
        InputError: An argument is out of range.
    """

    def __init__(
        self,
        graph: GraphLike,
        *,
        seed: int | None = None,
        threads: int | None = None,
        max_memory: int | str | None = None,
    ) -> None:
        self._graph: Graph = as_graph(graph)
        self._seeds = np.random.PCG64(checked_seed(seed))
        self._options = Options(Runtime(threads=threads, max_memory=max_memory))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._graph!r})"

    @property
    def num_qubits(self) -> int:
        return self._graph.num_vertices

    def run(self, gates: Sequence[Gate], copies: int) -> Bits:
        """Run gates as `Device.run` describes.

        Returns:
            A (copies, num_qubits) uint8 array of zeros and ones.

        Raises:
            InputError: A gate has an unknown name or the wrong qubits, or `copies` is negative.
            LimitError: The simulation needs more than `max_memory`.
        """
        return self._simulator(gates).sample(copies, seed=int(self._seeds.random_raw()))

    def _simulator(self, gates: Sequence[Gate]) -> Answers:
        size = self.num_qubits
        for name, qubits in gates:
            if _ARITIES.get(name) != len(qubits):
                raise InputError(f"{name!r} on {len(qubits)} qubits is not one of {', '.join(_ARITIES)}")
        in_x = {qubits[0] for name, qubits in gates if name == "h"}
        if len(in_x) == len(gates):  # a choice of bases, which needs no circuit
            basis = np.full(size, ord("Z"), np.uint8)
            basis[checked_vertices(in_x, size)] = ord("X")
            return Answers(GraphSource(self._graph, basis.tobytes().decode(), self._options))
        from cliff_sim.api.opening import open_circuit
        from cliff_sim.formats.loading import loads

        lines = [b"qubit[%d] q; h q;\n" % size, *spelt(b"cz q[%d], q[%d];\n", self._graph._pairs)]
        for name, qubits in gates:
            lines.append(f"{name} {', '.join(f'q[{q}]' for q in checked_vertices(qubits, size))};\n".encode())
        circuit = loads(b"".join(lines), max_memory=self._options.runtime.max_memory)
        return Answers(open_circuit(circuit, self._options))
