"""What a 2D case may ask for, but a 3D one may not."""

from pariim.case.model import Case
from pariim.case.reading import refuse


def check_supported(case: Case) -> None:
    if case.ndim == 2:
        return
    if case.scheme.variant == "published":
        refuse("the published variant is two-dimensional. Remove this key.", "scheme.variant")
