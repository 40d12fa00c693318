"""Prints the oldest version that the project allows of each of its requirements, for `make test-floors`."""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def pinned(requirement: str) -> str:
    """From `name[extra]>=1.2,<2` to `name[extra]==1.2`."""
    match = re.fullmatch(r"([\w.-]+(?:\[[\w,-]+\])?)>=([\d.]+)(?:,<[\d.]+)?", requirement.replace(" ", ""))
    if not match:
        sys.exit(f"pyproject.toml: write {requirement!r} as NAME>=FLOOR, so that its floor can be tested")
    return f"{match[1]}=={match[2]}"


def floors() -> list[str]:
    """Of what users install: the build requirements, dependencies and extras. Then of the tests' tools."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    project = settings["project"]
    requirements = [*settings["build-system"]["requires"], *project["dependencies"]]
    for extra in project["optional-dependencies"].values():
        requirements += extra
    requirements += [tool for tool in settings["dependency-groups"]["test"] if ">=" in tool]
    cmake = re.findall(
        r"cmake_minimum_required\(VERSION ([\d.]+)", (ROOT / "cliff_sim/_native/CMakeLists.txt").read_text()
    )
    return sorted({*map(pinned, requirements), f"cmake=={cmake[0]}"})


def check_python() -> None:
    oldest = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"].lstrip(">=")
    running = f"{sys.version_info.major}.{sys.version_info.minor}"
    if running != oldest:
        sys.exit(f"the floors are tested on Python {oldest}, not {running}: set FLOOR_PYTHON")


if __name__ == "__main__":
    check_python()
    print(*floors(), sep="\n")
