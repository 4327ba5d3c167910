"""Fits at points that are not crossings need a node to spread from."""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.geometry.laying.layout import Layout
from pariim.geometry.maps.axes import Axes, in_indices
from pariim.stencils.fits import Sites

_CLEAR = 0.75  # cells: the node nearest to a point this far from a wall is on the same side of it


def sites_at(layout: Layout, axes: Axes, points: Floats, normal: Floats, material: Ints | int) -> tuple[Sites, Bools]:
    """Sites for points in node indices, and whether a node of the wanted material was found for each."""
    widths = axes.widths(points)
    inward = in_indices(normal, widths)
    aim = (points + _CLEAR * inward)[..., None]
    candidates = np.rint(aim).astype(np.int64) + np.indices((5,) * len(points)).reshape(len(points), 1, -1) - 2
    behind = ((candidates - points[..., None]) * inward[..., None]).sum(0) < 0
    suits = layout.material_at(candidates.reshape(len(points), -1)).reshape(behind.shape) == np.reshape(
        material, (-1, 1)
    )
    best = np.argmin(np.round(((candidates - aim) ** 2).sum(0), 9) + 100 * behind + 1000 * ~suits, 1)
    site = np.arange(len(best))
    anchor = candidates[:, site, best]
    return Sites(anchor, points - anchor, normal, widths, np.zeros_like(normal), np.zeros(len(best), bool)), suits[
        site, best
    ]
