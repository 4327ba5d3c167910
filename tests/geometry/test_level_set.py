"""Level sets against the exact lengths of their walls."""

import numpy as np
import pytest
from geometry_cases import CHANNEL, PERIODIC, H, level_set, stations_of, unit_box
from scipy.special import ellipe

from pariim.errors import CaseError

WALLS = ("wall", "wall")
SLOPE = 0.2 * np.pi


@pytest.mark.parametrize(
    ("table", "sides", "length"),
    [
        (level_set("(x^2 + y^2 - 0.04)^3"), WALLS, 0.4 * np.pi),
        (level_set("1 - 0.04/(x^2 + y^2)"), WALLS, 0.4 * np.pi),
        (level_set("(x^2 + y^2)/hypot(x, y) - 0.2"), WALLS, 0.4 * np.pi),
        (level_set("where(x^2 + y^2 < 0.04, -1, 1)"), WALLS, 0.4 * np.pi),
        (level_set("abs(hypot(x, y) - 0.3) - 0.05"), WALLS, 1.2 * np.pi),
        (level_set("abs(x) + 5*abs(y) - 0.3", angle=0.1), WALLS, 4 * np.hypot(0.3, 0.06)),
        (level_set("min(hypot(x - 0.1, y), hypot(x + 0.1, y)) - 0.2"), WALLS, 1.6 * np.pi / 3),
        (level_set("hypot(max(abs(x) - 0.2, 0), max(abs(y) - 0.1, 0)) - 0.05"), WALLS, 1.2 + 0.1 * np.pi),
        (level_set("where(abs(x) < 0.2, abs(y) - 0.1, 1)"), WALLS, 1.2),
        (level_set("y", angle=0.3), WALLS, 1 / np.cos(0.3)),
        (level_set("y"), CHANNEL, 1),
        (level_set("y + 0.1*sin(2*pi*x)"), CHANNEL, 2 / np.pi * ellipe(-(SLOPE**2))),
        (level_set("abs(y) - 0.2", fluid="inside"), CHANNEL, 2),
        (level_set("0.2 - abs(y)"), PERIODIC, 2),
        (level_set("sin(2*pi*x)"), PERIODIC, 2),
        (level_set("sin(2*pi*(x + y))"), PERIODIC, 2 * np.sqrt(2)),
        (level_set("hypot(x - 0.5, y - 0.9) - 0.2", center=[0, 0]), PERIODIC, 0.4 * np.pi),
        (level_set("y - 0.2 - max(0, 0.2 - abs(x - 0.6))", center=[0, 0]), CHANNEL, 0.6 + 0.4 * np.sqrt(2)),
    ],
)
def test_wetted_length(table, sides, length):
    [stations] = stations_of(table, sides=sides)
    assert stations.weight.sum() == pytest.approx(length, abs=1e-5 * H)


def test_kinks_become_corners():
    _, [body] = unit_box(level_set("max(abs(x) - 0.21, abs(y) - 0.1)", angle=0.4))
    corners = np.array([0.21 + 0.1j, 0.21 - 0.1j, -0.21 + 0.1j, -0.21 - 0.1j])
    assert np.abs(np.array([1, 1j]) @ body.wall.vertices - corners[:, None]).min(1).max() < 2e-8 * H
    assert body.wall.lengths.min() > 0.1 * H


def test_a_periodic_formula_moves_as_one_closed_body():
    table = level_set("sin(pi*x)^2 + sin(pi*y)^2 - 0.35", center=["0.3 + t", "0.1 - 2*t"])
    [stations] = stations_of(table, sides=PERIODIC)
    x, y = stations.at(0.7).position - np.array([[1.0], [-1.3]])
    assert len(stations.body.wall.loops) == 1
    assert np.abs(np.sin(np.pi * x) ** 2 + np.sin(np.pi * y) ** 2 - 0.35).max() < 1e-9


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (level_set("x^2 + 1"), "nowhere negative"),
        (level_set("-1 - x^2"), "has no wall"),
        (level_set("y", angle="t"), "must be closed"),
        (level_set("sqrt(x) - 0.1"), "not finite"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(CaseError, match=rf"body\.a\.formula: .*{message}"):
        unit_box(table)
