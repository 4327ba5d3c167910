"""What the environment says about how this process was started. Imports no MPI."""

import os

from pariim.errors import CaseError

_PMI = "a PMI launcher (MPICH, Intel MPI or srun --mpi=pmi2)"
# Per launcher, its variables for the size and the rank. srun is last, as the others also run inside its steps.
_LAUNCHERS = {
    "Open MPI's mpiexec": ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    "MVAPICH's launcher": ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    _PMI: ("PMI_SIZE", "PMI_RANK"),
    "srun": ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
}


def launched() -> tuple[str, int, int]:
    """The launcher, how many processes it started, and which of them this is."""
    if os.environ.get("PARIIM_SEPARATE_RUNS", "0") in ("", "0"):
        for launcher, variables in _LAUNCHERS.items():
            size, rank = (os.environ.get(variable, "") for variable in variables)
            if size.isdecimal() and not _is_typed_into_srun(launcher):
                return launcher, int(size), int(rank) if rank.isdecimal() else 0
    return "", 1, 0


def _is_typed_into_srun(launcher: str) -> bool:
    """Whether these variables are only inherited from the shell of `srun --pty bash`, which is the first task."""
    task = os.environ.get("SLURM_TASK_PID")
    if "SLURM_PTY_PORT" not in os.environ or os.environ.get("SLURM_PROCID", "0") != "0" or task == str(os.getpid()):
        return False
    # MPICH's own launcher gives its processes new sessions.
    return launcher == "srun" or (launcher == _PMI and task == str(os.getsid(0)))


def leave_srun_step() -> None:
    """Call before MPI starts. Under `srun --pty bash`, Open MPI would seek the other tasks, and abort."""
    if _is_typed_into_srun("srun") and not launched()[0]:
        for variable in ("SLURM_STEP_ID", "SLURM_STEPID"):
            os.environ.pop(variable, None)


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
