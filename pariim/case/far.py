"""`boundary.far`: what a case in a fluid without end leaves unsaid. Its start, its box, and how that box moves."""

import math
from contextlib import suppress

import numpy as np

from pariim.arrays import Floats
from pariim.case import bodies, reading, spatial
from pariim.case.bodies import BodySpec
from pariim.case.domain import Far
from pariim.case.model import Case
from pariim.case.moving import obstacle_to_turning
from pariim.case.reading import refuse
from pariim.errors import CaseError

_TIMES = np.linspace(0, 1, 50) ** 1.05  # of the run; uneven, so that no oscillation hides between them
_LATTICE, _WIDEST = 48, 2**20  # samples across the cubes in which a level set is sought; the last of these, in cells


def half_width(ndim: int, reynolds: float) -> float:
    """In sizes of the bodies. runs/validation/turning.py doubles it.

    A body's drag makes it a source, which the sides confine: its speed errs by about Cd/R in a plane and Cd/R² in
    space. Cd grows as 1/Re, until in space the whole box lies in Stokes' flow, where the error is 1/R.
    """
    return min(500 + 8000 / reynolds, 1e6) if ndim == 2 else min(16 * math.sqrt(1 + 24 / reynolds), 1500)


def with_defaults(case: Case) -> Case:
    """With `domain.follow` a name or None, `domain.turn` true or false, and the box's corners."""
    far, domain = case.boundary.far, case.domain
    moving = [body.name for body in case.bodies if body.travels or body.turns]
    follow = moving[0] if far and domain.follow is None and len(case.bodies) == len(moving) == 1 else domain.follow
    case = case.model_copy(update={"domain": domain.changed(follow=follow or None)})
    followed = case.followed
    turns = bool(far and followed and followed.turns and not followed.is_round and not obstacle_to_turning(case))
    changes: dict[str, object] = {"turn": turns if domain.turn is None else domain.turn}
    if far and not domain.lower:
        changes |= dict(zip(("lower", "upper"), _box(case, far)))
    domain = case.domain.changed(**changes)
    with reading.inside("domain"):
        domain.check()
    given = {key: getattr(far, key) for key in ("velocity", "temperature") if far and far.has(key)}
    initial = case.initial.model_copy(update={key: each for key, each in given.items() if not case.initial.has(key)})
    return case.model_copy(update={"domain": domain, "initial": initial})


def _box(case: Case, far: Far) -> list[tuple[float, ...]]:
    domain, times = case.domain, case.time.end * _TIMES
    if any(case.periodic) or domain.cells or not (case.bodies or domain.fine):
        needs = "a periodic pair of sides" if any(case.periodic) else "domain.cells" if domain.cells else "no body"
        refuse(f"is missing. With {needs}, boundary.far cannot choose the box: give its two corners.", "domain.lower")
    corners = [corner for box in domain.fine for corner in (box.lower, box.upper)]
    for body in case.bodies:
        corners += list(_centres(body, times[: 1 if domain.follow else None]) + radius_of(body, domain.spacing))
        corners += list(_centres(body, times[: 1 if domain.follow else None]) - radius_of(body, domain.spacing))
    low, high = np.min(corners, 0), np.max(corners, 0)
    size = 2 * math.hypot(*(radius_of(body, domain.spacing) for body in case.bodies)) or float((high - low).max())
    speed, viscosity = _speed(case, far, size, times), case.fluid.viscosity
    reynolds = speed * size / viscosity if speed and viscosity else 1.0  # with no speed to go by, a wide box
    margin = float(f"{min(size * half_width(case.ndim, reynolds), 1e8 * domain.spacing):.2g}")
    ends = np.round([low / size, high / size]) * size + [[-margin], [margin]]
    return [tuple(float(f"{at:.12g}") for at in corner) for corner in ends]


def _centres(body: BodySpec, times: Floats) -> Floats:
    found = [[formula.at(0.0) for formula in body.center]]
    with suppress(CaseError):  # a formula that fails later on is reported when the run gets there
        for t in times[1:]:
            found.append([formula.at(t) for formula in body.center])
    return np.array(found)


def _speed(case: Case, far: Far, size: float, times: Floats) -> float:
    """Of the fluid past the bodies, as far as the case tells."""
    speeds, origin = [0.0], np.zeros((case.ndim, 1))
    for t in times:
        stream = np.array([part.unchecked(origin, t)[0] for part in far.velocity])
        for body in case.bodies:
            rates = np.array([part.derivative("t").unchecked(origin, t)[0] for part in (*body.center, body.angle)])
            speeds.append(math.hypot(*(stream - rates[:-1]), rates[-1] * size / 2))
    for body in (body for body in case.bodies if body.density is not None):
        pull = abs((body.density or 0.0) / case.fluid.density - 1) * math.hypot(*case.fluid.gravity)
        speeds.append(min(math.sqrt(pull * size), pull * size**2 / (18 * case.fluid.viscosity + 1e-300)))
    return float(np.nan_to_num(speeds, posinf=0).max())


def radius_of(body: BodySpec, spacing: float) -> float:
    """About its centre, of a ball that holds its shape or, if that has no end, its section."""
    match body:
        case bodies.Circle() | spatial.Sphere():
            own = body.radius
        case bodies.Ellipse() | spatial.Ellipsoid():
            own = max(body.semi_axes)
        case bodies.Star():
            own = body.radius + abs(body.amplitude)
        case bodies.Rectangle() | spatial.Cuboid():
            own = math.hypot(*body.size) / 2
        case bodies.Plate() | bodies.Naca():
            own = body.chord / 2
        case bodies.Arc():
            own = body.outer_radius
        case bodies.Outline():
            own = float(np.linalg.norm(body.points, axis=0).max())
        case spatial.Surface():
            own = float(np.linalg.norm(body.triangles.points, axis=0).max())
        case bodies.LevelSet():
            own = _radius_of_level_set(body, spacing)
        case bodies.Assembly():
            own = max(radius_of(part, spacing) for part in body.part)
    return math.hypot(own, (getattr(body, "length", None) or 0.0) / 2) + math.hypot(*body.offset)


def _radius_of_level_set(body: bodies.LevelSet, spacing: float) -> float:
    axes, radius = 3 if "z" in body.formula.variables else 2, 0.0
    lattice = np.array(np.meshgrid(*[np.linspace(-1, 1, _LATTICE + 1)] * axes)).reshape(axes, -1)
    for half in spacing * 2.0 ** np.arange(3, math.log2(_WIDEST) + 1):
        inside = np.linalg.norm(lattice, axis=0)[body.formula.unchecked(half * lattice) < 0]
        if half * inside.max(initial=0.0) > radius:
            radius = half * (inside.max() + 2 * math.sqrt(axes) / _LATTICE)
    if not 0 < radius < spacing * _WIDEST / 2:
        refuse(
            "in a fluid without end a shape must be closed, and lie round the body's center. Make the formula negative "
            "just within it, or give the box sides in place of boundary.far.",
            body.formula.key,
        )
    return radius
