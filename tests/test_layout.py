"""Imports follow the data, one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "cliff_sim"
FLOW = ["text", "circuit", "qasm", "zx", "decomposition", "ldl", "clifford", "simulator", "graphs", "cli"]


def imports():
    """Each module of the package, and those of them that it imports."""
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    found = {}
    for module, path in paths.items():
        found[module] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module in paths:
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                found[module] |= {name if name in paths else node.module for name in names}
    return {module: used - {"cliff_sim"} for module, used in found.items()}  # which holds only the version


def test_there_is_no_cycle():
    graph = imports()
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_no_stage_imports_a_later_one():
    def position(module):
        part = [*module.split("."), ""][1]
        return FLOW.index(part) if part in FLOW else None

    for module, used in imports().items():
        if position(module) is not None:
            assert not [other for other in used if (position(other) or 0) > position(module)], module
