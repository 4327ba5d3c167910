"""Any wall as a map leaves it at one instant. A point is inside it if the point that it came from is."""

from functools import cached_property

import numpy as np

from pariim.arrays import Floats, dot
from pariim.geometry.deforming.maps import Map, cofactors, determinant, inverse, times
from pariim.geometry.polynomials import norm
from pariim.geometry.wall import AtPoints, Feet, Hits, Lines, Rule, Wall, Wetted

_ROUND_OFF, _NUDGE = 1e-11, 1e-5  # cells: to which a hit is found, and over which its normal is differenced
_MOST_ROUNDS = 40  # of Newton's method or, where that leaves the bracket, of halving it
_COVER = 1.2  # cells: no point of a wall is further from a sample, before it is stretched
_SLIDES = 3  # along the wall to a foot. Each gains a factor of the distance over the radius of curvature


class Preimages:
    """Finds where points near a wall came from. `periods` (period, axis) are those after which it repeats."""

    def __init__(self, wall: Wall, carrying: Map, t: float, spacing: float, periods: Floats) -> None:
        self._wall, self._map, self._t, self._spacing, self.periods = wall, carrying, t, spacing, periods
        self.samples = carrying.motion(wall.samples, t)

    @cached_property
    def _known(self) -> tuple[object, Floats]:
        from scipy.spatial import KDTree  # slow to import

        pairs = np.array([self._wall.samples, self.samples])
        for period in self.periods:
            pairs = np.concatenate([pairs + lap * period[:, None] for lap in (-1, 0, 1)], -1)
        return KDTree(pairs[1].T), pairs[0]

    def laps(self, points: Floats, middle: Floats) -> Floats:
        """The whole periods by which they lie from the middle."""
        counts = self.periods @ (points.T - middle).T / (self.periods**2).sum(1)[:, None]
        return self.periods.T @ np.rint(counts)

    def guess(self, places: Floats, reach: float = np.inf) -> tuple[Floats, Floats]:
        """The origin of the nearest sample, and the distance to that sample, which is infinite beyond the reach."""
        (tree, origins), laps = self._known, self.laps(places, self.samples.mean(1))
        distance, nearest = tree.query((places - laps).T, distance_upper_bound=reach)  # type: ignore[attr-defined]
        return origins.take(nearest, 1, mode="clip") + laps, distance

    def of(self, places: Floats, guess: Floats | None = None) -> Floats:
        tolerance = _ROUND_OFF * self._spacing / 10 + 1e-15 * float(np.abs(self.samples).max())
        return self._map.origins(places, self._t, self.guess(places)[0] if guess is None else guess, tolerance)


