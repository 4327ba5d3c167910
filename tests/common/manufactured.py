"""Cases with exact solutions, as dicts for `pariim.load`. SymPy works out the forces and sources that they need."""

import tomllib
from pathlib import Path

import numpy as np
import sympy as s
from scipy.integrate import dblquad

x, y, t = s.symbols("x y t", real=True)
SIDES = ("left", "right", "bottom", "top")


def text(value):
    if isinstance(value, list | tuple):
        return [text(part) for part in value]
    return s.sstr(value, order="none").replace("Abs", "abs")  # sorting the terms would take seconds


def star():
    return tomllib.loads(Path(__file__).with_name("star.toml").read_text())


def swept():
    """The vortices drift past the star, so that the flow changes at the wall."""
    case = star()
    case["constants"] |= {"nu": 2e-3, "U": 0.7, "V": 0.4}
    case["time"]["end"] = 0.1
    return case


def orbiting():
    """The star spins as it circles through the vortices."""
    case = star()
    case["body"][0] |= {"center": ["0.51 + 0.1*cos(pi*t)", "0.53 + 0.1*sin(pi*t)"], "angle": "pi*t"}
    return case


def free_space():
    return star() | {"body": []}


def box_walls():
    """Vortices between two sides whose velocity decays with them."""
    case = free_space()
    case["constants"]["nu"] = 0.01
    case["domain"] |= {"lower": ["1/7", "1/7"], "upper": ["8/7", "8/7"]}
    case["boundary"] |= {side: {"type": "inflow", "velocity": ["u", "v"]} for side in SIDES[:2]}
    return case | {"time": {"end": 0.01, "step": "0.04/N"}}


def unit_box(viscosity, end, step="0.2/N"):
    return {
        "constants": {"N": 48},
        "domain": {"lower": [0, 0], "upper": [1, 1], "cells": ["N", "N"]},
        "fluid": {"viscosity": viscosity},
        "time": {"end": end, "step": step},
        "boundary": dict.fromkeys(SIDES, "periodic"),
    }


def advected(f, velocity, diffusivity):
    """∂f/∂t + u·∇f − κ Δf."""
    diffusion = diffusivity * (f.diff(x).diff(x) + f.diff(y).diff(y))  # diff(x, 2) spends seconds on simplifying
    return f.diff(t) + velocity[0] * f.diff(x) + velocity[1] * f.diff(y) - diffusion


def forced(case, stream_function, pressure):
    velocity = stream_function.diff(y), -stream_function.diff(x)
    force = [advected(u, velocity, case["fluid"]["viscosity"]) + pressure.diff(z) for u, z in zip(velocity, (x, y))]
    repeated, force = s.cse(force, s.numbered_symbols("part"), order="none")
    case["constants"] |= {str(name): text(part) for name, part in repeated}
    case["fluid"]["force"] = text(force)
    return case | {
        "initial": {"velocity": text(velocity)},
        "exact": {"velocity": text(velocity), "pressure": text(pressure)},
    }


def rigid():
    """A no-slip body that sways and rises through the periodic sides."""
    centre = 0.51 + 0.12 * s.sin(6 * t), 0.53 + 0.6 * t
    a, b = s.pi * (x - centre[0]), s.pi * (y - centre[1])
    level = s.sin(a) ** 2 + s.sin(b) ** 2 - 0.35
    carried = centre[0].diff(t) * y - centre[1].diff(t) * x
    stirred = 0.04 * level**2 * (s.sin(2 * a + 0.3) + s.cos(2 * b + 0.5))
    body = {"name": "body", "shape": "level_set", "formula": "sin(pi*x)**2 + sin(pi*y)**2 - 0.35"}
    case = forced(unit_box(2e-3, 0.05), carried + stirred, s.sin(2 * a) * s.cos(2 * b) / 2)
    return case | {"body": [body | {"center": text(centre)}]}


def tumbling():
    """A no-slip ellipse that turns ever faster as it sways, in a box whose sides carry the exact flow."""
    centre, angle = (0.49 + 0.05 * s.sin(6 * t), 0.52 + 0.3 * t), 0.4 + 1.2 * t + 3 * t**2
    dx, dy = x - centre[0], y - centre[1]
    along, across = s.cos(angle) * dx + s.sin(angle) * dy, s.cos(angle) * dy - s.sin(angle) * dx
    level = (along / 0.24) ** 2 + (across / 0.15) ** 2 - 1
    carried = centre[0].diff(t) * y - centre[1].diff(t) * x - angle.diff(t) * (dx**2 + dy**2) / 2
    stirred = 0.004 * level**2 * s.exp(-level / 3) * s.sin(3 * x + 2 * y)
    case = forced(unit_box(2e-3, 0.05), carried + stirred, s.sin(5 * dx) * s.cos(4 * dy) / 2)
    case["boundary"] = {side: {"type": "inflow", "velocity": case["exact"]["velocity"]} for side in SIDES}
    body = {"name": "body", "shape": "ellipse", "semi_axes": [0.24, 0.15], "center": text(centre)}
    return case | {"body": [body | {"angle": text(angle)}]}


