"""The compiled fits against numpy's least squares in plain monomials."""

import numpy as np
import pytest

from pariim.stencils.fits import Row
from pariim.stencils.least_squares import MOST_NODES, orthonormalise, place, weigh, workspace


def compiled(nodes, site, order, decay, wall):
    support, weights = np.zeros((MOST_NODES, 2), np.int64), np.zeros((8, MOST_NODES + 1))
    support[: len(nodes)], (basis, wanted) = nodes, workspace()
    place(support, len(nodes), site, decay, wall, basis, wanted)
    terms = orthonormalise(len(nodes), order, False, basis, wanted)
    weigh(len(nodes), terms, site, basis, wanted, weights)
    return terms, weights[:, : len(nodes) + 1]


@pytest.mark.parametrize("order", range(2, 7))
@pytest.mark.parametrize(("decay", "wall"), [(0.0, 0.0), (0.0, 1.0), (0.0, 10.0), (2.0, 1.0)])
def test_weights_are_those_of_lstsq(order, decay, wall):
    random = np.random.default_rng(order)
    angle, offset, step = random.uniform(2, 4), np.array([random.uniform(), 0]), np.array([1, 0])
    normal = np.array([np.cos(angle), np.sin(angle)])
    nodes = np.mgrid[-7:8, -7:8].reshape(2, -1).T
    nodes = nodes[((nodes - offset) @ normal > 0) & (np.hypot(*(nodes - offset).T) < order + 0.9)]
    terms, weights = compiled(nodes, np.r_[offset, normal, step, normal], order, decay, wall)

    powers = [(i, j) for i in range(order) for j in range(order - i)]
    points = np.vstack([nodes - offset, [0, 0]])
    scaling = np.r_[np.maximum(2 * np.hypot(*points[:-1].T), 1) ** -decay, wall]

    def monomials(at):
        return np.prod(at[:, None] ** np.array(powers), 2)

    coefficients = np.linalg.lstsq(scaling[:, None] * monomials(points), np.diag(scaling), rcond=None)[0]
    slopes = coefficients[[powers.index((1, 0)), powers.index((0, 1))]]
    ghosts = monomials(np.outer([1, 2, 3, 4], step) - offset) @ coefficients
    assert terms == len(powers) and weights.shape[0] == len(Row)
    np.testing.assert_allclose(weights, [*ghosts, coefficients[0], normal @ slopes, *slopes], atol=1e-8)


def test_nodes_in_two_columns_determine_no_parabola():
    nodes = np.mgrid[-1:1, -3:4].reshape(2, -1).T
    site = np.array([0.5, 0, -0.8, 0.6, 1, 0, -0.8, 0.6])
    assert [compiled(nodes, site, order, 0.0, 0.0)[0] for order in (2, 3)] == [3, 0]
