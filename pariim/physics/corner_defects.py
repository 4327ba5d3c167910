"""What the differences get wrong at the corners of walls, where no polynomial follows the flow.

Near a corner the flow is K₁ u₁ + K₂ u₂ and a smoother rest, with the two wedge flows. Those solve Stokes' equations, so
whatever the discrete equations leave of them is error. It is taken out at every stage, for the amplitudes K that are
fitted to the nodes round the corner. The flow then sees the corner where it is. An edge in 3D has a third such flow,
along itself, and amplitudes for each layer of nodes.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pariim.arrays import Floats, Ints
from pariim.case import Case
from pariim.geometry.bodies.body import Body
from pariim.geometry.bodies.corners import corners_of
from pariim.geometry.box import Box
from pariim.grid.grid import Field
from pariim.physics.body_frames import Drifting, levers_of, values_at
from pariim.physics.continuity import Conservation
from pariim.physics.corner_patches import CORRECTED, FITTED, CornerPatches, Patch
from pariim.physics.flow import Flow
from pariim.physics.stokes_residuals import Defect, StokesResiduals
from pariim.physics.walls import Walls
from pariim.pressure.solver import PressureSolver

# Cells from a corner that the corrected differences see: with the widest fits, and with those of a plain wedge.
_SEEN, _SEEN_IN_PASSING = 20, 16
_FADING = 10.0  # the Reynolds number of the cells there, beyond which the fitted flows are no guide
_FAINT = 0.01  # a share of the defects that is not worth finding anew


class Defects(NamedTuple):
    nodes: Ints = np.zeros(0, int)
    rows: Floats = np.zeros((4, 0))
    shares: Floats = np.zeros(0)  # of the defects that these are, where walls move

    def remove(self, defect: Defect, *fields: Field) -> None:
        for row, field in zip(self.rows[defect:], fields) if len(self.nodes) else ():
            np.subtract.at(field.flat, self.nodes, row)


def _cornered(case: Case, bodies: list[Body]) -> list[Body]:
    viscous = bodies if case.fluid.viscosity else []
    return [body for body in viscous if not body.spec.displaces_fluid and corners_of(body, body.motion.start)]


def _share(speeds: Floats, widths: Floats | float, viscosity: float) -> Floats:
    return 1 / (1 + (speeds * widths / viscosity / _FADING) ** 4)


class FixedCorners:
    """Each wedge flow's defects are found once."""

    def __init__(
        self, case: Case, bodies: list[Body], walls: Walls, solver: PressureSolver, conservation: Conservation
    ) -> None:
        self._grid, self._viscosity = solver.grid, case.fluid.viscosity
        laid = CornerPatches(walls.region, Box.of(case), _SEEN)
        patches = laid.plain(each for body in _cornered(case, bodies) for each in corners_of(body, body.motion.start))
        self._widths = np.array([patch.width for patch in patches for _ in range(patch.sections)])
        self._latest: tuple[Flow | None, Defects] = None, Defects()
        if not patches:
            return
        corrected, ndim = [patch.within(0, CORRECTED) for patch in patches], case.ndim
        self._nodes = np.unique(np.concatenate([patch.nodes for patch in corrected]))
        self._fits = self._matrix([laid.fit(patch) for patch in patches]).T.tocsr()
        is_fitted = 1.0 * (self._fits[::ndim] != 0)
        self._means = sparse.diags_array(2 / self._grid.team.sum(is_fitted.sum(1))) @ is_fitted
        residuals, defects = StokesResiduals(solver, self._viscosity), [list[Floats]() for _ in patches]
        for group in laid.far_apart(patches):
            seen = [laid.round(patches[number].corner) for number in group]
            flows = [patch.flows() for patch in seen]
            for flow in range(ndim):
                for patch, (velocities, pressures) in zip(seen, flows):
                    residuals.write(patch.nodes, velocities[flow], pressures[flow])
                residuals.find(walls, 0.0, conservation)
                for number in group:
                    defects[number].append(residuals.at(corrected[number].nodes))
        residuals.release()
        self._defects = self._matrix([(patch, np.array(each)) for patch, each in zip(corrected, defects)])

    def of(self, flow: Flow) -> Defects:
        if len(self._widths) and self._latest[0] is not flow:
            values, ndim = values_at(flow.relative_velocity, self._nodes).ravel(), self._grid.ndim
            squares, amplitudes = self._grid.team.sums(self._means @ values**2, self._fits @ values)
            amplitudes *= np.repeat(_share(np.sqrt(squares), self._widths, self._viscosity), ndim)
            self._latest = flow, Defects(self._nodes, (self._defects @ amplitudes).reshape(ndim + 2, -1))
        return self._latest[1]

    def _matrix(self, parts: list[tuple[Patch, Floats]]) -> sparse.csr_array:
        """From each corner's (flow, row, node): by row and node, and by section and flow."""
        entries, count, sections, ndim = [], len(self._nodes), 0, self._grid.ndim
        for patch, values in parts:
            flow, row, node = np.indices(values.shape).reshape(3, -1)
            rows = row * count + np.searchsorted(self._nodes, patch.nodes)[node]
            entries.append((values.ravel(), rows, ndim * (sections + patch.section[node]) + flow))
            sections += patch.sections
        values, rows, columns = map(np.concatenate, zip(*entries))
        return sparse.csr_array((values, (rows, columns)), shape=(parts[0][1].shape[1] * count, ndim * sections))


