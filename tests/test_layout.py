"""Imports follow the data, one way, in Python and in C++."""

import ast
import os
import re
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from cliff_sim.engines import ENGINES

TESTS = Path(__file__).parent
PACKAGE = TESTS.parent / "cliff_sim"
NATIVE = PACKAGE / "_native" / "src"
FLOW = ["support", "values", "circuit", "formats", "planning", "zx", "decomposition", "engines", "api"]
PYTHON_FLOW, NATIVE_FLOW = [*FLOW, "graphs", "qiskit", "sinter", "cli"], [*FLOW, "modules"]


def is_source(path):
    return path.suffix in (".py", ".cpp", ".h")


def folders(path):
    return {
        each.name for each in path.iterdir() if each.is_dir() and any(map(is_source, each.rglob("*")))
    } - {"_native"}


def python_imports():
    """Each module of the package, and those of them that it imports, also within functions."""
    paths = {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
        for folder in PYTHON_FLOW
        for path in (PACKAGE / folder).rglob("*.py")
    }
    found = {}
    for module, path in paths.items():
        names = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                home = node.module.removeprefix("cliff_sim").removeprefix(".")
                wanted = [f"{home}.{alias.name}".removeprefix(".") for alias in node.names]
                names |= {
                    name if name in paths else home for name in wanted if node.module.startswith("cliff_sim")
                }
            elif isinstance(node, ast.Import):
                names |= {alias.name[10:] for alias in node.names if alias.name.startswith("cliff_sim.")}
        found[module] = names & paths.keys()
    return found


def native_includes():
    def name(path):
        return ".".join(Path(path).parts)

    return {
        name(path.relative_to(NATIVE)): set(map(name, re.findall(r'#include "(.+)"', path.read_text())))
        for path in NATIVE.rglob("*.*")
    }


both_languages = pytest.mark.parametrize(
    ("uses", "flow"), [(python_imports, PYTHON_FLOW), (native_includes, NATIVE_FLOW)], ids=["python", "c++"]
)


def test_every_folder_has_its_place_in_the_flow():
    assert folders(PACKAGE) == set(PYTHON_FLOW) and folders(NATIVE) <= set(NATIVE_FLOW)
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}


def test_the_tests_mirror_the_package():
    for path in TESTS.rglob("test_*.py"):
        assert (PACKAGE / path.parent.relative_to(TESTS)).is_dir(), path
    assert folders(TESTS) == set(PYTHON_FLOW)


@both_languages
def test_there_is_no_cycle(uses, flow):
    graph = uses()
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


@both_languages
def test_nothing_uses_a_later_folder(uses, flow):
    for user, used in uses().items():
        earlier = flow[: flow.index(user.split(".")[0]) + 1]
        assert not [name for name in used if name.split(".")[0] not in earlier], user


@both_languages
def test_an_engine_uses_only_those_that_it_is_built_on(uses, flow):
    engines = folders(PACKAGE / "engines") | folders(NATIVE / "engines")

    def engine_of(name):
        return name.split(".")[1] if name.startswith("engines.") and name.split(".")[1] in engines else None

    for user, used in uses().items():
        if user.startswith("engines"):
            own = {"near_clifford", "noise"} if engine_of(user) == "near_clifford" else {engine_of(user)}
            assert set(map(engine_of, used)) <= {None, "ldl", "tableau", "density_matrix", *own}, user


def test_every_engine_is_listed():
    assert {listing.folder for listing in ENGINES} == folders(PACKAGE / "engines")


def test_the_command_line_uses_no_private_fields():
    for path in (PACKAGE / "cli").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute) and re.fullmatch(r"_(?!_|replace$).*", node.attr):
                assert ast.unparse(node.value) == "self", f"{path.name}:{node.lineno}"


def test_a_source_folder_that_is_not_built_says_so(tmp_path):
    (native := tmp_path / "cliff_sim" / "_native").mkdir(parents=True)
    shutil.copy(PACKAGE / "_native" / "__init__.py", native)
    # Without `site`, no installed copy is in reach.
    command = [sys.executable, "-S", "-c", "import cliff_sim._native"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "not built" in done.stderr and "pip install -e ." in done.stderr
