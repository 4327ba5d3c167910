"""The masses of bodies that join themselves through periodic sides."""

import numpy as np
import pytest
from spaces import Laid, cube

from pariim.dynamics.masses import masses_of
from pariim.errors import CaseError

FREE = {"shape": "level_set", "density": 3, "free": ["y"]}


def followed(body, periodic):
    case = cube(FREE | body, periodic=periodic)
    case["domain"]["follow"] = "b0"
    laid = Laid(case)
    return masses_of(laid.bodies, laid.case)


@pytest.mark.parametrize(
    ("body", "periodic", "own_axis"),
    [
        ({"formula": "hypot(x, y) - 0.3 - 0.05*sin(pi*z)"}, "yz", 2),
        ({"formula": "hypot(y, z) - 0.3 - 0.05*sin(pi*x)"}, "xy", 0),
        ({"formula": "hypot(y, z) - 0.3 - 0.05*sin(pi*x)", "axis": [0, 1, 0], "angle": "pi/2"}, "yz", 0),
    ],
)
def test_a_wavy_rod_has_the_mass_of_one_period(body, periodic, own_axis):
    masses, volume = followed(body, periodic), 2 * np.pi * (0.3**2 + 0.05**2 / 2)
    assert masses.mass == pytest.approx([3 * volume], rel=1e-3)
    assert masses.centroid[:, 0] == pytest.approx(0.06 / volume * np.eye(3)[own_axis], abs=1e-3)


def test_a_body_that_joins_itself_along_all_axes_is_refused():
    with pytest.raises(CaseError, match=r"body.b0.free: .*all three"):
        followed({"formula": "cos(pi*x) + cos(pi*y) + cos(pi*z)"}, "xyz")