class PassingCorners:
    """Where walls move, the defects are found for each flow, and so only of the sum of its wedge flows. In 2D."""

    def __init__(self, case: Case, bodies: list[Body], solver: PressureSolver) -> None:
        self._grid, self._viscosity, self._box = solver.grid, case.fluid.viscosity, Box.of(case)
        self._bodies = _cornered(case, bodies) if case.ndim == 2 else []
        self._residuals = StokesResiduals(solver, self._viscosity) if self._bodies else None
        self._latest: tuple[Flow | None, Defects] = None, Defects()

    def of(self, flow: Flow, conservation: Conservation | None = None) -> Defects:
        """Those of the divergence need a `conservation`."""
        if self._residuals and (conservation or self._latest[0] is not flow):
            self._latest = flow, self._find(flow, self._residuals, conservation)
        return self._latest[1]

    def _find(self, flow: Flow, residuals: StokesResiduals, conservation: Conservation | None) -> Defects:
        laid, found = CornerPatches(flow.region, self._box, _SEEN_IN_PASSING), list[tuple[Patch, float, Floats]]()
        for body in self._bodies:
            for patch in laid.plain(corners_of(body, body.pose(flow.t))):
                share, v = self._fitted_flow(flow, body, patch)
                if share > _FAINT:
                    found.append((patch, share, share * self._grid.team.sum(np.tensordot(laid.fit(patch)[1], v, 2))))
        parts = [Defects()]
        for group in laid.far_apart([patch for patch, _, _ in found]):
            for patch, _, amplitudes in (found[number] for number in group):
                seen = laid.round(patch.corner)
                residuals.write(seen.nodes, *(np.tensordot(amplitudes, each, 1) for each in seen.flows()))
            residuals.find(flow.walls, flow.t, conservation)
            for patch, share, _ in (found[number] for number in group):
                nodes = patch.within(0, CORRECTED).nodes
                parts.append(Defects(nodes, residuals.at(nodes), np.full(len(nodes), share)))
        return Defects._make(np.concatenate(columns, -1) for columns in zip(*parts))

    def _fitted_flow(self, flow: Flow, body: Body, patch: Patch) -> tuple[float, Floats]:
        """How far it can be trusted, and the velocity relative to the body on the nodes of the fit."""
        grid, nodes = self._grid, patch.within(*FITTED).nodes
        levers = levers_of(body, self._box, grid.position(grid.block.nodes(nodes)), flow.t)
        v = values_at(flow.relative_velocity, nodes) - Drifting.of(body, levers, flow.t).velocity
        square, count = grid.team.sum([(v**2).sum(), len(nodes)])
        return float(_share(np.sqrt(square / count), patch.width, self._viscosity)), v
