"""Start pariim as a user would, and find or kill the processes that this made."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

CASE = Path(__file__).with_name("case.toml")
ENVIRONMENT = os.environ | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def start(*arguments, ranks=1, python=(sys.executable,), program=("-m", "pariim"), cwd=None, **variables):
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, *map(str, (*python, *program, *arguments))]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=cwd, env=ENVIRONMENT | variables, text=True, start_new_session=True, **streams)


def finish(process, status=0, patience=900):
    """Wait, check the exit status, and return all that was printed."""
    try:
        printed = "".join(process.communicate(timeout=patience))
    finally:
        kill(process)
    assert process.returncode == status, f"exit status {process.returncode}, not {status}:\n{printed}"
    return printed


def run(*arguments, status=0, **options):
    return finish(start(*arguments, **options), status)


def descendants(process_id):
    found = []
    for children in Path(f"/proc/{process_id}/task").glob("*/children"):
        with suppress(OSError):
            found += map(int, children.read_text().split())
    return found + [deeper for child in found for deeper in descendants(child)]


def kill(process):
    """SIGKILL to the ranks and their launcher."""
    if process.poll() is None:
        for process_id in [*descendants(process.pid), process.pid]:
            with suppress(ProcessLookupError):
                os.kill(process_id, signal.SIGKILL)
        process.communicate()