class Image(Wall):
    def __init__(self, wall: Wall, carrying: Map, t: float, spacing: float, preimages: Preimages) -> None:
        self._wall, self.map, self.t, self._spacing, self._preimages = wall, carrying, t, spacing, preimages
        self.samples, self.spans, self.sense = preimages.samples, wall.spans, wall.sense
        self.is_endless, self.uncertainty = wall.is_endless, wall.uncertainty
        self._cover = _COVER * spacing * _longest_stretch(carrying.gradient(wall.samples, t))
        low, high = self.samples.min(1), self.samples.max(1)
        self.bounds = np.array([high + low, high - low + self._cover]) / 2

    def _level(self, origins: Floats) -> tuple[Floats, Floats]:
        """A function that is negative in the solid, and its gradient at the places of these points."""
        _, normal, distance = self._feet_of_origins(origins)
        gradient = self.map.gradient(origins, self.t)
        return distance, times(cofactors(gradient), normal) / determinant(gradient)

    def _feet_of_origins(self, origins: Floats) -> Feet:
        laps = self._preimages.laps(origins, self._wall.bounds[0])
        foot, normal, distance = self._wall.feet(origins - laps)
        return Feet(foot + laps, normal, distance)

    def hits(self, lines: Lines) -> Hits:
        """Between the stops near the wall at which the side changes. So all lines agree on the side of each node."""
        starts, direction, stops = lines
        places = (starts[..., None] + np.outer(direction, stops)[:, None]).reshape(len(starts), -1)
        guess, distance = self._preimages.guess(places, self._cover + np.diff(stops).max(initial=0.0))
        near = np.flatnonzero(distance < np.inf)
        origins, (line, stop) = self._preimages.of(places[:, near], guess[:, near]), np.divmod(near, len(stops))
        levels = self._feet_of_origins(origins).distance
        is_solid, is_first = levels < 0, np.diff(line, prepend=-1) > 0
        starts_solid, far = np.zeros(starts.shape[1], bool), np.setdiff1d(np.arange(starts.shape[1]), line)
        starts_solid[line[is_first]] = is_solid[is_first]
        starts_solid[far] = self.feet(starts[:, far] + direction[:, None] * stops[0]).distance < 0
        within = np.flatnonzero(starts_solid != (self.sense < 0))
        after = np.flatnonzero(~is_first & (is_solid != np.roll(is_solid, 1)))
        brackets, ends = stops[stop[[after - 1, after]]], levels[[after - 1, after]]
        along, origins = self._roots(starts[:, line[after]], direction, brackets, ends, origins[:, after])
        normal, bending = self._shape_at(origins)
        entering = np.r_[np.where(starts_solid[within], 1, -1), np.where(is_solid[after], 1, -1)]
        normal, bending = (np.insert(each, [0] * len(within), 0.0, -1) for each in (normal, bending))
        return Hits(np.r_[within, line[after]], np.r_[np.full(len(within), -np.inf), along], entering, normal, bending)

    def _roots(
        self, starts: Floats, direction: Floats, brackets: Floats, levels: Floats, origins: Floats
    ) -> tuple[Floats, Floats]:
        """How far along the lines, and from which points of the shape."""
        (low, high), busy = brackets, np.arange(starts.shape[1])
        along = low + (high - low) * levels[0] / (levels[0] - levels[1])
        for _ in range(_MOST_ROUNDS if len(busy) else 0):
            origins[:, busy] = self._preimages.of(starts[:, busy] + np.outer(direction, along[busy]), origins[:, busy])
            level, gradient = self._level(origins[:, busy])
            is_past = (level < 0) == (levels[1, busy] < 0)
            high[busy[is_past]], low[busy[~is_past]] = along[busy[is_past]], along[busy[~is_past]]
            is_off = np.abs(level) > _ROUND_OFF * self._spacing
            with np.errstate(all="ignore"):
                busy, tried = busy[is_off], (along[busy] - level / (direction @ gradient))[is_off]
            along[busy] = np.where((tried > low[busy]) & (tried < high[busy]), tried, (low + high)[busy] / 2)
            if not len(busy):
                break
        return along, origins

    def _shape_at(self, origins: Floats) -> tuple[Floats, Floats]:
        """The normals, and their gradients."""
        ndim, nudge = len(origins), _NUDGE * self._spacing
        nudged = origins[:, None] + nudge * np.eye(ndim, ndim + 1, 1)[..., None]
        gradients = self._level(nudged.reshape(ndim, -1))[1].reshape(nudged.shape)
        normals = gradients / np.maximum(norm(gradients), 1e-300)
        slopes = (normals[:, 1:] - normals[:, :1]) / nudge
        return normals[:, 0], np.einsum("ikn,kjn->ijn", slopes, inverse(self.map.gradient(origins, self.t)))

    def feet(self, points: Floats) -> Feet:
        """From the nearest sample, slide along the wall. Near it, the side is that of the point's origin."""
        origins, distance = self._preimages.guess(points)
        near, side = np.flatnonzero(distance < 2 * self._cover), np.zeros(len(distance))
        start = self._preimages.of(points[:, near], origins[:, near])
        origins[:, near], _, side[near] = self._feet_of_origins(start)
        foot, normal = self.map.motion(origins, self.t), _unit(self._level(origins)[1])
        for _ in range(_SLIDES if points.size else 0):
            away = points - foot
            step = away - dot(away, normal) * normal
            step /= np.maximum(norm(step) / self._cover, 1)
            tried = self._feet_of_origins(self._preimages.of(foot + step, origins)).point
            origins = np.where(norm(points - self.map.motion(tried, self.t)) < norm(away), tried, origins)
            foot, normal = self.map.motion(origins, self.t), _unit(self._level(origins)[1])
        side = np.where(distance < 2 * self._cover, side, dot(points - foot, normal))
        return Feet(foot, normal, np.copysign(norm(points - foot), side))

    def quadrature(self) -> tuple[Floats, Floats]:
        points, areas = self._wall.quadrature()
        return self.map.motion(points, self.t), times(cofactors(self.map.gradient(points, self.t)), areas)

    def wetted(self, exposure: AtPoints | None = None) -> Wetted:
        return WetImage(self, self._wall.wetted(exposure and (lambda own: exposure(self.map.motion(own, self.t)))))

    def origins(self, places: Floats) -> Floats:
        return self._preimages.of(places)


class WetImage(Wetted):
    def __init__(self, image: Image, wet: Wetted) -> None:
        self._image, self._wet = image, wet
        self.samples = self._carried(wet.samples)

    def _carried(self, points: Floats) -> Floats:
        return self._image.map.motion(points, self._image.t)

    @cached_property
    def rule(self) -> Rule:
        rule = self._wet.rule
        areas = times(cofactors(self._image.map.gradient(rule.position, self._image.t)), rule.normal)
        return Rule(self._carried(rule.position), _unit(areas), rule.weight * norm(areas), rule.triangles)

    def nearest(self, points: Floats, reach: float) -> Feet:
        whole = self._image.feet(points)
        origins, normal, _ = self._wet.nearest(self._image.origins(whole.point), np.inf)
        foot, gradient = self._carried(origins), self._image.map.gradient(origins, self._image.t)
        return Feet(foot, _unit(times(cofactors(gradient), normal)), np.minimum(norm(points - foot), reach))

    def sharp_points(self, widths: AtPoints) -> Floats:
        """Those of the shape as it was drawn."""
        return self._carried(self._wet.sharp_points(lambda points: widths(self._carried(points))))

    def describe(self, width: float, widths: AtPoints) -> str:
        return f"{self._wet.describe(width, widths)}, before it is deformed"


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(norm(vectors), 1e-300)


def _longest_stretch(gradient: Floats) -> float:
    """A bound on it, which is exact for a turn and for stretches along the axes."""
    return float(np.sqrt(np.abs(np.einsum("kin,kjn->ijn", gradient, gradient)).sum(0).max()))
