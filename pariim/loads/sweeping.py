"""The momentum that a sharp edge takes from the nodes that it runs over, which shows in no rate.

Such a node is still fast when the wall arrives. So round the edges the momentum is counted with a weight m that falls
to 0 on the wall, and the loss becomes a steady part of that sum's rate of change. For a body that drifts at W, this is
m times the rate that the body sees, plus

    ∇·(W m v) − m W·∇v − ∇·(W m) v,   v = u − u_b

which would vanish but for the differences.
"""

import numpy as np

from pariim.arrays import Floats, Ints, dot
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.deforming.maps import times
from pariim.geometry.polynomials import norm
from pariim.physics.body_frames import Drifting, levers_of, values_at
from pariim.physics.flow import Flow
from pariim.stencils.differences import REACH

_WHOLLY, _NOT_AT_ALL = 2.0, 4.5  # cells from an edge
# With these, d m(d) is a quadratic spline with knots 0 to 3 cells from the wall. Its sum over a row of nodes is that of
# the integral of d wherever the wall lies, so a plain shear adds nothing.
_KNOTS, _BENDS = np.arange(4.0)[:, None], np.array([11 / 12, -3 / 2, 3 / 4, -1 / 6])
_FACE = np.array([-1, 7, 7, -1]) / 12  # of the central difference


def nearness_to_edges(flow: Flow, nodes: Ints) -> Floats:
    """From 1 down to 0."""
    distances = flow.region.layout.edge_distances(flow.grid.block.nodes(nodes), _NOT_AT_ALL)
    return np.clip((_NOT_AT_ALL - distances) / (_NOT_AT_ALL - _WHOLLY), 0, 1)


def swept_momentum(
    body: Body, box: Box, flow: Flow, nodes: Ints, slopes: Floats, acceleration: Floats
) -> tuple[Floats, Floats, Floats]:
    """m, the three terms, and the share of this count. The velocity has these `slopes` at the nodes.

    Within a cell of where it was at rest an edge has swept nothing, and m would miss the fluid that slips round it.
    """
    grid = flow.grid
    sources = np.array([lines.sources_of(nodes)[:, REACH - 2 : REACH + 3] for lines in flow.region.near.lines])
    is_fluid = sources >= 0
    seen, places = np.unique(np.where(is_fluid, sources, nodes[:, None]), return_inverse=True)
    places, indices = places.reshape(sources.shape), grid.block.nodes(seen)
    points, widths, own = grid.position(indices), grid.axes.widths(indices), places[0, :, 2]
    drift = Drifting.of(body, levers_of(body, box, points, flow.t), flow.t)
    v, w = values_at(flow.relative_velocity, seen) - drift.velocity, drift.velocity[:, own]
    m, gradient = _weight(body, box, points, widths, flow.t)
    spin = np.broadcast_to(drift.gradient, (grid.ndim, grid.ndim, len(seen)))[..., own]
    swept = -m[own] * times(slopes - spin, w) - (dot(w, gradient[:, own]) + m[own] * np.trace(spin)) * v[:, own]
    for axis, speed in enumerate(drift.velocity):
        carried = (speed * m * v)[:, places[axis]] * is_fluid[axis]
        outflow = carried[..., 1:] @ _FACE * is_fluid[axis, :, 3] - carried[..., :-1] @ _FACE * is_fluid[axis, :, 1]
        swept += outflow * grid.metric_at(axis, nodes)[0]
    reached = 2 * norm(acceleration) * widths[:, own].max(0)  # its squared speed after one cell
    return m[own], swept, dot(w, w) / (dot(w, w) + reached + 1e-300)


def _weight(body: Body, box: Box, points: Floats, widths: Floats, t: float) -> tuple[Floats, Floats]:
    """And its gradient."""
    nearest = body.nearest(points, t, box, float(2 * _KNOTS.max() * widths.max()))
    away = (points - nearest.point) / np.maximum(norm(points - nearest.point), 1e-300)
    width = np.maximum(norm(away * widths), widths.min(0))
    d = np.maximum(nearest.distance / width, 1e-9)
    beyond = np.maximum(d - _KNOTS, 0)
    m = _BENDS @ beyond**2 / d
    return m, (2 * _BENDS @ beyond - m) / d / width * away
