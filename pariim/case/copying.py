"""Turns a body with `copies` into as many bodies, named like bed[0], which share its label."""

from typing import Any

from pariim.case.bodies import Assembly, BodySpec, LevelSet
from pariim.case.copies import Copy
from pariim.case.formulas.formula import Formula
from pariim.case.formulas.graph import apply, number, variable
from pariim.case.reading import refuse
from pariim.case.values import AXES

_LENGTHS = (
    *("radius", "semi_axes", "amplitude", "size", "corner_radius", "chord", "thickness", "inner_radius"),
    *("outer_radius", "scale", "length", "offset", "center_of_mass"),
)


def with_their_copies(bodies: tuple[BodySpec, ...]) -> tuple[BodySpec, ...]:
    return tuple(each for body in bodies for each in (_copies_of(body) if body.copies else [body]))


def _copies_of(body: BodySpec) -> list[BodySpec]:
    first: dict[tuple[float, ...], int] = {}
    for index, copy in enumerate(body.copies):
        if (earlier := first.setdefault((*copy.center, copy.angle, copy.scale), index)) != index:
            refuse(
                f"copies {earlier} and {index}, counted from 0, are the same. Remove one.", f"body.{body.name}.copies"
            )
    if body.has("mass") and any(copy.scale != 1 for copy in body.copies):
        refuse("would be the same for copies of any scale. Give a density in its place.", f"body.{body.name}.mass")
    return [_placed(body, index, copy) for index, copy in enumerate(body.copies)]


def _placed(body: BodySpec, index: int, copy: Copy) -> BodySpec:
    center, angle = tuple(map(_plus, body.center, copy.center)), _plus(body.angle, copy.angle)
    keys = {"name": f"{body.name}[{index}]", "center": center, "angle": angle, "copies": ()}
    placed = _scaled(body, copy.scale).model_copy(update=keys)
    placed._label = body.name
    return placed


def _plus(formula: Formula, shift: float) -> Formula:
    return formula.made_of("f + shift", {"f": formula, "shift": shift}) if shift else formula


def _scaled(body: BodySpec, scale: float) -> BodySpec:
    """Its formulas in its own frame stay those of the shape as it was drawn."""
    if scale == 1:
        return body
    unscaled = {axis: apply("divide", variable(axis), number(scale)) for axis in AXES}
    keys: dict[str, Any] = {
        key: tuple(scale * each for each in value) if isinstance(value, tuple) else scale * value
        for key in _LENGTHS
        if (value := getattr(body, key, None))
    }
    if isinstance(body, LevelSet):
        keys["formula"] = body.formula.replacing(unscaled)
    if isinstance(body, Assembly):
        keys["part"] = tuple(_scaled(part, scale) for part in body.part)
    if body.slip:
        keys["slip"] = tuple(each.replacing(unscaled) for each in body.slip)
    if body.deform:
        keys["deform"] = tuple(f.made_of("s*f", {"s": scale, "f": f.replacing(unscaled)}) for f in body.deform)
    if body.bend:
        keys["bend"] = body.bend.made_of("f/s", {"s": scale, "f": body.bend})
    return body.model_copy(update=keys)