def driven(density=0.7):
    """A free ellipse whose applied loads keep it on the path of `tumbling`.

    The flow is fixed in the body's frame but for its strength, so the fluid's load is one integral along the wall.
    `fluid.force` acts on the body too. The exact flow goes on inside it, so that force adds up to the change of its
    momentum less the fluid's load. That momentum is the rigid motion's, and the stirring's angular one, 2 ∫ψ.
    """
    path, (a, b), viscosity = (0.49 + 0.05 * s.sin(6 * t), 0.52 + 0.3 * t, 0.4 + 1.2 * t + 3 * t**2), (0.24, 0.15), 2e-3
    level = (x / a) ** 2 + (y / b) ** 2 - 1
    stirred, pressure = (
        0.004 * level**2 * s.exp(-level / 3) * s.sin(3 * x + 2 * y + 1),
        s.sin(5 * x) * s.cos(4 * y + 1) / 2,
    )
    own, spin = _wall_loads(stirred, pressure, viscosity, a, b), 2 * _over_ellipse(stirred, a, b)
    strength, cos, sin, dx, dy = s.cos(9 * t), s.cos(path[2]), s.sin(path[2]), x - path[0], y - path[1]
    placed = {x: cos * dx + sin * dy, y: cos * dy - sin * dx}
    carried = path[0].diff(t) * y - path[1].diff(t) * x - path[2].diff(t) * (dx**2 + dy**2) / 2
    stirred, pressure = (strength * each.subs(placed, simultaneous=True) for each in (stirred, pressure))
    case = forced(unit_box(viscosity, 0.05), carried + stirred, pressure)
    case["boundary"] = {side: {"type": "inflow", "velocity": case["exact"]["velocity"]} for side in SIDES}
    fluid = cos * own[0] - sin * own[1], sin * own[0] + cos * own[1], own[2]
    loads = [(density - 1) * strength * load for load in fluid]  # the body's inertia cancels
    loads[2] -= density * spin * strength.diff(t)
    free = {
        name: {"velocity": float(q.diff(t).subs(t, 0)), "load": text(load)}
        for name, q, load in zip(("x", "y", "angle"), path, loads)
    }
    body = {"name": "body", "shape": "ellipse", "semi_axes": [a, b], "density": density, "free": free}
    return case | {"body": [body | {"center": [0.49, 0.52], "angle": 0.4}]}


def path_error(last):
    """Of a row of `driven`: in the body's place, and in its speeds."""
    time = last["time"]
    places = 0.49 + 0.05 * np.sin(6 * time), 0.52 + 0.3 * time, 0.4 + 1.2 * time + 3 * time**2
    speeds = 0.3 * np.cos(6 * time), 0.3, 1.2 + 6 * time
    errors = np.abs([last[f"body.{name}"] for name in ("x", "y", "angle", "vx", "vy", "omega")] - np.r_[places, speeds])
    return {"place": errors[:3].max(), "speed": errors[3:].max()}


def swung():
    """An ellipse full of fluid swings on a spring. It carries the fluid as a solid, so only the steps err."""
    frequency, masses = 5, 0.1 + np.pi * 0.4 * 0.3
    free = {"x": {"stiffness": masses * frequency**2, "rest": 0.5}}
    body = {"name": "body", "shape": "ellipse", "semi_axes": [0.4, 0.3], "center": [0.52, 0.5], "fluid": "inside"}
    case = unit_box(1e-3, 0.16) | {"exact": {"velocity": [f"-0.02*{frequency}*sin({frequency}*t)", 0]}}
    return case | {"body": [body | {"angle": 0.3, "mass": 0.1, "inertia": 0.01, "free": free}]}


def swing_error(last):
    phase = 5 * last["time"]
    return np.hypot(last["body.x"] - 0.5 - 0.02 * np.cos(phase), last["body.vx"] / 5 + 0.02 * np.sin(phase))


