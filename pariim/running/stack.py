"""Whether MPI and PETSc are there. pip leaves them out, as it cannot build them on most machines."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from pariim.running.launcher import leave_srun_step

_DEBIAN_PACKAGES, _DEBIAN_PETSC = Path("/usr/lib/python3/dist-packages"), Path("/usr/lib/petscdir")


def require_solver(failure: type[Exception]) -> None:
    """Starts MPI, but not PETSc, whose options may be yet to come."""
    leave_srun_step()
    with loading_solver(failure):
        is_debians = Path(str(import_module("mpi4py.MPI").__file__)).is_relative_to(_DEBIAN_PACKAGES)
        if is_debians and not find_spec("petsc4py"):  # Debian keeps it off the import path
            sys.path += map(str, sorted(_DEBIAN_PETSC.glob("petsc*/*-real/lib/python3/dist-packages"))[-1:])
        petsc = Path(str(import_module("petsc4py").__file__)).resolve()
    if petsc.is_relative_to(_DEBIAN_PETSC):
        _check_debians_numpy(failure)


@contextmanager
def loading_solver(failure: type[Exception]) -> Iterator[None]:
    try:
        yield
    except (ImportError, RuntimeError, OSError, ValueError) as error:  # the last, if built for another numpy
        raise failure(
            f"MPI or PETSc cannot be loaded ({str(error).partition(chr(10))[0]}). Results can be read and drawn "
            "without them. To run a case on Debian, `apt install python3-petsc4py python3-mpi4py openmpi-bin`, and "
            "install pariim into a venv made with --system-site-packages. Elsewhere, make the conda environment "
            "of environment.yml, as `make env` does in a clone of pariim. For a cluster's own MPI, see "
            "docs/clusters.md."
        ) from None


def _check_debians_numpy(failure: type[Exception]) -> None:
    """pip does not know that Debian's extensions are built for one major version."""
    from importlib import metadata

    found = import_module("numpy").__version__
    for debians in metadata.distributions(name="numpy", path=[str(_DEBIAN_PACKAGES)]):
        if (major := debians.version.split(".")[0]) != found.split(".")[0]:
            raise failure(
                f"Debian's PETSc needs numpy {major}, and this is numpy {found}. Correct that with "
                f"`{sys.executable} -m pip install pariim 'numpy=={major}.*'`."
            )
