"""Sharp edges: the convex corners and tips of a wetted wall, round which no polynomial can follow the flow."""

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.geometry.bodies.wetting import Wetted
from pariim.geometry.curves.curve import Curve
from pariim.geometry.polynomials import turning

LEAST_TURN, WITHIN = 1.0, 2.0  # a wall is sharp where it turns by more than so many radians within so many cells


def sharp_vertices(curve: Curve, wetted: Wetted, widths: Floats) -> Bools:
    """For each segment, whether its start lies on an edge that is sharp for the cells' width there."""
    (arriving, starts, ends), before = curve.end_normals, np.argsort(curve.successor)
    at_vertex, along = turning(arriving, starts), turning(starts, ends)
    sharp = np.zeros(len(before), bool)
    for loop in curve.loops:
        # Three times round, so that the stretch about a vertex may pass the loop's start.
        arc = np.cumsum(np.tile(np.column_stack([np.zeros(len(loop)), curve.lengths[loop]]).ravel(), 3))
        angle = np.cumsum(np.tile(np.column_stack([at_vertex[loop], along[loop]]).ravel(), 3))
        middle, half = arc[2 * len(loop) : 4 * len(loop) : 2], WITHIN * widths[loop] / 2
        sharp[loop] = np.interp(middle + half, arc, angle) - np.interp(middle - half, arc, angle) > LEAST_TURN
    leaves_wet = np.isin(np.arange(len(before)), wetted.segment[wetted.start < 1e-3])
    return sharp & leaves_wet & np.isin(before, wetted.segment[wetted.end > 1 - 1e-3])
