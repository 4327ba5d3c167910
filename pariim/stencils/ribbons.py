"""What a fit of the velocity says of the vector potential along the four edges of a crossing's face, in 3D.

A central difference of u is a difference of face values, which are the faces' means of u + Σₐ ∂ₐMₐu, with

    Mₐ = −∂ₐ/24 + 7 ∂ₐ³/5760 + ∂ₐ (Δ − ∂ₐ²)/1152

So an edge's value is the flux through its ribbon, plus the integral along it of Σₐ Mₐu × eₐ. The bulk's own error is
added to the face, as in `stream.py`. Lengths are in cells.
"""

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import vectorised
from pariim.stencils.monomials import DESCENT, powers_of
from pariim.stencils.stream import BULK_ERROR, EXCESS

PARTS = 5  # rows for each component: the four edges, and the bulk's error
# As (derivatives along the component, across it, along the edge, factor). The last is what averaging on the edge adds.
_EXCESS = np.array([*((along, across, 0, factor) for along, across, factor in EXCESS), (0, 1, 2, -1 / 1152)])


def of_monomials(
    points: Floats, areas: Floats, middles: Floats, tangents: Floats, step: Floats, order: int, scheme_order: int
) -> Floats:
    """(face, term, row), for monomials about the crossing, from which all places are counted.

    `points` and `areas` (face, edge, point, axis) are a quadrature of the ribbons. `middles` and `tangents`
    (face, edge, axis) are the edges' own, and `step` (face, axis) is the crossing's.
    """
    arrays = (np.ascontiguousarray(each, float) for each in (points, areas, middles, tangents, step))
    return _of_monomials(*arrays, powers_of(order, 3), scheme_order, BULK_ERROR[scheme_order])


@vectorised
def _of_monomials(
    points: Floats,
    areas: Floats,
    middles: Floats,
    tangents: Floats,
    step: Floats,
    powers: Ints,
    scheme_order: int,
    bulk_error: float,
) -> Floats:
    found, rows = np.zeros((len(points), len(powers), 3 * PARTS)), np.zeros((3, PARTS, len(powers)))
    values, slopes = np.ones(len(powers)), np.zeros((3, 5, 6))
    for face in range(len(points)):
        rows[:] = 0.0
        for edge in range(4):
            for point in range(points.shape[2]):
                for term in range(1, len(powers)):
                    values[term] = values[DESCENT[3, term, 0]] * points[face, edge, point, DESCENT[3, term, 1]]
                for axis in range(3):
                    area = areas[face, edge, point, axis]
                    for term in range(len(powers)):
                        rows[axis, edge, term] += area * values[term]
            _tabulate(slopes, middles[face, edge])
            _add_excess(rows[:, edge], slopes, tangents[face, edge], powers)
        _tabulate(slopes, (middles[face, 0] + middles[face, 2]) / 2)
        a = np.abs(step[face]).argmax()
        _add(
            rows[a, 4], bulk_error * step[face, a], slopes, powers, (a, (a + 1) % 3, (a + 2) % 3), (scheme_order, 0, 0)
        )
        found[face] = rows.reshape(3 * PARTS, -1).T
    return found


@vectorised
def _tabulate(slopes: Floats, place: Floats) -> None:
    """(axis, derivative, power): of xᵖ."""
    for axis in range(3):
        slopes[axis, 0, 0] = 1.0
        for power in range(1, slopes.shape[2]):
            slopes[axis, 0, power] = slopes[axis, 0, power - 1] * place[axis]
            for derivative in range(1, slopes.shape[1]):
                slopes[axis, derivative, power] = power * slopes[axis, derivative - 1, power - 1]


@vectorised
def _add_excess(rows: Floats, slopes: Floats, tangent: Floats, powers: Ints) -> None:
    edge = np.abs(tangent).argmax()
    for along, across, sign in ((edge + 1) % 3, (edge + 2) % 3, 1), ((edge + 2) % 3, (edge + 1) % 3, -1):
        for i, j, k, factor in _EXCESS:
            derivatives = int(i), int(j), int(k)
            _add(rows[along], sign * tangent[edge] * factor, slopes, powers, (along, across, edge), derivatives)


@vectorised
def _add(
    row: Floats, factor: float, slopes: Floats, powers: Ints, axes: tuple[int, ...], derivatives: tuple[int, ...]
) -> None:
    (a, b, c), (i, j, k) = axes, derivatives
    for term in range(len(powers)):
        product = slopes[a, i, powers[term, a]] * slopes[b, j, powers[term, b]] * slopes[c, k, powers[term, c]]
        row[term] += factor * product
