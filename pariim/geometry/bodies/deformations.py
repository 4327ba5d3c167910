"""The two ways in which a case changes a wall's shape: by a map of its points, or by a level set in t."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pariim.arrays import Bools, Floats
from pariim.case import BodySpec, Formula, LevelSet
from pariim.case.values import AXES, described
from pariim.errors import CaseError
from pariim.geometry.curves.curve import Curve
from pariim.geometry.curves.wetted import Stretches
from pariim.geometry.deforming.fields import FormulaField
from pariim.geometry.deforming.image import Image, Preimages, WetImage
from pariim.geometry.deforming.maps import Map, determinant, inverse, times
from pariim.geometry.deforming.recoil import WithoutRecoil
from pariim.geometry.polynomials import NODES, evaluate, interpolate, norm
from pariim.geometry.wall import AtPoints, Deformation, Material, VelocityField, Wall, Wetted, lesser

_REMEMBERED = 6  # times: the stages of a step, and those at which its length is tried
_FLAT = 1e-6  # of a volume: a map that leaves less of it has folded
_TOUCHING, _STRANGERS = 2.0, 8.0  # cells: points this near, which unbent would be this far apart, have met
_SQUEEZED = 2.0  # the logarithm of a ratio of volumes, beyond which a map is about to fold
_REPEATS = 1e-6  # cells


class Found(NamedTuple):
    wall: Wall
    wet: Wetted
    exposure: AtPoints | None


class Mapped(Deformation):
    """The points of its wall keep their identity, and so stay wet or dry."""

    def __init__(self, drawn: Wall, carrying: Map, spacing: float, periods: Floats, joins: Bools) -> None:
        """`periods` (the box's axis, own axis) are the box's."""
        self.key, self.map, self.drawn, self.joins = carrying.key, carrying, drawn, joins
        self._spacing, self._periods = spacing, periods
        self._at, self._wet_at = lru_cache(_REMEMBERED)(self._place), lru_cache(_REMEMBERED)(self._wet)
        self._field = lru_cache(_REMEMBERED)(self._field_at)  # each component asks for the same points
        self.drawn_wet, self.drawn_buried = drawn.wetted(), drawn.samples[:, :0]
        self.drawn_exposure: AtPoints | None = None

    def wall(self, t: float) -> Wall:
        return self._at(t)[0]

    def wetted(self, t: float) -> Wetted:
        return self._wet_at(t, self.drawn_wet)

    def _place(self, t: float) -> tuple[Wall, Preimages]:
        drawn, samples = self.drawn, self.drawn.samples
        preimages = Preimages(drawn, self.map, t, self._spacing, self._periods[drawn.spans])
        self._refuse_where(~np.isfinite(preimages.samples).all(0), t, "is not finite", "Check its roots and divisions.")
        self._refuse_where(
            ~(determinant(self.map.gradient(samples, t)) > _FLAT),
            t,
            "folds the shape over, or flattens it,",
            "Make it gentler. Points just inside the wall must stay inside it.",
        )
        if not isinstance(drawn, Curve):
            return Image(drawn, self.map, t, self._spacing, preimages), preimages
        nodes = evaluate(drawn.coefficients, NODES)
        coefficients = interpolate(self.map.motion(nodes.reshape(2, -1), t).reshape(nodes.shape))
        middle = (preimages.samples.min(1) + preimages.samples.max(1)) / 2
        return replace(drawn, coefficients=coefficients, middle=middle), preimages

    def _refuse_where(self, is_wrong: Bools, t: float, fault: str, remedy: str) -> None:
        if is_wrong.any():
            point = described(self.drawn.samples[:, is_wrong.argmax()])
            raise CaseError(f"{self.key}: {fault} at t = {t:.6g}, at the shape's point {point}. {remedy}")

    def exposed(self, t: float, exposure: AtPoints) -> Wetted:
        return self._wet(
            t, self.drawn.wetted(lesser(self.drawn_exposure, lambda own: exposure(self.map.motion(own, t))))
        )

    def _wet(self, t: float, wet: Wetted) -> Wetted:
        wall = self.wall(t)
        if isinstance(wall, Curve) and isinstance(wet, Stretches):
            return wet.on(wall)
        assert isinstance(wall, Image)
        return WetImage(wall, wet)

    def velocity(self, points: Floats, t: float) -> Floats:
        return self.field(points, t).velocity

    def field(self, points: Floats, t: float) -> VelocityField:
        return self._field(points.tobytes(), len(points), t)

    def _field_at(self, packed: bytes, ndim: int, t: float) -> VelocityField:
        origins = self._at(t)[1].of(np.frombuffer(packed).reshape(ndim, -1))
        with np.errstate(all="ignore"):
            velocity, acceleration = (self.map.motion(origins, t, order) for order in (1, 2))
            slopes, undoing = self.map.gradient(origins, t, 1), inverse(self.map.gradient(origins, t))
            gradient = np.einsum("ikn,kjn->ijn", slopes, undoing)
            return VelocityField(velocity, acceleration - times(gradient, velocity), gradient)

    def extends(self, t: float, distance: float) -> bool:
        rule = self.drawn_wet.rule
        with np.errstate(all="ignore"):
            at_wall, beyond = (
                determinant(self.map.gradient(rule.position + away * rule.normal, t)) for away in (0.0, distance)
            )
            return bool((np.abs(np.log(beyond / at_wall)) < _SQUEEZED).all())

    def outline(self, t: float) -> tuple[Floats, Floats]:
        points = self.drawn_wet.samples
        velocity = self.map.motion(points, t, 1)
        if not np.isfinite(velocity).all():
            raise CaseError(f"{self.key}: has no finite speed at t = {t:.6g}. Check its roots and divisions.")
        return self.map.motion(points, t), velocity

    def travel(self, start: float, end: float) -> float:
        points = self.drawn_wet.samples
        return float(norm(self.map.motion(points, end) - self.map.motion(points, start)).max())

    def buried(self, t: float) -> Floats:
        return self.map.motion(self.drawn_buried, t)

    def check(self, t: float) -> None:
        from scipy.spatial import KDTree  # slow to import

        points, places, cell = self.drawn.samples, self._at(t)[1].samples, self._spacing
        for axis in np.flatnonzero(self.joins):
            period = self._periods[axis, :, None]
            self._refuse_where(
                ~(norm(self.map.motion(points + period, t) - places - period) < _REPEATS * cell),
                t,
                f"tears the wall at the periodic sides along {AXES[axis]}",
                f"Make it repeat after {norm(period)[0]:.6g}, or end the shape short of those sides.",
            )
        first, second = KDTree(places.T).query_pairs(_TOUCHING * cell, output_type="ndarray").T
        unbent = times(self.map.gradient(points, t)[..., first], points[:, second] - points[:, first])
        meets = np.isin(np.arange(points.shape[1]), first[norm(unbent) > _STRANGERS * cell])
        self._refuse_where(meets, t, "folds the shape over onto itself", f"Keep its parts {_TOUCHING:g} cells apart.")

    def material(self, t: float) -> Material:
        assert isinstance(self.map, WithoutRecoil)
        return self.map.material(t)


class MovingLevelSet(Deformation):
    """Its wall is found anew at each time, and moves along its normal at −∂f/∂t ∇f / |∇f|²."""

    def __init__(self, spec: LevelSet, find: Callable[[BodySpec], Found], joins: Bools) -> None:
        self.key, self.joins, self._formula, self._middle = spec.formula.key, joins, spec.formula, np.array(spec.offset)
        self._at = lru_cache(_REMEMBERED)(lambda t: find(spec.at(t)))
        self._flow = FormulaField(_normal_velocity(spec.formula, len(spec.offset)), self._middle)

    def wall(self, t: float) -> Wall:
        return self._found(t).wall

    def wetted(self, t: float) -> Wetted:
        return self._found(t).wet

    def exposed(self, t: float, exposure: AtPoints) -> Wetted:
        return self.wall(t).wetted(lesser(self._found(t).exposure, exposure))

    def _found(self, t: float) -> Found:
        try:
            return self._at(t)
        except CaseError as error:
            raise CaseError(str(error).replace(": ", f": at t = {t:.6g} ", 1)) from None

    def velocity(self, points: Floats, t: float) -> Floats:
        return self._flow.velocity(points, t)

    def field(self, points: Floats, t: float) -> VelocityField:
        return self._flow.field(points, t)

    def travel(self, start: float, end: float) -> float:
        points = (self.wetted(end).samples.T - self._middle).T
        slopes = np.array([self._formula.derivative(by)(points, end) for by in AXES[: len(points)]])
        return float((np.abs(self._formula(points, start)) / np.maximum(norm(slopes), 1e-300)).max())


def _normal_velocity(level: Formula, ndim: int) -> tuple[Formula, ...]:
    names = {f"f_{by}": level.derivative(by) for by in "xyzt"}
    return tuple(level.made_of(f"-f_t*f_{by}/(f_x**2 + f_y**2 + f_z**2)", names) for by in AXES[:ndim])
