"""The condition that each wall sets for velocity and for temperature."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from pariim.arrays import Floats, Ints
from pariim.case import BodySpec, Case
from pariim.case.domain import Condition
from pariim.geometry.bodies.body import Body, frame_of
from pariim.geometry.box import Box
from pariim.geometry.laying.sweep import FLUID
from pariim.geometry.moving.frame import Frame
from pariim.operators.openings import Openings
from pariim.physics.own_motion import inner_motion, wall_motion
from pariim.physics.sources import ZERO, Source, component_in_box, in_box


class Rule(NamedTuple):
    """The data of a `Closure`."""

    given: bool = False
    jump: Source = ZERO
    flux: Source = ZERO


@dataclass(frozen=True)
class Conditions:
    """Rules for the walls as the fluid meets them, then for the bodies as their insides do, and last the ports'."""

    rules: list[Rule]
    key: Callable[[Ints, Ints], Ints]  # from the materials on the near and the far side to a rule
    conductivity: np.ndarray | None = None  # by material, the fluid last; zero where nothing conducts
    is_averaged: bool = True  # over the sides' faces

    def with_ports(self, keys: Ints, points: Floats, openings: Openings) -> Ints:
        """The rules at points of the fluid, given their walls'."""
        ports = openings.own_at(keys, points)
        return np.where(ports >= 0, len(self.rules) - openings.count + ports, keys)

    def rigid(self, wall: int) -> Source:
        """Of velocity conditions: the motion of a body's inside."""
        return self.rules[self.key(np.array(wall), np.array(FLUID))].jump

    @property
    def is_steady(self) -> bool:
        return not any("t" in source.variables and not source.is_zero for rule in self.rules for source in rule[1:])


def velocity_conditions(case: Case, bodies: list[Body], axis: int, developed: Mapping[int, Source]) -> Conditions:
    """`developed` has the inflows that are given by their rates, by their places among the case's conditions."""
    rigid = [Rule(True, inner_motion(body, Box.of(case), axis)) for body in bodies]
    component = cache(partial(component_in_box, axis=axis, frame=frame_of(bodies, case.ndim)))

    def of_side(number: int, side: Condition) -> Rule:
        is_normal = side.side // 2 == axis
        if side.type in ("wall", "inflow"):
            return Rule(True, developed[number] if is_normal and number in developed else component(side.velocity))
        return Rule(given=side.type == "slip" and is_normal)

    sides = [of_side(*each) for each in enumerate(case.conditions)]
    walls, ports = sides[: 2 * case.ndim], sides[2 * case.ndim :]
    for body in bodies:
        given = body.spec.wall_velocity
        walls.append(Rule(True, component(given) if given else wall_motion(body, Box.of(case), axis)))
    if case.fluid.velocity:
        walls, ports = ([Rule(True, component(case.fluid.velocity))] * len(each) for each in (walls, ports))

    def key(near: Ints, far: Ints) -> Ints:
        return np.where(near == FLUID, far, near + len(bodies))

    return Conditions(walls + rigid + ports, key, is_averaged=not case.fluid.velocity)


def thermal_conditions(case: Case, frame: Frame) -> Conditions:
    assert case.heat
    sides = len(case.boundary.sides)
    walls = [_thermal_wall(wall, frame) for wall in (*case.boundary.sides, *case.bodies)]
    pairs = ((body.solid.jump, body.solid.flux_jump) if body.solid else (ZERO, ZERO) for body in case.bodies)
    insides = [Rule(False, in_box(-jump, frame), in_box(flux, frame)) for jump, flux in pairs]
    solids = [body.solid.conductivity if body.solid else 0.0 for body in case.bodies]
    conductivity = np.array([0.0] * sides + solids + [case.heat.conductivity])

    def key(near: Ints, far: Ints) -> Ints:
        from_solid = np.where(far == FLUID, near + len(solids), len(walls) + len(insides))
        return np.where((near != FLUID) & ((far == FLUID) | (conductivity[far] > 0)), from_solid, far)

    return Conditions(
        [*walls, *insides, Rule(), *(_thermal_wall(port, frame) for port in case.ports)], key, conductivity
    )


def _thermal_wall(wall: Condition | BodySpec, frame: Frame) -> Rule:
    if not isinstance(wall, Condition) and wall.solid:
        return Rule(False, in_box(wall.solid.jump, frame), in_box(wall.solid.flux_jump, frame))
    if wall.temperature is not None:
        return Rule(not isinstance(wall, Condition) or wall.type != "open", in_box(wall.temperature, frame))
    return Rule(flux=in_box(-(wall.heat_flux or ZERO), frame))
