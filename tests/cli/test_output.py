"""Where -o and the other options that write a file put their bytes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

GHZ = "circuits/ghz.qasm"
WRITERS = [
    ["sample", GHZ, "--seed", 1, "-o"],
    ["info", GHZ, "-o", os.devnull, "--export-graph"],
    ["graph", "info", "circuits/ring.edges", "-o", os.devnull, "--export-decomposition"],
]

has_proc = pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs Linux's /proc")


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    "name", ["/dev/fd/{}", "link", "folder/{}", pytest.param("/proc/self/fd/{}", marks=has_proc)]
)
@pytest.mark.parametrize("mode", ["ab", "wb"])
def test_a_descriptor_is_written_where_it_stands(cli, command, name, mode):
    cli(*command, "plain")
    with open("log", mode, buffering=0) as log:
        Path("folder").symlink_to("/dev/fd")
        Path("link").symlink_to(f"folder/{log.fileno()}")
        log.write(b"before\n")
        cli(*command, name.format(log.fileno()))
        log.write(b"after\n")
    assert Path("log").read_text() == f"before\n{Path('plain').read_text()}after\n"


@pytest.mark.parametrize(
    "name, redirection",
    [("/dev/stdout", ">>"), ("/dev/stderr", "2>>"), pytest.param("/proc/$$/fd/1", "", marks=has_proc)],
)
def test_a_redirected_stream_keeps_its_log(tmp_path, name, redirection):
    log = tmp_path / "log"
    log.write_text("old\n")
    command = f'echo "qubit q; x q;" | "$0" -m cliff_sim sample - -o {name}'
    script = f"{command} {redirection} $1" if redirection else f"exec >> $1; {command}"
    subprocess.run(["sh", "-c", script, sys.executable, log], check=True)
    assert log.read_text() == "old\n1\n"


def test_a_descriptor_that_is_only_read_keeps_its_file(cli):
    Path("input").write_text("old")
    with open("input") as file:
        assert "cannot write /dev/fd/" in cli("sample", GHZ, "-o", f"/dev/fd/{file.fileno()}", status=2).error
    assert Path("input").read_text() == "old"


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    "name",
    ["missing/", "missing/.", "missing/../new", "old/", "old/../new", "dangling", "loop", "circuits/", ""],
)
def test_a_name_that_is_no_file_makes_none(cli, command, name):
    Path("old").write_text("old")
    os.symlink("missing/", "dangling")
    os.symlink("loop", "loop")
    before = sorted(os.listdir())
    assert f"cannot write {name}" in cli(*command, name, status=2).error
    assert sorted(os.listdir()) == before and Path("old").read_text() == "old"


def test_a_link_is_followed_from_its_own_folder(cli):
    Path("folder").mkdir()
    Path("folder/link").symlink_to("new")
    cli("sample", GHZ, "--given", "1xxx", "-o", "folder/link")
    assert Path("folder/new").read_text() == "1111\n" and Path("folder/link").is_symlink()
