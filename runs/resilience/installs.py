"""Install the last commit outside the checkout, from a wheel and from a git URL, and run an example with each.

MPI, PETSc and the other dependencies come from the interpreter that runs this script.

    python -m runs.resilience.installs
"""

import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from tests.common.launching import run

CHECKOUT = Path(__file__).resolve().parents[2]
URL = f"git+{CHECKOUT.as_uri()}"


def call(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, text=True, stdout=subprocess.PIPE, **options).stdout


def environment(folder):
    """A new environment that sees this one's packages, but not its link to the checkout."""
    call(sys.executable, "-m", "venv", folder)
    site = sysconfig.get_path("purelib", "venv", {"base": folder})
    borrowed = [path for path in sys.path if path.endswith("-packages")]
    Path(site, "borrowed.pth").write_text("\n".join(borrowed))
    return folder / "bin"


def check(source, folder):
    programs = environment(folder)
    python = programs / "python"
    call(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps", "-I", source)
    assert call(python, "-c", "import pariim; print(pariim.__file__)", cwd=folder).startswith(str(folder))
    assert "cylinder" in run("example", python=[programs / "pariim"], program=(), cwd=folder)
    run("example", "cylinder", python=[python], cwd=folder)
    assert "Reached the end" in run("cylinder.toml", "--set", "time.end=0.1", ranks=2, python=[python], cwd=folder)
    assert "speed.png" in run("plot", "cylinder.out", python=[python], cwd=folder)
    print(f"ok: installed from {source}", flush=True)


def main(scratch):
    call(sys.executable, "-m", "pip", "wheel", "--quiet", "--disable-pip-version-check", "--no-deps", URL, cwd=scratch)
    check(next(scratch.glob("*.whl")), scratch / "from-wheel")
    check(URL, scratch / "from-git")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
