"""How a 2D shape stands in a 3D box: its section, and how far it is drawn out."""

from itertools import product

import numpy as np

from pariim.arrays import Floats
from pariim.case.bodies import Profile
from pariim.errors import CaseError
from pariim.geometry.box import Box
from pariim.geometry.curves.curve import build_curve
from pariim.geometry.curves.pieces import Resolution
from pariim.geometry.curves.shapes import SHAPES
from pariim.geometry.curves.shapes.placement import Placement
from pariim.geometry.moving.motion import Pose
from pariim.geometry.surfaces.prism import Prism

_WITHIN = 1e-7  # cells: an endless shape is described up to just short of the sides, so that all of it is wet


def drawn_out(spec: Profile, placement: Placement, sense: int) -> Prism:
    section = _section(placement)
    resolution = Resolution(section.box.spacing, float(np.abs(placement.pose.center).max()), section.remoteness)
    curve = build_curve(SHAPES[spec.shape](spec, section), resolution, np.zeros(2), sense)
    box, half, along = placement.box, (spec.length or np.inf) / 2, placement.aligned[:, 2]
    if (along & box.periodic).any() and half >= (period := box.lengths[along][0]) / 2:
        _check_turning(spec)
        return Prism(curve, period * np.array([-0.5, 0.5]), True, placement)
    if spec.length and placement.moves:
        return Prism(curve, np.array([-half, half]), False, placement)
    if placement.moves:
        raise CaseError(
            f"body.{spec.name}.length: is missing. A shape without end may move only if it lies along a periodic axis."
        )
    low, high = _within_the_box(placement, 0.0 if along.any() else float(np.hypot(*np.abs(curve.bounds).sum(0))))
    if not spec.length and np.isinf(high):
        raise CaseError(
            f"body.{spec.name}.length: is missing. Without end the shape would wind through the periodic sides for "
            'ever. Give it a length, or turn it exactly along an axis, by an angle such as "pi/2".'
        )
    slack = _WITHIN * box.spacing
    if -half <= low + slack and half >= high - slack:
        return Prism(curve, np.array([low + slack, high - slack]), True, placement)
    ends = np.clip([-half, half], low - 4 * box.spacing, high + 4 * box.spacing)
    return Prism(curve, ends if np.ptp(ends) else np.array([-half, half]), False, placement)


def _check_turning(spec: Profile) -> None:
    turns = spec.angle.variables or spec.free.angle
    if spec.free.rotation or (turns and any(spec.axis[:2])):
        raise CaseError(
            f"body.{spec.name}: a shape without end may turn only about its own z. "
            "Give it a length that is less than the period, or let its angle alone vary, about the default axis."
        )


def _within_the_box(placement: Placement, radius: float) -> tuple[float, float]:
    """The stretch of the own z beyond which a section of this radius has left through sides that do not wrap."""
    box, direction = placement.box, placement.pose.rotation[:, 2]
    leaves = (np.abs(direction) > 1e-12) & ~box.periodic
    ends = (np.array([box.lower - radius, box.upper + radius]) - placement.pose.center)[:, leaves] / direction[leaves]
    return float(ends.min(0).max(initial=-np.inf)), float(ends.max(0).min(initial=np.inf))


def _section(placement: Placement) -> Placement:
    """The box as a 2D shape sees it."""
    box, along = placement.box, placement.aligned[:, 2]
    if along.any():
        axes = np.flatnonzero(~along)
        axes = axes if np.linalg.det(placement.pose.rotation[axes, :2]) > 0 else axes[::-1]
        plane = Box(box.lower[axes], box.upper[axes], box.periodic[axes], box.spacing, box.widths[axes])
        return Placement(plane, Pose(placement.pose.center[axes], placement.pose.rotation[axes, :2]), placement.moves)
    corners: Floats = placement.pose.locate(np.array(list(product(*zip(box.lower, box.upper)))).T)[:2]
    reach = np.linalg.norm(box.lengths * box.periodic)
    plane = Box(corners.min(1) - reach, corners.max(1) + reach, np.zeros(2, bool), box.spacing, np.full(2, box.spacing))
    return Placement(plane, Pose(np.zeros(2), np.eye(2)), placement.moves)
