"""What a fit of the velocity says of the stream function ψ at the two ends of a crossing's face. Lengths are in cells.

A central difference of u is a difference of face values F, and these are not the faces' means. With δ across a face,

    F = δΨ + e ∂ᵠu,   Ψ = ψ − (ψ_xx + ψ_yy)/24 + 7 (ψ_xxxx + ψ_yyyy)/5760 + ψ_xxyy/576

where e ∂ᵠu, along the grid line, is the error of the difference of order q. Without it the face would not match those
in the bulk, and the pressure would lose an order.
"""

from enum import IntEnum
from math import perm
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.stencils.fits import Kind, Sites, Weights
from pariim.stencils.monomials import powers_of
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


BULK_ERROR = {2: 1 / 6, 4: -1 / 30}
# Ψ − ψ from u = ψ_y, as (derivatives along u, across it, factor). For v = −ψ_x the signs change.
EXCESS = ((0, 1, -1 / 24), (0, 3, 7 / 5760), (2, 1, 1 / 1152))


def stream_weights(sites: Sites, support: Weights, nodes: Ints, widths: Floats, scheme_order: int) -> Weights:
    """Of polynomials that take the wall's value, and are fitted to the `nodes` (axis, entry) of another fit.

    What is fitted is u y′ and v x′, with the `widths` at those nodes: in node indices these have no divergence.
    """
    powers = powers_of(int(support.order.max(initial=1)), 2)
    wanted = _of_monomials(sites, powers, scheme_order)
    on_nodes, on_wall = pinned_weights(sites, Support(support.starts, support.nodes, support.order), nodes, wanted)
    on_nodes *= widths[::-1].repeat(len(Part), 0)
    return support._replace(on_nodes=on_nodes, on_wall=on_wall * sites.widths[::-1].repeat(len(Part), 0))


def _of_monomials(sites: Sites, powers: Ints, scheme_order: int) -> Floats:
    """(site, term, row): each `Part` of each monomial about the crossing."""
    middle, sideways = sites.step / 2 - sites.offset, np.array([-sites.step[1], sites.step[0]]) / 2
    ends = np.array([middle + sideways, middle - sideways, middle])
    slopes = _derivatives(ends, int(powers.max()))
    rows = []
    for along, across, sign in ((0, 1, 1), (1, 0, -1)):
        a, b = slopes[:, :, along][..., powers[:, along]], slopes[:, :, across][..., powers[:, across]]
        rays = a[0, :2] * b[0, :2] * ends[:2, across, :, None] / (powers.sum(1) + 1)
        excess = np.sum([factor * a[i, :2] * b[j, :2] for i, j, factor in EXCESS], 0)
        error = BULK_ERROR[scheme_order] * a[scheme_order, 2] * b[0, 2] * sites.step[along, :, None]
        rows += [*sign * rays, *sign * excess, error]
    return np.stack(rows, -1)


def _derivatives(x: Floats, highest: int) -> Floats:
    """(derivative, ..., power): the first five of xᵖ, from none on."""
    power, derivative = np.arange(highest + 1), np.arange(5)[:, None]
    table = np.vander(x.ravel(), highest + 1, increasing=True)[:, np.maximum(power - derivative, 0)]
    return (table * [[perm(p, k) for p in power] for k in range(5)]).swapaxes(0, 1).reshape(5, *x.shape, highest + 1)
