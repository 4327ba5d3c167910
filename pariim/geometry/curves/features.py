"""How well the grid resolves a wall."""

import numpy as np

from pariim.arrays import Floats, dot
from pariim.geometry.curves.hits import hits_of
from pariim.geometry.curves.loops import Loops
from pariim.geometry.polynomials import NODES, curvatures, evaluate, lengths, norm, normals
from pariim.geometry.wall import Lines

_MOST_RAYS = 400  # which bounds the cost of one line of `--check`
_OPPOSED = 0.9  # the cosine within which two faces are the two sides of one part
_CORNER = 0.01  # radians: far above the round-off in a normal
_HALFWAY = np.array([0.5])


def describe(curve: Loops, wetted: Floats, spacing: float) -> str:
    """One line about the `wetted` segments of a curve."""
    across = np.ptp(evaluate(wetted, NODES).reshape(2, -1), axis=1) / spacing
    facts = [f"{across[0]:.1f} by {across[1]:.1f} cells across"]
    if np.isfinite(thinnest := thinnest_part(curve, wetted) / spacing):
        facts.append(f"{'narrowest gap' if curve.sense < 0 else 'thinnest part'} {thinnest:.1f} cells")
    if (radius := tightest_radius(wetted, spacing) / spacing) < 1e5:
        facts.append(f"tightest radius of curvature {radius:.1f} cells")
    return ", ".join(facts + ["sharp corners"] * _has_corners(wetted, spacing))


def thinnest_part(curve: Loops, wetted: Floats) -> float:
    """The shortest way straight through the shape, from a wetted face to one that lies opposite."""
    sources = wetted[:: len(wetted) // _MOST_RAYS + 1]
    origins, rays = evaluate(sources, _HALFWAY)[..., 0], -curve.sense * normals(sources, _HALFWAY)[..., 0]
    return min(_passage(curve, Lines(origin[:, None], ray)) for origin, ray in zip(origins.T, rays.T))


def _passage(curve: Loops, ray: Lines) -> float:
    found = hits_of(curve.coefficients, curve.successor, ray)
    ahead = np.where((found.entering != curve.sense) & (found.along > 0), found.along, np.inf)
    is_opposed = np.abs(ray.direction @ found.normal) > _OPPOSED
    return float(ahead.min()) if len(ahead) and is_opposed[ahead.argmin()] else np.inf


def tightest_radius(wetted: Floats, spacing: float) -> float:
    telling = wetted[lengths(wetted) > 1e-3 * spacing]  # round-off bends the very shortest segments
    return 1 / max(float(np.abs(curvatures(telling, NODES)).max(initial=0)), 1e-300)


def _has_corners(wetted: Floats, spacing: float) -> bool:
    ends, normal = evaluate(wetted, NODES[[0, -1]]), normals(wetted, NODES[[0, -1]])
    joined = norm(ends[..., 1] - np.roll(ends[..., 0], -1, 1)) < 1e-6 * spacing
    return bool((joined & (dot(normal[..., 1], np.roll(normal[..., 0], -1, 1)) < np.cos(_CORNER))).any())
