"""What a fit of the velocity says of the stream function ψ at the two ends of a crossing's face. Lengths are in cells.

A central difference of u is a difference of face values F, and these are not the faces' means. With δ across a face,

    F = δΨ + e ∂ᵠu,   Ψ = ψ − (ψ_xx + ψ_yy)/24 + 7 (ψ_xxxx + ψ_yyyy)/5760 + ψ_xxyy/576

where e ∂ᵠu, along the grid line, is the error of the difference of order q. Without it the face would not match those
in the bulk, and the pressure would lose an order.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.stencils.fits import Kind, Sites, Weights
from pariim.stencils.monomials import HIGHEST_ORDER, powers_of
from pariim.stencils.pinned import Support, pinned_weights


class Part(IntEnum):
    """The rows for u. Those for v follow."""

    RAY_AHEAD = 0  # the flux through the straight line from the crossing to the vertex ahead
    RAY_BEHIND = 1
    EXCESS_AHEAD = 2  # Ψ − ψ
    EXCESS_BEHIND = 3
    BULK_ERROR = 4


class StreamKind(NamedTuple):
    """A polynomial that takes the wall's value, on the nodes and of the order of a `free` fit."""

    free: Kind
    scheme_order: int


_PARTS = len(Part)
BULK_ERROR = {2: 1 / 6, 4: -1 / 30}
# Ψ − ψ from u = ψ_y, as (derivatives along u, across it, factor). For v = −ψ_x the signs change.
EXCESS = ((0, 1, -1 / 24), (0, 3, 7 / 5760), (2, 1, 1 / 1152))


def stream_weights(sites: Sites, support: Weights, nodes: Ints, widths: Floats, scheme_order: int) -> Weights:
    """Of polynomials that take the wall's value, and are fitted to the `nodes` (axis, entry) of another fit.

    What is fitted is u y′ and v x′, with the `widths` at those nodes: in node indices these have no divergence.
    """
    powers = powers_of(int(support.order.max(initial=1)), 2)
    wanted = _of_monomials(
        sites.step / 2 - sites.offset, 1.0 * sites.step, powers, scheme_order, BULK_ERROR[scheme_order]
    )
    on_nodes, on_wall = pinned_weights(sites, Support(support.starts, support.nodes, support.order), nodes, wanted)
    on_nodes *= widths[::-1].repeat(len(Part), 0)
    return support._replace(on_nodes=on_nodes, on_wall=on_wall * sites.widths[::-1].repeat(len(Part), 0))


@exact
def _of_monomials(middle: Floats, step: Floats, powers: Ints, scheme_order: int, error: float) -> Floats:
    """(site, term, row): each `Part` of each monomial about the crossing, from which the face has this `middle`."""
    wanted, slopes = np.zeros((step.shape[1], len(powers), 2 * _PARTS)), np.zeros((3, 2, 5, HIGHEST_ORDER))
    for site in range(len(wanted)):
        for end, way in enumerate((0.5, -0.5, 0.0)):
            _differentiate(slopes, end, 0, middle[0, site] - way * step[1, site])
            _differentiate(slopes, end, 1, middle[1, site] + way * step[0, site])
        for term in range(len(powers)):
            for along, across, sign in ((0, 1, 1.0), (1, 0, -1.0)):
                a, b, first = powers[term, along], powers[term, across], along * _PARTS
                for end in range(2):
                    ray = slopes[end, along, 0, a] * slopes[end, across, 0, b] * slopes[end, across, 0, 1] / (a + b + 1)
                    wanted[site, term, first + Part.RAY_AHEAD.value + end] = sign * ray
                    for i, j, factor in EXCESS:
                        excess = factor * slopes[end, along, i, a] * slopes[end, across, j, b]
                        wanted[site, term, first + Part.EXCESS_AHEAD.value + end] += sign * excess
                of_line = slopes[2, along, scheme_order, a] * slopes[2, across, 0, b] * step[along, site]
                wanted[site, term, first + Part.BULK_ERROR.value] = error * of_line
    return wanted


@borrowing
def _differentiate(slopes: Floats, end: int, axis: int, x: float) -> None:
    """Fill in (derivative, power) there: the first five of xᵖ, from none on."""
    slopes[end, axis, 0, 0] = 1.0
    for power in range(1, HIGHEST_ORDER):
        slopes[end, axis, 0, power] = x * slopes[end, axis, 0, power - 1]
        for derivative in range(1, 5):
            slopes[end, axis, derivative, power] = power * slopes[end, axis, derivative - 1, power - 1]
