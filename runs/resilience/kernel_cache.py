"""Start 16 ranks at once on an empty kernel cache, and on an installation where nothing can be cached.

All 16 compile at the same time, so this takes several minutes on 2 cores. The read-only part needs `unshare`.

    python -m runs.resilience.kernel_cache
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import pariim
from tests.common.compare import largest_difference
from tests.common.launching import CASE, finish, run, start

RANKS = 16
# Without a body or walls there are fewer kernels to compile.
SETTINGS = [
    "time.end=0.005",
    "body=none",
    "initial.velocity=[sin(2*pi*y), sin(4*pi*x/3)]",
    "initial.temperature=y*(1 - y)",
]
SETTINGS += [f"boundary.{side}=periodic" for side in ("left", "right", "bottom", "top")]
OPTIONS = (*(f"--set={setting}" for setting in SETTINGS), "--quiet")


def read_only(folder):
    """A prefix for a command that is to see `folder` as read-only, even as root."""
    script = 'mount --bind "$0" "$0" && mount -o remount,bind,ro "$0" && exec "$@"'
    return "unshare", "--map-current-user", "--keep-caps", "--mount", "sh", "-c", script, folder


def check(label, scratch, **options):
    started, folder = time.monotonic(), scratch / label
    finish(start(CASE, "--output", folder, *OPTIONS, cwd=scratch, **options), patience=3600)
    difference = largest_difference(scratch / "reference", folder)
    print(f"{label}: {time.monotonic() - started:.0f} s, equal to one rank's run to {difference:.1e}", flush=True)


def main(scratch):
    run(CASE, "--output", scratch / "reference", *OPTIONS)
    site = scratch / "site"
    shutil.copytree(Path(pariim.__file__).parent, site / "pariim", ignore=shutil.ignore_patterns("__pycache__"))
    variables = {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(site / "cache"), "NUMBA_CACHE_DIR": ""}
    confined = (*read_only(site), "mpiexec", "-n", RANKS, sys.executable)
    check("read-only", scratch, python=confined, **variables)
    assert not any(site.glob("**/*.kernel"))
    check("cold", scratch, ranks=RANKS, **variables)
    assert any(site.glob("**/*.kernel"))
    check("warm", scratch, ranks=RANKS, **variables)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
