"""Three-dimensional cases with exact solutions, as dicts for `pariim.load`. No axis is special in any of them."""

import sympy as s

PLACE = x, y, z = s.symbols("x y z", real=True)
t = s.Symbol("t", real=True)
SIDES = ("left", "right", "bottom", "top", "back", "front")
CENTRE, SEMI_AXES, AXIS = (0.49, 0.52, 0.505), (0.27, 0.22, 0.24), s.Matrix([1, 2, 2]) / 3
WARM = s.sin(2 * s.pi * (x - t)) * s.cos(2 * s.pi * y + 0.4 + 3 * t) * s.cos(2 * s.pi * z + 1)


def text(value):
    return [str(part) for part in value] if isinstance(value, list | tuple | s.MatrixBase) else str(value)


def unit_cube(viscosity, end):
    return {
        "constants": {"N": 24},
        "domain": {"lower": [0, 0, 0], "upper": [1, 1, 1], "cells": ["N"] * 3},
        "fluid": {"viscosity": viscosity},
        "time": {"end": end, "step": "0.2/N"},
        "scheme": {"integrator": "rk4"},
        "pressure": {"solver": "fft"},
        "boundary": dict.fromkeys(SIDES, "periodic"),
    }


def with_exact(case, velocity, pressure):
    exact = {"velocity": text(velocity), "pressure": text(pressure)}
    return case | {"initial": {"velocity": text(velocity)}, "exact": exact}


def advected(f, velocity, diffusivity):
    """∂f/∂t + u·∇f − κ Δf."""
    return f.diff(t) + sum(u * f.diff(by) - diffusivity * f.diff(by).diff(by) for u, by in zip(velocity, PLACE))


class Pose:
    """Of an ellipsoid that sways and turns ever faster about a skew axis, or stands still."""

    def __init__(self, moves):
        time = t * int(moves)
        self.centre = s.Matrix(CENTRE) + s.Matrix([0.05 * s.sin(6 * time), 0.3 * time, -0.2 * time])
        self.angle, lever = 0.4 + 1.2 * time + 3 * time**2, s.Matrix(PLACE) - self.centre
        along = AXIS * AXIS.dot(lever)
        own = along + (lever - along) * s.cos(self.angle) - AXIS.cross(lever) * s.sin(self.angle)
        self.scaled = [place / size for place, size in zip(own, SEMI_AXES)]
        self.velocity = self.centre.diff(t) + self.angle.diff(t) * AXIS.cross(lever)

    def body(self, **keys):
        shape = {"name": "body", "shape": "ellipsoid", "semi_axes": list(SEMI_AXES), "axis": [1, 2, 2]}
        return [shape | {"center": text(self.centre), "angle": text(self.angle)} | keys]

    def slope(self, f):
        """Along the normal into the fluid."""
        gradient = [sum(place * place.diff(by) for place in self.scaled) for by in PLACE]
        return sum(g * f.diff(by) for g, by in zip(gradient, PLACE)) / s.sqrt(sum(g**2 for g in gradient))


def swept(moves=False, viscosity=4e-3):
    """The flow of Arnold, Beltrami and Childress drifts through an ellipsoid, whose wall carries its velocity."""
    drift, k = s.Matrix([0.35, 0.2, -0.25]), 2 * s.pi
    a, b, c = k * (s.Matrix(PLACE) - drift * t)
    waves = s.Matrix([5 * s.sin(c) + 3 * s.cos(b), 4 * s.sin(a) + 5 * s.cos(c), 3 * s.sin(b) + 4 * s.cos(a)])
    waves *= s.exp(-viscosity * k**2 * t) / 20
    case = with_exact(unit_cube(viscosity, 0.05), drift + waves, -waves.dot(waves) / 2)
    return case | {"body": Pose(moves).body(wall_velocity=case["exact"]["velocity"])}


class Named:
    """Expressions with names, as a case's constants. Written out in full, their derivatives would take megabytes."""

    def __init__(self):
        self.meanings, self._slopes = {}, {}

    def __call__(self, expression):
        if expression.is_Atom:
            return expression
        self.meanings[name := s.Symbol(f"c{len(self.meanings)}", real=True)] = expression
        return name

    def diff(self, expression, by):
        parts = sorted(expression.free_symbols & set(self.meanings), key=str)
        for part in parts:
            if (part, by) not in self._slopes:
                self._slopes[part, by] = self.diff(self.meanings[part], by)
        return self(expression.diff(by) + sum(expression.diff(part) * self._slopes[part, by] for part in parts))


def no_slip(moves=False, viscosity=4e-3):
    """A forced flow that sticks to the ellipsoid, in a box whose sides carry it."""
    pose, named = Pose(moves), Named()
    d, level = named.diff, named(sum(named(place) ** 2 for place in pose.scaled) - 1)
    stream = named(0.004 * level**2 * s.exp(-level / 3))
    waves = s.sin(3 * y + 2 * z + 4 * t), s.cos(2 * x - 3 * z), s.sin(3 * x + 2 * y - 3 * t)
    a, b, c = (named(stream * wave) for wave in waves)
    curl = s.Matrix([d(c, y) - d(b, z), d(a, z) - d(c, x), d(b, x) - d(a, y)])
    velocity, pressure = [*map(named, pose.velocity + curl)], s.sin(5 * x + 2 * t) * s.cos(4 * y) * s.cos(3 * z + 1) / 2
    force = [
        d(f, t) + pressure.diff(own) + sum(u * d(f, by) - viscosity * d(d(f, by), by) for u, by in zip(velocity, PLACE))
        for f, own in zip(velocity, PLACE)
    ]
    case = with_exact(unit_cube(viscosity, 0.05), velocity, pressure)
    case["constants"] |= {str(name): text(meaning) for name, meaning in named.meanings.items()}
    case["fluid"]["force"] = text(force)
    case["boundary"] = {side: {"type": "inflow", "velocity": text(velocity)} for side in SIDES}
    return case | {"body": pose.body()}


def conjugate(moves=False, ratio=1 / 3):
    """The ellipsoid conducts `ratio` times as well as the fluid, with jumps in both temperature and flux."""
    pose, wind, inside = Pose(moves), (0.7, 0.4, -0.3), s.cos(4 * x - 2 * t) * s.sin(5 * y + t) * s.cos(3 * z)
    solid = {
        "diffusivity": 0.008,
        "conductivity": 0.004 * ratio,
        "initial": text(inside),
        "source": text(advected(inside, pose.velocity, 0.008)),
        "jump": text(WARM - inside),
        "flux_jump": text(0.004 * pose.slope(WARM - ratio * inside)),
    }
    return unit_cube(0, 0.05) | {
        "fluid": {"velocity": list(wind)},
        "heat": {"diffusivity": 0.004, "conductivity": 0.004, "source": text(advected(WARM, wind, 0.004))},
        "initial": {"temperature": text(WARM)},
        "exact": {"temperature": text(WARM), "solid_temperature": text(inside)},
        "body": pose.body(solid=solid),
    }
