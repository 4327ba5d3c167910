"""Settings that every test shares."""

import os

from hypothesis import settings

# Before numpy loads: test processes and ranks already fill the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# A lone process needs no Open MPI daemon, which is slow to start.
os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")
