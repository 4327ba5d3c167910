"""Whether MPI and PETSc are there. pip leaves them out, as it cannot build them on most machines."""

from importlib import import_module

from pariim.running.launcher import leave_srun_step


def require_solver(failure: type[Exception]) -> None:
    """Starts MPI, but not PETSc, whose options may be yet to come."""
    leave_srun_step()
    try:
        import_module("mpi4py.MPI")
        import_module("petsc4py")
    except (ImportError, RuntimeError, OSError) as error:
        raise failure(
            f"MPI or PETSc cannot be loaded ({str(error).partition(chr(10))[0]}). Results can be read and drawn "
            "without them. To run a case, use `make env` or `conda env create -f environment.yml` in a clone of "
            "pariim. For a cluster's own MPI, see docs/clusters.md."
        ) from None
