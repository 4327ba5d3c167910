"""What a wall that deforms may not do."""

import numpy as np

from pariim.errors import CaseError
from pariim.geometry.bodies.body import Body
from pariim.geometry.box import Box
from pariim.geometry.polynomials import norm

_LEAP = 0.01  # cells, beyond twice what its speed explains


def check_shape(body: Body, box: Box, t: float) -> None:
    """A face that was beyond a side has no stations, so the fluid must not reach it."""
    assert body.deformation
    body.deformation.check(t)
    if (box.beyond(body.pose(t).place(body.deformation.buried(t))) < -1e-6 * box.spacing).any():
        raise CaseError(
            f"{body.deformation.key}: at t = {t:.6g} it brings a face into the box that lay beyond a side. "
            "Make the body reach further beyond that side."
        )


def refuse_leap(body: Body, box: Box, t: float, dt: float) -> None:
    assert body.deformation
    if (travel := body.deformation.travel(t, t + dt)) > _LEAP * box.spacing:
        speeds = (norm(body.deformation.outline(each)[1]).max() for each in t + dt * np.array([1.0, 0.0, 0.5]))
        if all(travel > 2 * dt * speed + _LEAP * box.spacing for speed in speeds):
            raise CaseError(
                f"{body.deformation.key}: has jumped {travel:.3g} by t = {t + dt:.6g}. "
                "A wall cannot leap: make the formula continuous, with a ramp such as tanh in place of the jump."
            )
