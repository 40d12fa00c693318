"""Nested dissection by METIS. Run as a script, this file orders one graph for another process.

METIS can be neither interrupted nor made to fail gracefully when memory runs out, so a large graph goes to a
child process. Its seed is fixed, and so is the order.
"""

from __future__ import annotations

import sys
from array import array
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cliff_sim._native.clifford import Adjacency
    from cliff_sim.support.runtime import Stage

_MOST_EDGES_IN_PROCESS = 100_000  # about half a second
_POLL_SECONDS = 0.1


def nested_dissection(graph: Adjacency, stage: Stage) -> array[int]:
    if not graph.edge_count:  # which METIS does not accept
        return array("i", range(graph.size))
    starts, neighbours = graph.lists()
    if graph.edge_count <= _MOST_EDGES_IN_PROCESS or not sys.executable:
        return _order(starts, neighbours)
    return _order_in_child(b"".join((array("q", [len(starts)]), starts, neighbours)), stage)


def _order(starts: memoryview, neighbours: memoryview) -> array[int]:
    import pymetis

    lists = pymetis.CSRAdjacency(starts, neighbours)
    order, _positions = pymetis.nested_dissection(lists, options=pymetis.Options(seed=1))
    return array("i", order)  # type: ignore[call-overload, no-any-return]


def _order_in_child(request: bytes, stage: Stage) -> array[int]:
    import os
    import subprocess
    from concurrent.futures import ThreadPoolExecutor, wait

    pipe, environment = subprocess.PIPE, os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", __file__]
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as child,
        ThreadPoolExecutor(1) as pool,
    ):
        try:
            answer = pool.submit(child.communicate, request)
            while wait([answer], _POLL_SECONDS).not_done:
                stage.report(0)
        finally:
            child.kill()
    if child.returncode:
        raise MemoryError(f"METIS failed with status {child.returncode}")
    return array("i", answer.result()[0])


if __name__ == "__main__":
    numbers = memoryview(sys.stdin.buffer.read()).cast("q")
    sys.stdout.buffer.write(_order(numbers[1 : 1 + numbers[0]], numbers[1 + numbers[0] :]))
