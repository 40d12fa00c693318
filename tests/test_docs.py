"""The examples in the README, the docs and the docstrings do what they show."""

import doctest
import importlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cliff_sim

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [path for path in sorted((ROOT / "cliff_sim").rglob("*.py")) if ">>> " in path.read_text()]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.S | re.M)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "circuits", tmp_path / "circuits")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_commands(page):
    """A line of three dots stands for any lines."""
    python, stim = shlex.quote(sys.executable), "import stim, sys; stim.main(command_line_args=sys.argv[1:])"
    define = f'cliffsim() {{ {python} -m cliff_sim "$@"; }}\nstim() {{ {python} -c "{stim}" "$@"; }}\n'
    environment = os.environ | {"COLUMNS": "80", "PYTHONIOENCODING": "utf-8"}
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            script = ["bash", "-c", f"exec 2>&1; {define}{command}"]
            got = subprocess.run(script, env=environment, stdout=subprocess.PIPE, encoding="utf-8").stdout
            pattern = "".join(
                "(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines()
            )
            assert re.fullmatch(pattern, got), f"{command}\n{got}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name
)
def test_python(page):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert tried and not failed


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: str(path.relative_to(ROOT)))
def test_docstrings(source):
    name = ".".join(source.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    failed, tried = doctest.testmod(importlib.import_module(name))
    assert tried and not failed


def test_links_and_named_files_exist():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", re.sub("`[^`]*`", "", page.read_text())):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
        for path in re.findall(r"`((?:cliff_sim|tests|benchmarks|circuits|fuzz)/[\w/.]*)`", page.read_text()):
            assert (ROOT / path).exists(), f"{page.name} names {path}"


def test_links_name_headings_that_exist():
    def anchors(page):
        headings = re.findall(
            r"^#+ (.*)", re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.S | re.M), re.M
        )
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text()):
            assert anchor in anchors(page.parent / target if target else page), (
                f"{page.name}: {target}#{anchor}"
            )


def test_every_public_name_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    parts = (importlib.import_module(f"cliff_sim.{name}") for name in ("graphs", "qiskit", "sinter"))
    for module in (cliff_sim, *parts):
        for name in module.__all__:
            assert getattr(module, name).__doc__ and re.search(rf"`[\w.]*\b{name}\b", text), name
