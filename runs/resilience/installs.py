"""Install the last commit outside the checkout, from a wheel and from a git URL, and run an example with each.

On Debian's stack it follows docs/clusters.md. On any other, the dependencies come from the running interpreter.

    python -m runs.resilience.installs
"""

import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy

from tests.common.launching import ENVIRONMENT, run

CHECKOUT = Path(__file__).resolve().parents[2]
URL = f"git+{CHECKOUT.as_uri()}"


def call(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, text=True, stdout=subprocess.PIPE, **options).stdout


def installed(source, folder):
    """The programs of a new environment, which lacks this one's link to the checkout."""
    if sys.base_prefix == "/usr":
        call("/usr/bin/python3", "-m", "venv", "--system-site-packages", folder)
        options = [f"numpy=={numpy.__version__.split('.')[0]}.*"]
    else:
        call(sys.executable, "-m", "venv", folder)
        site = sysconfig.get_path("purelib", "venv", {"base": folder})
        Path(site, "borrowed.pth").write_text("\n".join(path for path in sys.path if path.endswith("-packages")))
        options = ["--no-deps", "-I"]
    call(folder / "bin/python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", source, *options)
    return folder / "bin"


def check(source, folder):
    programs = installed(source, folder)
    python = programs / "python"
    assert call(python, "-c", "import pariim; print(pariim.__file__)", cwd=folder).startswith(str(folder))
    assert "cylinder" in run("example", python=[programs / "pariim"], program=(), cwd=folder)
    run("example", "cylinder", python=[python], cwd=folder)
    assert "Reached the end" in run("cylinder.toml", "--set", "time.end=0.1", ranks=2, python=[python], cwd=folder)
    assert "speed.png" in run("plot", "cylinder.out", python=[python], cwd=folder)
    call(python, "-m", "pip", "uninstall", "--quiet", "--yes", "pariim")
    assert not any(folder.rglob("pariim*"))
    print(f"ok: installed from {source}", flush=True)


def main(scratch):
    ENVIRONMENT["XDG_CACHE_HOME"] = str(scratch / "cache")
    call(sys.executable, "-m", "pip", "wheel", "--quiet", "--disable-pip-version-check", "--no-deps", URL, cwd=scratch)
    check(next(scratch.glob("*.whl")), scratch / "from-wheel")
    check(URL, scratch / "from-git")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
