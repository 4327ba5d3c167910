"""The divergence of a velocity, with fluxes through the bodies' walls that conserve mass.

Summed over the fluid, a central divergence leaves the fluxes through the staircase, and ghosts do not make those
cancel. Those of `vertex_flux.py` and `edge_flux.py` do: all that is left of their sum is what the walls let through.
"""

import numpy as np

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import exact
from pariim.grid.grid import Field, Vector, flats
from pariim.operators import derivatives
from pariim.operators.bulk import Components
from pariim.operators.region import Region
from pariim.records import record
from pariim.stencils.differences import REACH


@record
class Faces:
    """This rank's part of the bodies' staircases."""

    crossing: Ints
    node: Ints
    inner: Ints  # the next node inwards, or ~ghost
    axis: Ints
    outward_area: Floats
    per_volume: Floats


class WallFlux:
    """On one region."""

    def __init__(self, region: Region) -> None:
        self.region, crossings, self._faces = region, region.crossings, faces_of(region)
        is_fitted = region.fits.order(region.kinds.pressure) > 1
        self._rows, places = np.unique(self._faces.node, return_inverse=True)
        # The pressure's Laplacian lets a cell reach up to its wall. Taken per plain cell, its drift would overshoot.
        beyond = np.maximum(crossings.gap - 1 / 2, 0) * np.abs((crossings.index_normal * crossings.step).sum(0))
        self._reach = 1 + np.bincount(places, (beyond * is_fitted)[self._faces.crossing], len(self._rows))

    def divergence(self, out: Field, velocity: Vector, free: Floats, closed: Floats, flux: Floats) -> None:
        """With `free` fits on the sides and `closed` ones on bodies. `flux` leaves through each crossing's face."""
        region = self.region
        at_walls = region.crossings.on_side, free, closed, flux, self._faces
        _divergence(out.flat, flats(velocity), *at_walls, region.differences.first, region.stencils)

    def per_cell_up_to_the_wall(self, divergence: Field) -> None:
        divergence.flat[self._rows] /= self._reach


def faces_of(region: Region) -> Faces:
    grid, crossings = region.grid, region.crossings
    faces = np.flatnonzero(~crossings.on_side & region.counted)
    nodes, (axis, upwards) = region.owners[faces], np.divmod(crossings.direction[faces].astype(np.int64), 2)
    sources = np.array([lines.sources_of(nodes) for lines in region.near.lines])
    inner = sources[axis, np.arange(len(nodes)), REACH + 1 - 2 * upwards]
    per_volume = np.ones(len(faces)) / (grid.volumes_at(nodes) * grid.unit_volume)
    return Faces(faces, nodes, inner, axis, (2 * upwards - 1) * crossings.face_area[faces], per_volume)


@exact
def _divergence(
    out: Floats,
    velocity: Components,
    on_side: Bools,
    free: Floats,
    closed: Floats,
    flux: Floats,
    faces: Faces,
    first: Floats,
    on: derivatives.Stencils,
) -> None:
    ghosts = np.empty((len(velocity), 2, len(on_side)))
    for axis in range(len(velocity)):
        for ghost in range(2):
            for i in range(len(on_side)):
                at_a_side, at_a_body = free[axis, ghost, i], closed[axis, ghost, i]
                ghosts[axis, ghost, i] = at_a_side if on_side[i] else at_a_body
    derivatives.divergence(out, velocity, ghosts, on)
    _swap_fluxes(out, faces, flux, velocity, ghosts, first)


@exact
def _swap_fluxes(out: Floats, faces: Faces, flux: Floats, velocity: Components, ghosts: Floats, first: Floats) -> None:
    """Put each face's `flux` in the place of what the central difference has let out through it."""
    near, far = first[REACH + 1] + first[REACH + 2], first[REACH + 2]
    for axis in range(len(velocity)):
        u, beyond = velocity[axis], ghosts[axis].ravel()
        for face in range(len(faces.node)):
            if faces.axis[face] == axis:
                node, inner, crossing = faces.node[face], faces.inner[face], faces.crossing[face]
                outer = (u[inner] if inner >= 0 else beyond[~inner]) + beyond[len(flux) + crossing]
                central = faces.outward_area[face] * (near * (u[node] + beyond[crossing]) + far * outer)
                out[node] += (flux[crossing] - central) * faces.per_volume[face]
