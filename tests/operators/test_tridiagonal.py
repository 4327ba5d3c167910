"""Lines that pass from rank to rank, against NumPy's solution of each."""

import numpy as np
import pytest
from flows import on_any_ranks

from pariim.geometry.maps.axes import Axes, Axis
from pariim.grid.grid import Grid
from pariim.grid.team import Team
from pariim.operators.tridiagonal import Ties, Tridiagonal


@on_any_ranks
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("cells", [(37, 11), (9, 41), (9, 10, 31)], ids=str)
def test_each_line_has_the_solution_of_its_whole_system(cells, periodic, comm):
    grid, random = Grid(Axes(Axis(0, count, count, periodic) for count in cells), Team(comm)), np.random.default_rng(1)
    owned = np.flatnonzero(grid.is_owned)
    for axis, count in enumerate(cells):
        lower, upper, weight, value, r = drawn = random.uniform(0, 30, (5, *cells[::-1]))
        weight *= random.random(weight.shape) < 0.1
        along = np.moveaxis(drawn, -1 - axis, -1)
        along[0, ..., 0] *= periodic
        along[1, ..., -1] *= periodic
        shifts = (
            np.eye(count) - np.roll(np.eye(count), -1, 1),
            np.eye(count) - np.roll(np.eye(count), 1, 1),
            np.eye(count),
        )
        matrices = np.eye(count) + sum(each[..., None] * shift for each, shift in zip(along, shifts))
        exact = np.linalg.solve(matrices, (along[4] + along[2] * along[3])[..., None])[..., 0]

        system, x = Tridiagonal(grid, axis), grid.field()
        places, x.owned[:] = system.places_of(owned), r[grid.owned]
        system.coefficients.lower.ravel()[places] = lower[grid.owned].ravel()
        system.coefficients.upper.ravel()[places] = upper[grid.owned].ravel()
        order = np.argsort(places)
        system.solve(
            (x.flat,), Ties(places[order], *(each[grid.owned].ravel()[None, order] for each in (weight, value)))
        )
        system.destroy()
        assert x.owned == pytest.approx(np.moveaxis(exact, -1, -1 - axis)[grid.owned], rel=1e-11)
    grid.destroy()
