"""Small cases that are awkward to share among ranks, and how far two runs of one differ."""

import numpy as np

from pariim import Simulation, load

SIDES = ("left", "right", "bottom", "top")
STIRRED = ["0.5 + 0.3*sin(2*pi*y)", "0.2 + 0.3*cos(2*pi*x)"]


def _case(cells, sides, bodies, probes, **tables):
    """One unit wide, three steps long."""
    return {
        "domain": {"lower": [0, 0], "upper": [1, cells[1] / cells[0]], "cells": list(cells)},
        "fluid": {"viscosity": 4e-3},
        "time": {"end": 0.9 / cells[0], "step": 0.3 / cells[0]},
        "boundary": dict(zip(SIDES, sides)),
        "pressure": {"tolerance": 1e-12},
        "body": [{"name": name} | body for name, body in zip("abcd", bodies)],
        "probe": [{"name": name, "position": position} for name, position in zip("pqrs", probes)],
    } | tables


def _circle(x, y, radius, **keys):
    return {"shape": "circle", "center": [x, y], "radius": radius} | keys


def _heat(*buoyancy):
    return {"diffusivity": 4e-3, "conductivity": 4e-3, "buoyancy": list(buoyancy)}


def _conducting(conductivity):
    return {"diffusivity": 4e-3, "conductivity": conductivity, "initial": "1 + x*y", "source": "cos(2*pi*y) + t"}


def channel():
    """Prime cell counts, so uneven splits, with probes on the wall and in the box's corner, and a chosen step."""
    sides = {"type": "inflow", "velocity": ["(1 + t)*y*(31/59 - y)*14", 0]}, "outflow", "wall", "slip"
    probes = [0.2, 0.26], [0.3, 0.26], [1, 0], [0.41, 0.27]
    return _case((59, 31), sides, [_circle(0.3, 0.26, 0.1)], probes, time={"end": 0.012})


def corner():
    """Walls through the corners where four of 16 ranks meet, one of them the periodic box's own."""
    bodies = _circle(0.5, 0.5, 0.25 * 2**0.5), _circle(0, 0, 0.15, angle="3*t")
    return _case((48, 48), ["periodic"] * 4, bodies, ([0, 0.5], [0.25, 0.25], [1, 1]), initial={"velocity": STIRRED})


def buried():
    """A container that leaves whole ranks without fluid, the first and the last among them."""
    body = {"shape": "ellipse", "center": [0.5, 0.5], "semi_axes": [0.3, 0.155], "fluid": "inside"}
    fluid = {"viscosity": 4e-3, "force": ["-5*y", "5*x*x"]}
    return _case((48, 48), ["wall"] * 4, [body], ([0.5, 0.5], [0.1, 0.1]), fluid=fluid)


def pools():
    """Two slabs cut the fluid into a closed pool, one under a lid and one with an outflow."""
    across = {"shape": "rectangle", "center": [0.5, 0.4], "size": [2, 0.1], "angle": 0.1}
    upright = {"shape": "rectangle", "center": [0.47, 0.9], "size": [0.1, 1]}
    sides = "wall", "wall", "outflow", {"type": "wall", "velocity": ["sin(2*pi*x)**2", 0]}
    fluid = {"viscosity": 4e-3, "force": ["y", "x*x"]}
    return _case((45, 45), sides, [across, upright], ([0.2, 0.7], [0.8, 0.7], [0.5, 0.1]), fluid=fluid)


def moving():
    """One body tumbles through the cuts and another through the periodic corner, close by a fixed one."""
    ellipse = {"shape": "ellipse", "center": ["0.5 + 0.6*t", "0.49 - 0.5*t"], "semi_axes": [0.2, 0.1], "angle": "2*t"}
    bodies = ellipse, _circle("0.99 + t", "0.01 - t", 0.13), _circle(0.5, 0.83, 0.1)
    probes = [0.705, 0.5], [0.5, 0.5], [0.125, 0]
    return _case((48, 48), ["periodic"] * 4, bodies, probes, initial={"velocity": STIRRED})


