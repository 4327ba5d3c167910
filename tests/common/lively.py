"""Cases with walls that slip or change shape, and whose solutions are known."""

from pathlib import Path

import numpy as np

NAMES = ("left", "right", "bottom", "top", "back", "front")


def squirmer(ndim, cells, angle=0.0, viscosity=0.1, is_under_way=True):
    """Of radius 1, with the slip sin θ. At the speed 1 − 1/ndim its flow is a dipole's, whatever the viscosity."""
    velocity = is_under_way * (1 - 1 / ndim) * np.array([np.cos(angle), np.sin(angle), 0])[:ndim]
    slip, axes = ["-y**2", "x*y"] if ndim == 2 else ["-y**2 - z**2", "x*y", "x*z"], "xyz"[:ndim]
    r2, ahead = " + ".join(f"{x}**2" for x in axes), " + ".join(f"{v}*{x}" for v, x in zip(velocity, axes))
    r2 = f"max({r2}, 0.25)"  # so that it has no pole within the body
    dipole = [f"({ndim}*({ahead})*{x}/({r2}) - {v})/({r2})**{ndim / 2}/{ndim - 1}" for v, x in zip(velocity, axes)]
    free = {x: {"velocity": v} for x, v in zip("xy", velocity)}
    return {
        "domain": {"spacing": 2 / cells},
        "fluid": {"viscosity": viscosity},
        "time": {"end": 100},
        "initial": {"velocity": dipole} if is_under_way else {},
        "boundary": {"far": {"velocity": [0] * ndim}},
        "pressure": {"solver": "fft"},
        "body": [{"name": "a"} | ball(ndim, 1, angle=angle, slip=slip, free=free, density=1)],
    }


def unit_box(ndim, cells, sides, *bodies, viscosity=0.02, end=0.1):
    return {
        "domain": {"lower": [-0.5] * ndim, "upper": [0.5] * ndim, "cells": [cells] * ndim},
        "fluid": {"viscosity": viscosity},
        "time": {"end": end},
        "boundary": dict(zip(NAMES, sides if isinstance(sides, list) else [sides] * 2 * ndim)),
        "body": [{"name": name} | body for name, body in zip("ab", bodies)],
    }


def ball(ndim, radius=0.2, **keys):
    return {"shape": "circle" if ndim == 2 else "sphere", "radius": radius} | keys


def in_a_vortex(cells, end=0.05):
    """A circle whose points go round with a potential vortex that gains strength, and has its eye beyond the box."""
    constants = {"X": "x - 1", "Y": "y - 0.3", "turned": "(t + t**2)/(X**2 + Y**2)", "spin": "(1 + 2*t)/(X**2 + Y**2)"}
    fields = {"velocity": ["-spin*Y", "spin*X"]}
    deform = ["1 + X*cos(turned) - Y*sin(turned)", "0.3 + X*sin(turned) + Y*cos(turned)"]
    case = unit_box(2, cells, {"type": "inflow"} | fields, ball(2, deform=deform), end=end)
    return case | {"constants": constants, "initial": fields, "exact": fields}


def in_a_wave(ndim, cells, end=0.05):
    """A ball that a slanting shear wave carries along, while a stream carries the wave. So is a temperature."""
    wave, stream = [1, -1, 0.5][:ndim], [0.3, 0.2, -0.1][:ndim]
    constants = {"rate": "0.02*8*pi**2", "phase": "2*pi*(x + y - 0.5*t)", "fading": "exp(-rate*t)"}
    velocity = [f"{v} + {a}*sin(phase)*fading" for v, a in zip(stream, wave)]
    deform = [f"{x} + {v}*t + {a}*sin(2*pi*(x + y))*(1 - fading)/rate" for x, v, a in zip("xyz", stream, wave)]
    fields = {"velocity": velocity, "temperature": "cos(phase)*fading"}
    case = unit_box(
        ndim, cells, "periodic", ball(ndim, 0.25, deform=deform, temperature=fields["temperature"]), end=end
    )
    return case | {"constants": constants, "heat": {"diffusivity": 0.02}, "initial": fields, "exact": fields}


def sheet(cells, amplitude=0.02, viscosity=1.0, height=1.0):
    """Taylor's, with a wavelength and a wave speed of 1, under a lid without friction."""
    floor = {"name": "a", "shape": "rectangle", "size": [1, 2], "center": [0.5, -1]}
    below = 8 / cells
    return {
        "domain": {"lower": [0, -below], "upper": [1, height], "cells": [cells, round(cells * height) + 8]},
        "fluid": {"viscosity": viscosity},
        "time": {"end": 1},
        "boundary": dict(zip(NAMES, ("periodic", "periodic", "wall", "slip"))),
        "body": [floor | {"deform": ["x", f"y + {amplitude}*sin(2*pi*(x - t))"]}],
        "probe": [{"name": "p", "position": [0.5, 0.95 * height]}],
    }


def eel(cells, end):
    """Carling's, of length 1 and period 1. Its midline keeps its length."""
    phase, ramp = "2*pi*(s - t)", "4/33*sin(pi/2*min(t, 1))"
    slope = f"{ramp}*(sin({phase}) + 2*pi*(s + 1/32)*cos({phase}))"
    bend = f"{ramp}*(4*pi*cos({phase}) - 4*pi**2*(s + 1/32)*sin({phase}))/sqrt(1 - ({slope})**2)"
    fish = {"name": "a", "shape": "outline", "file": str(Path(__file__).with_name("eel.dat")), "bend": bend}
    return {
        "domain": {"spacing": 1 / cells, "fine": {"lower": [-0.42, -0.25], "upper": [0.8, 0.25]}},
        "fluid": {"viscosity": 1.4e-4},
        "time": {"end": end},
        "boundary": {"far": {"velocity": [0, 0]}},
        "pressure": {"solver": "fft"},
        "body": [fish | {"density": 1, "free": ["x", "y", "angle"]}],
    }


def pump(cells, half=0.1, squeeze=0.3, viscosity=1.0, by="deform"):
    """A channel of half-width a (1 + φ sin 2π(x − t)), one wavelength long."""
    width, rows = f"(1 + {squeeze}*sin(2*pi*(x - t)))", int(np.ceil(cells * half * (1 + squeeze))) + 3
    shapes = {
        "deform": {"shape": "rectangle", "size": [1, 2 * half], "deform": ["x", f"y*{width}"]},
        "formula": {"shape": "level_set", "formula": f"y**2 - ({half}*{width})**2"},
    }
    return {
        "domain": {"lower": [-0.5, -rows / cells], "upper": [0.5, rows / cells], "cells": [cells, 2 * rows]},
        "fluid": {"viscosity": viscosity},
        "time": {"end": 1},
        "boundary": dict(zip(NAMES, ("periodic", "periodic", "wall", "wall"))),
        "body": [{"name": "a", "fluid": "inside"} | shapes[by]],
    }
