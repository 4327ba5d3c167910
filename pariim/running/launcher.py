"""What the environment says about how this process was started. Imports no MPI."""

import os

from pariim.errors import CaseError

# Per launcher, its variables for the size and the rank. srun is last, as the others also run inside its steps.
_LAUNCHERS = {
    "Open MPI's mpiexec": ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    "MVAPICH's launcher": ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    "a PMI launcher (MPICH, Intel MPI or srun --mpi=pmi2)": ("PMI_SIZE", "PMI_RANK"),
    "srun": ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
}


def launched() -> tuple[str, int, int]:
    """The launcher, how many processes it started, and which of them this is."""
    if os.environ.get("PARIIM_SEPARATE_RUNS", "0") in ("", "0"):
        for launcher, variables in _LAUNCHERS.items():
            size, rank = (os.environ.get(variable, "") for variable in variables)
            if size.isdecimal():
                return launcher, int(size), int(rank) if rank.isdecimal() else 0
    return "", 1, 0


def check_launcher(world_size: int, library: str) -> None:
    """Refuse to be one of many processes that each believe they are alone."""
    launcher, size, _ = launched()
    if world_size == 1 and size > 1:
        name = library.replace("\0", "").splitlines()[0].split(",")[0]
        raise CaseError(
            f"{size} processes were started by {launcher}, but MPI sees each one alone, so each would run the whole "
            f"case. mpi4py is built on {name}: use that MPI's own mpiexec, or srun with the matching --mpi option. "
            "If separate runs are what you want, set PARIIM_SEPARATE_RUNS=1."
        )
