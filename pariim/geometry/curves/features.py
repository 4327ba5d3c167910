"""How well the grid resolves a wall."""

import numpy as np

from pariim.arrays import Floats, dot
from pariim.geometry.curves.curve import Curve
from pariim.geometry.polynomials import NODES, cross, curvatures, evaluate, lengths, norm, normals

_MOST_RAYS = 400
_OPPOSED = 0.9  # the cosine within which two faces are the two sides of one part
_CORNER = 0.01  # radians
_HALFWAY = np.array([0.5])


def describe(curve: Curve, wetted: Floats, fluid_inside: bool, spacing: float) -> str:
    """One line about the `wetted` segments of a curve."""
    if not len(wetted):
        return "touches no fluid"
    across = np.ptp(evaluate(wetted, NODES).reshape(2, -1), axis=1) / spacing
    facts = [f"{across[0]:.1f} by {across[1]:.1f} cells across"]
    if np.isfinite(thinnest := thinnest_part(curve, wetted, fluid_inside) / spacing):
        facts.append(f"{'narrowest gap' if fluid_inside else 'thinnest part'} {thinnest:.1f} cells")
    if (radius := tightest_radius(wetted, spacing) / spacing) < 1e5:
        facts.append(f"tightest radius of curvature {radius:.1f} cells")
    return ", ".join(facts + ["sharp corners"] * _has_corners(wetted, spacing))


def describe_skin(samples: Floats, is_sharp: bool, spacing: float) -> str:
    """One line about the wetted part of a wall in 3D."""
    if not samples.size:
        return "touches no fluid"
    across = " by ".join(f"{cells:.0f}" for cells in np.ptp(samples, axis=1) / spacing)
    return f"{across} cells across" + ", sharp edges" * is_sharp


def thinnest_part(curve: Curve, wetted: Floats, fluid_inside: bool) -> float:
    """The shortest way straight through the shape, from a wetted face to one that lies opposite."""
    sources, sense = wetted[:: len(wetted) // _MOST_RAYS + 1], 1 if fluid_inside else -1
    origins, rays = evaluate(sources, _HALFWAY)[..., 0], sense * normals(sources, _HALFWAY)[..., 0]
    points = evaluate(curve.coefficients, np.linspace(0, 1, 5))
    starts, chords = points[..., :-1].reshape(2, -1), np.diff(points).reshape(2, -1)
    return min(_passage(starts - origin[:, None], chords, ray, sense) for origin, ray in zip(origins.T, rays.T))


def _passage(starts: Floats, chords: Floats, ray: Floats, sense: int) -> float:
    facing, side = cross(ray, chords), cross(starts, ray)
    leaves = (sense * facing < 0) & (side * facing >= 0) & (np.abs(side) <= np.abs(facing))
    distances = cross(starts, chords)[leaves] / facing[leaves]
    opposed = np.abs(facing[leaves]) > _OPPOSED * norm(chords[:, leaves])
    ahead = np.where(distances > 0, distances, np.inf)
    return float(ahead.min()) if len(ahead) and opposed[ahead.argmin()] else np.inf


def tightest_radius(wetted: Floats, spacing: float) -> float:
    telling = wetted[lengths(wetted) > 1e-3 * spacing]  # round-off bends the very shortest segments
    return 1 / max(float(np.abs(curvatures(telling, NODES)).max(initial=0)), 1e-300)


def _has_corners(wetted: Floats, spacing: float) -> bool:
    ends, normal = evaluate(wetted, NODES[[0, -1]]), normals(wetted, NODES[[0, -1]])
    joined = norm(ends[..., 1] - np.roll(ends[..., 0], -1, 1)) < 1e-6 * spacing
    return bool((joined & (dot(normal[..., 1], np.roll(normal[..., 0], -1, 1)) < np.cos(_CORNER))).any())