def thin():
    """A plate a third of a cell thick sweeps over the nodes along a cut."""
    plate = {"shape": "plate", "center": [0.5, "0.485 + 0.8*t"], "chord": 0.5, "thickness": 0.008, "angle": "0.1 + t"}
    return _case((40, 40), ["periodic"] * 2 + ["slip"] * 2, [plate], ([0.5, 0.52],))


def heat():
    """Buoyancy, with each kind of thermal wall, and a conducting fin that stands on a side."""
    fin = {"shape": "rectangle", "center": [0.26, 0], "size": [0.2, 0.5], "solid": _conducting(0.1)}
    bodies = _circle(0.5, 0.55, 0.2, solid=_conducting(1e-3)), fin, _circle(0.8, 0.2, 0.1, heat_flux="0.01*(1 + t)")
    hot, leaking = {"type": "wall", "temperature": "1 + t*y"}, {"type": "wall", "heat_flux": "0.01*x"}
    tables = {"heat": _heat(0, 3), "initial": {"temperature": "1 + x*y"}}
    return _case((47, 47), (hot, hot, leaking, "wall"), bodies, ([0.5, 0.5], [0.7, 0.55], [0, 0.25]), **tables)


def outlets():
    """An open side and three outlets, two of which a slab parts, with a gap of two cells beside it."""
    parting = {"shape": "rectangle", "center": [1, 0.3], "size": [0.5, 0.12]}
    entry = {"type": "open", "pressure": "1 + t*y", "temperature": 1}
    sides = entry, "outflow", "wall", {"type": "outflow", "pressure": "0.3*t"}
    tables = {"heat": _heat(0, 1), "initial": {"velocity": STIRRED}}
    return _case((47, 37), sides, [parting, _circle(0.6, 0.31, 0.11)], ([1, 0.1], [0, 0.4]), **tables)


def moving_heat():
    case = moving() | {"heat": _heat(1, 3)}
    case["initial"]["temperature"] = "1 + sin(2*pi*x)/4"
    for body, keys in zip(case["body"], ({"solid": _conducting(0.02)}, {"temperature": 1}, {})):
        body |= keys
    return case


def free():
    """Two free bodies in contact, one through the periodic side and one with edges, beside a prescribed one."""
    disc = _circle(0.02, 0.5, 0.15, density=0, free={"x": {"velocity": 0.5}, "y": {"stiffness": 30}, "angle": {}})
    block = {"shape": "rectangle", "center": [0.34, 0.5], "size": [0.22, 0.3], "solid": _conducting(0.02)}
    bodies = disc, block | {"density": 2, "free": ["x", "y", "angle"]}, _circle(0.68, "0.7 - t", 0.1)
    tables = {"fluid": {"viscosity": 4e-3, "gravity": [0, -5]}, "heat": _heat(0, 3)}
    case = _case((48, 48), ["periodic"] * 2 + ["wall"] * 2, bodies, ([0.5, 0.2],), contact={}, **tables)
    return case | {"time": {"end": 0.009, "step": 0.003}}


def followed():
    """A light cylinder that rises and spins in a stream, with its box."""
    case = channel() | {"fluid": {"viscosity": 4e-3, "gravity": [0, -20]}, "time": {"end": 0.03}}
    case["body"][0] |= {"density": 0.3, "free": ["x", "y", "angle"]}
    case["boundary"] |= {"left": {"type": "inflow", "velocity": ["1 + y", 0]}, "bottom": "slip"}
    return case | {"domain": case["domain"] | {"follow": "a"}}


def _in_space(cells, sides, bodies, **tables):
    case = _case(cells, sides, bodies, ([0.3, 0.4, 0.5], [1, 0, 0]), **tables)
    case["domain"] |= {"lower": [0, 0, 0], "upper": [count / cells[0] for count in cells]}
    case["time"]["end"] = case["time"]["step"]
    return case | {"boundary": dict(zip((*SIDES, "back", "front"), sides))}


