"""The compiled fits against numpy's least squares in plain monomials."""

from itertools import product

import numpy as np
import pytest

from pariim.stencils.frames import frames_of
from pariim.stencils.least_squares import MOST_NODES, orthonormalise, place, solve_quickly, weigh, workspace


def compiled(nodes, offset, normal, order, decay, wall, quickly=False):
    """For a crossing along x."""
    ndim, size = len(normal), len(nodes)
    support, weights = np.zeros((MOST_NODES[ndim], 3), np.int64), np.zeros((6 + ndim, MOST_NODES[ndim] + 1))
    support[:size, :ndim], (basis, wanted, work) = nodes, workspace(ndim)
    frame = frames_of(normal[:, None], offset[:, None], np.eye(ndim, 1), normal[:, None])[0]
    place(support, size, frame, decay, wall, basis, wanted)
    terms = (
        solve_quickly(size, order, ndim, basis, wanted, work)
        if quickly
        else orthonormalise(size, order, ndim, basis, wanted)
    )
    weigh(size, terms, frame, basis, wanted, weights)
    return terms, weights[:, : size + 1]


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
