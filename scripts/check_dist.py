"""Installs the wheel, the source distribution and the last commit, each into an empty environment outside the
checkout, and runs the main job there. With --installed, checks the current environment instead.
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HEAD = 'OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; h q[0];'
JOBS = [
    (HEAD + "cx q[0], q[1]; s q[1];", ["amp", "-", "11", "--exact"], "11\t2^(-1/2)*exp(i*pi/2)"),
    (HEAD + "cx q[0], q[1];", ["sample", "-", "--given", "1x", "--decomposition", "dissection"], "11"),
    (HEAD + "def f(qubit a) { t a; } f(q[0]);", ["amp", "-", "10", "--exact"], "10\t2^(-1/2)*exp(i*pi/4)"),
]
IS_TYPED = "import cliff_sim, pathlib; (pathlib.Path(cliff_sim.__file__).parent / 'py.typed').stat()"


def check(scripts: Path, python: str | Path, folder: str) -> None:
    for program, arguments, want in JOBS:
        command = [scripts / "cliffsim", *arguments]
        got = subprocess.run(
            command, input=program, cwd=folder, stdout=subprocess.PIPE, text=True, check=True
        )
        if got.stdout.strip() != want:
            sys.exit(f"cliffsim {' '.join(arguments)} printed {got.stdout!r}, not {want!r}")
    subprocess.run([python, "-c", IS_TYPED], cwd=folder, check=True)


def main() -> None:
    os.environ.pop("PYTHONPATH", None)
    if sys.argv[1:] == ["--installed"]:
        with tempfile.TemporaryDirectory() as folder:
            return check(Path(sysconfig.get_path("scripts")), sys.executable, folder)
    (wheel,), (source,) = ROOT.glob("dist/*.whl"), ROOT.glob("dist/*.tar.gz")
    for origin in [str(wheel), str(source), *([f"git+{ROOT.as_uri()}"] if (ROOT / ".git").exists() else [])]:
        with tempfile.TemporaryDirectory() as folder:
            venv.create(folder, with_pip=True)
            scripts = Path(folder, "Scripts" if os.name == "nt" else "bin")
            install = [
                scripts / "python",
                "-m",
                "pip",
                "install",
                "-q",
                "--disable-pip-version-check",
                origin,
            ]
            subprocess.run(install, cwd=folder, check=True)
            check(scripts, scripts / "python", folder)
        print(f"works: {origin}")
    return None


if __name__ == "__main__":
    main()