def duct():
    """In 3D, with prime cell counts: a block that conducts, and a post that leans from side to side."""
    block = {"shape": "box", "center": [0.7, 0.45, 0.4], "size": [0.2, 0.3, 0.25], "axis": [1, 2, 3], "angle": 0.6}
    post = {"shape": "circle", "center": [0.3, 0.4, 0.4], "radius": 0.12, "length": 2, "axis": [1, 0, 0], "angle": 0.2}
    sides = (
        {"type": "inflow", "velocity": ["1 + y*z", 0, 0], "temperature": 1},
        "outflow",
        "wall",
        "slip",
        "wall",
        "wall",
    )
    return _in_space((23, 19, 17), sides, [block | {"solid": _conducting(0.02)}, post], heat=_heat(0, 1, 2))


def tumbling():
    """In 3D, through the periodic box's corner and across the cuts."""
    body = {"shape": "ellipsoid", "semi_axes": [0.3, 0.25, 0.2], "axis": [1, 2, 3], "angle": "2*t"}
    body |= {"center": ["0.99 + 0.6*t", "0.01 - t/2", "0.48 + t/2"]}
    return _in_space((17, 17, 17), ["periodic"] * 6, [body], initial={"velocity": [*STIRRED, "sin(2*pi*x)/3"]})


def _varied(case, **tables):
    return case | {name: case.get(name, {}) | keys for name, keys in tables.items()}


def _stretched(case, **domain):
    box = {key: case["domain"][key] for key in ("lower", "upper")}
    return case | {"domain": box | {"spacing": 1 / 60, "growth": 1.1} | domain, "time": {"end": 0.006, "step": 0.002}}


_LONG_BOX = {"upper": [3, 31 / 59]}
_PATCH = {"fine": {"lower": [0.4, 0.3], "upper": [0.6, 0.7]}, "growth": 1.03}

CASES = {
    "channel": channel(),
    "corner": corner(),
    "buried": buried(),
    "pools": pools(),
    "moving": moving(),
    "thin": thin(),
    "heat": heat(),
    "moving_heat": moving_heat(),
    "free": free(),
    "followed": followed(),
    "outlets": outlets(),
    "outlets_fft": _varied(outlets(), pressure={"solver": "fft"}),
    "published": _varied(channel(), scheme={"variant": "published"}),
    "published_moving": _varied(moving_heat(), scheme={"variant": "published", "order": [3, 4]}),
    "stretched": _stretched(channel(), **_LONG_BOX),
    "stretched_fft": _varied(_stretched(channel(), **_LONG_BOX), pressure={"solver": "fft"}),
    "stretched_heat": _varied(_stretched(heat(), **_PATCH), pressure={"solver": "direct"}),
    "stretched_moving": _varied(_stretched(moving_heat(), **_PATCH), pressure={"solver": "fft"}),
    "duct": duct(),
    "tumbling": _varied(tumbling(), pressure={"solver": "fft"}),
    "direct": _varied(pools(), pressure={"solver": "direct"}),
}


def outcome(case, comm):
    """Every field, history column and surface value, on the first rank."""
    with Simulation(load(case), comm, notify=lambda _: None) as simulation:
        simulation.run()
        found = {name: simulation.gather(name) for name in simulation.model.fields()}
        found |= {f"history {name}": column for name, column in simulation.history.items()}
        for body, surface in simulation.model.surfaces().items():
            order = np.argsort(np.concatenate(comm.allgather(surface.index)))
            for name, values in surface.columns.items():
                found[f"surface {body} {name}"] = np.concatenate(comm.allgather(values))[order]
    del found["history pressure_iterations"]
    return found


def largest_difference(found, reference):
    """And the name of the quantity. Relative to the quantity's size where that is above 1."""
    return max((_difference(found[name], values), name) for name, values in reference.items())


def _difference(found, reference):
    found, reference = np.asarray(found, float), np.asarray(reference, float)
    if found.shape != reference.shape or (np.isnan(found) != np.isnan(reference)).any():
        return np.inf
    return float(np.abs(np.nan_to_num(found - reference)).max() / np.abs(np.nan_to_num(reference)).max(initial=1))
