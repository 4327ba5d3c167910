"""The compiled fits against numpy's least squares in plain monomials."""

from itertools import product

import numpy as np
import pytest

from pariim.lanes import LANES
from pariim.stencils.frames import frames_of
from pariim.stencils.least_squares import WELL_POSED, fitting_for, place, weigh
from pariim.stencils.monomials import TERMS


def compiled(nodes, offset, normal, order, decay, wall, quickly=False):
    """For a crossing along x, in a lane beside one with fewer nodes. The wall comes last."""
    ndim, size = len(normal), len(nodes)
    support, fitting, lanes = np.pad(nodes, ((0, 0), (0, 3 - ndim))), fitting_for(ndim), np.arange(LANES) == 5
    frame = frames_of(normal[:, None], np.ones((ndim, 1)), offset[:, None], np.eye(ndim, 1))[0][0]
    place(fitting, 5, support, size, frame, decay, wall)
    place(fitting, 4, support, size // 2, frame, decay, wall)
    weigh(fitting, order, ndim, size + 3, WELL_POSED if quickly else np.inf, lanes)
    return TERMS[ndim, order] * lanes[5], np.roll(fitting.problems.weights[: size + 1, :, 5], -1, 0).T


@pytest.mark.parametrize(("ndim", "quickly"), [(2, False), (2, True), (3, False), (3, True)])
@pytest.mark.parametrize("order", range(2, 7))
@pytest.mark.parametrize(("decay", "wall"), [(0.0, 0.0), (0.0, 1.0), (0.0, 10.0), (2.0, 1.0)])
def test_weights_are_those_of_lstsq(ndim, quickly, order, decay, wall):
    random, step = np.random.default_rng(order), np.eye(ndim)[0]
    offset, normal = random.uniform() * step, random.uniform(-1, 1, ndim) - step
    normal /= np.linalg.norm(normal)
    nodes = np.indices((15,) * ndim).reshape(ndim, -1).T - 7
    radius = order + 0.9 if ndim == 2 else order
    nodes = nodes[((nodes - offset) @ normal > 0) & (np.linalg.norm(nodes - offset, axis=1) < radius)]
    terms, weights = compiled(nodes, offset, normal, order, decay, wall, quickly)

    powers = [each for each in product(range(order), repeat=ndim) if sum(each) < order]
    points = np.vstack([nodes - offset, np.zeros(ndim)])
    scaling = np.r_[np.maximum(2 * np.linalg.norm(points[:-1], axis=1), 1) ** -decay, wall]

    def monomials(at):
        return np.prod(at[:, None] ** np.array(powers), 2)

    coefficients = np.linalg.lstsq(scaling[:, None] * monomials(points), np.diag(scaling), rcond=None)[0]
    slopes = coefficients[[powers.index(tuple(each)) for each in np.eye(ndim)]]
    ghosts = monomials(np.outer([1, 2, 3, 4], step) - offset) @ coefficients
    assert terms == len(powers)
    np.testing.assert_allclose(weights, [*ghosts, coefficients[0], normal @ slopes, *slopes], atol=1e-8)


@pytest.mark.parametrize("normal", [(-0.8, 0.6), (-0.8, 0.36, 0.48)])
def test_nodes_in_two_layers_determine_no_parabola(normal):
    ndim = len(normal)
    nodes = np.indices((2, 7, 7)[:ndim]).reshape(ndim, -1).T - (1, 3, 3)[:ndim]
    found = [compiled(nodes, np.eye(ndim)[0] / 2, np.array(normal), order, 0.0, 0.0)[0] for order in (2, 3)]
    assert found == [ndim + 1, 0]
