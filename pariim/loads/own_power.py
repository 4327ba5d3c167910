"""The fluid's power on walls that slip or change shape, beyond that of their rigid motion."""

import numpy as np

from pariim.arrays import Floats, dot
from pariim.geometry.moving.turning import rigid_field, with_torques
from pariim.operators.patches import Patches
from pariim.physics.flow import Flow

_AT_AN_EDGE, _ELSEWHERE = (
    3.0,
    1e-6,
)  # cells from one within which the integral misses a load; the other stations' weight


def own_power(flow: Flow, patches: Patches, wall: Floats, traction: Floats, loads: Floats) -> Floats:
    """By body, given the walls' whole velocity and the `loads` (coordinate, body), on the box's axes.

    What the loads hold beyond the integral of the traction acts at the sharp edges. So it works on the rigid motion
    that fits the wall's best there.
    """
    patch, count = patches.patch, len(loads)
    rates = np.transpose([each.body.motion.rates(flow.t) for each in patches.stations])
    own = wall - rigid_field(rates[:, patch.body], patch.lever)
    is_at_an_edge = flow.region.layout.is_near_an_edge(flow.grid.index(patch.position), _AT_AN_EDGE)
    weight, modes = is_at_an_edge + _ELSEWHERE, rigid_field(np.eye(count)[..., None], patch.lever)
    gram = patches.integrals(weight * (modes[:, None] * modes[:, :, None]).sum(0).reshape(count**2, -1))
    moments, integrals = (patches.integrals(with_torques(each, patch.lever)) for each in (weight * own, traction))
    fit = np.einsum("bij,jb->ib", np.linalg.pinv(gram.T.reshape(-1, count, count)), moments)
    return patches.integrals(dot(traction, own)[None])[0] + dot(fit, loads - integrals)