def _wall_loads(stream_function, pressure, viscosity, a, b):
    """On an ellipse, by the trapezoidal rule, which is exact to round-off for a smooth periodic integrand."""
    slopes = s.Matrix([stream_function.diff(y), -stream_function.diff(x)]).jacobian([x, y])
    stress = s.lambdify((x, y), viscosity * (slopes + slopes.T) - pressure * s.eye(2))
    angles, step = np.linspace(0, 2 * np.pi, 200, endpoint=False, retstep=True)
    points, areas = (
        np.array([a * np.cos(angles), b * np.sin(angles)]),
        step * np.array([b * np.cos(angles), a * np.sin(angles)]),
    )
    forces = np.einsum("ijn,jn->in", stress(*points), areas)
    return [float(each.sum()) for each in (*forces, points[0] * forces[1] - points[1] * forces[0])]


def _over_ellipse(f, a, b):
    at = s.lambdify((x, y), f)
    return dblquad(lambda r, angle: a * b * r * at(a * r * np.cos(angle), b * r * np.sin(angle)), 0, 2 * np.pi, 0, 1)[0]


def stretched(case, cells):
    """The same case on a map that is refined as a whole. `cells` says how those at the body lie:

    "fine"    they are squares, 1/N wide
    "oblong"  they grow along both axes, and are up to four times as long as wide
    """
    zones = {
        "fine": {"spacing": 1 / 48, "fine": {"lower": [0.25, 0.27], "upper": [0.77, 0.79]}, "growth": 1.15},
        "oblong": {"spacing": [1 / 46, 1 / 150], "fine": {"lower": [0.25, 0.3], "upper": [0.4, 0.6]}, "growth": 1.02},
    }
    domain = {key: case["domain"][key] for key in ("lower", "upper")} | zones[cells] | {"refinement": "N/48"}
    step = f"({case['time']['step']})/{1 if cells == 'fine' else 3}"
    return case | {"domain": domain, "time": case["time"] | {"step": step}}


STAR = {"name": "star", "shape": "star", "center": [0.51, 0.53], "radius": 0.22, "amplitude": 0.035, "points": 5}
WARM = s.sin(2 * s.pi * (x - t)) * s.cos(2 * s.pi * y + 0.4 + 3 * t)


def heated(velocity, temperature, diffusivity, end):
    case = unit_box(0, end, step="1/(5*N + N**2/8)")
    return case | {
        "fluid": {"velocity": text(velocity)},
        "heat": {"diffusivity": diffusivity, "source": text(advected(temperature, velocity, diffusivity))},
        "initial": {"temperature": text(temperature)},
        "exact": {"temperature": text(temperature)},
    }


def star_normal(centre, angle=0):
    """Into the fluid, on the wall of `STAR`."""
    dx, dy = x - centre[0], y - centre[1]
    level = s.sqrt(dx**2 + dy**2) - 0.035 * s.cos(5 * (s.atan2(dy, dx) - angle))
    length = s.sqrt(level.diff(x) ** 2 + level.diff(y) ** 2)
    return level.diff(x) / length, level.diff(y) / length


def normal_slope(f, normal):
    return f.diff(x) * normal[0] + f.diff(y) * normal[1]


def given_temperature():
    return heated((0.7, 0.4), WARM, 0.01, 0.1) | {"body": [STAR | {"temperature": text(WARM)}]}


def given_flux():
    flux = -0.01 * normal_slope(WARM, star_normal(STAR["center"]))
    return heated((0.7, 0.4), WARM, 0.01, 0.1) | {"body": [STAR | {"heat_flux": text(flux)}]}


def conjugate(ratio=1 / 3, moving=False):
    """A star that conducts `ratio` times as well as the fluid, with jumps in both temperature and flux."""
    centre = (0.51 + 0.1 * s.sin(5 * t), 0.53 + 0.4 * t) if moving else s.sympify(STAR["center"])
    angle = 2 * t * int(moving)
    rigid = centre[0].diff(t) - angle.diff(t) * (y - centre[1]), centre[1].diff(t) + angle.diff(t) * (x - centre[0])
    inside = s.cos(4 * x - 2 * t) * s.sin(5 * y + t)
    solid = {
        "diffusivity": 0.02,
        "conductivity": 0.01 * ratio,
        "initial": text(inside),
        "source": text(advected(inside, rigid, 0.02)),
        "jump": text(WARM - inside),
        "flux_jump": text(0.01 * normal_slope(WARM - ratio * inside, star_normal(centre, angle))),
    }
    case = heated((0.7, 0.4), WARM, 0.01, 0.1)
    case["heat"]["conductivity"] = 0.01
    case["exact"]["solid_temperature"] = text(inside)
    return case | {"body": [STAR | {"center": text(list(centre)), "angle": text(angle), "solid": solid}]}
