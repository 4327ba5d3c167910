"""What `fluid.force` does to the free bodies' own mass."""

import numpy as np

from pariim.arrays import Floats, dot
from pariim.case import Case
from pariim.dynamics.masses import Masses
from pariim.geometry.bodies.body import Body
from pariim.geometry.moving.turning import with_torques
from pariim.geometry.polynomials import gauss_rule


class BodyForce:
    """The mass feels the force at its centre, and the force's variation as a uniform body would."""

    def __init__(self, case: Case, bodies: list[Body], masses: Masses) -> None:
        self._formulas, self._bodies = case.fluid.force or (), bodies
        varies = any(formula.variables - {"t"} for formula in self._formulas)
        self._rules = [
            _volume_rule(body, centroid) if varies and not (body.fluid_inside or body.joins.any()) else None
            for body, centroid in zip(bodies, masses.centroid.T)
        ]

    def at(self, t: float, masses: Masses) -> Floats:
        """(coordinate, body), given the masses on the lab's axes."""
        loads = []
        for body, rule, center, centroid in zip(self._bodies, self._rules, masses.center_of_mass.T, masses.centroid.T):
            levers, shares = center[:, None], np.ones(1)
            if rule:
                rule = _volume_rule(body, body.deformation.material(t).centroid, t) if body.deformation else rule
                levers = np.column_stack([center, centroid, body.motion.path.rotation(t) @ rule[0]])
                shares = np.r_[1, -1, rule[1]]
            points = levers + body.motion.path.at(t, 0)[: len(center), None]
            loads.append(with_torques(np.array([formula(points, t) for formula in self._formulas]), levers) @ shares)
        return masses.mass * np.transpose(loads)


def _volume_rule(body: Body, centroid: Floats, t: float = 0.0) -> tuple[Floats, Floats]:
    """Points in its own frame, on the rays from the centroid to the wall, and their shares of the volume."""
    (points, areas), (along, weights) = body.wall_at(t).quadrature(), gauss_rule(5)
    rays = points - centroid[:, None]
    shares = np.outer(dot(rays, areas), weights * along ** (len(rays) - 1)).ravel()
    return centroid[:, None] + np.multiply.outer(rays, along).reshape(len(rays), -1), shares / shares.sum()
