"""Fourth-order, MPI-parallel incompressible flow and heat around immersed bodies.

Names are imported when first used, so that reading results needs neither MPI nor PETSc.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pariim.errors import CaseError, PariimError, SolverError
from pariim.running.signals import Stopped
from pariim.running.stack import require_solver
from pariim.version import __version__

if TYPE_CHECKING:
    from pariim.case import Case, load
    from pariim.output.results import Results, read
    from pariim.simulation import Simulation

__all__ = [
    "Case",
    "CaseError",
    "PariimError",
    "Results",
    "Simulation",
    "SolverError",
    "Stopped",
    "__version__",
    "load",
    "read",
]

_HOMES = {
    "Case": "case",
    "load": "case",
    "Results": "output.results",
    "read": "output.results",
    "Simulation": "simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pariim' has no attribute {name!r}")
    if name == "Simulation":
        require_solver(ImportError)
    return getattr(import_module(f"pariim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
