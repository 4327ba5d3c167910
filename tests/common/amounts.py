"""Seeded data that are narrow in space or in time, and by what share a run misses the amount that they put in."""

import numpy as np
from mpi4py import MPI
from scipy.special import erf

from pariim import Simulation

SIDES = ("left", "right", "bottom", "top", "back", "front")


def box(ndim, cells, stretched=False, **tables):
    domain = {"lower": [0] * ndim, "upper": [1] * ndim, "cells": [cells] * ndim}
    if stretched:
        fine = [{"lower": [0.4] * ndim, "upper": [0.6] * ndim}]
        domain = {"lower": [0] * ndim, "upper": [1] * ndim, "spacing": 0.5 / cells, "fine": fine}
    case = {"domain": domain, "fluid": {"viscosity": 0.1}, "time": {"end": 1e-4}, "pressure": {"solver": "fft"}}
    return case | tables | {"boundary": dict.fromkeys(SIDES[: 2 * ndim], "slip") | tables.get("boundary", {})}


def still(ndim):
    return {"velocity": [0] * ndim}


def bump(rng, variables):
    """A formula of random shape, width and place within the unit box, and its integral."""
    half = 10 ** rng.uniform(-2.5, -0.7)
    middles = [rng.choice([half, rng.uniform(half, 1 - half)], p=[0.2, 0.8]) for _ in variables]
    apart = [f"({name} - {float(middle)!r})/{float(half)!r}" for name, middle in zip(variables, middles)]
    square, n = " + ".join(f"({each})**2" for each in apart), len(variables)
    ball = {1: 2, 2: np.pi, 3: 4 * np.pi / 3}[n]
    text, integral = [
        (f"where({' and '.join(f'abs({each}) < 1' for each in apart)}, 1, 0)", 2**n),
        (f"where({square} < 1, 1, 0)", ball),
        (f"max(0, 1 - ({square}))", ball * 2 / (n + 2)),
        (f"exp(-16*({square}))", (np.pi / 16) ** (n / 2)),
    ][rng.integers(4)]
    return f"({text})/{float(integral * half**n)!r}"


def worst_inlet(seeds, ndim, cells, stretched):
    worst = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        inflow = {"type": "inflow", "velocity": [f"(1 + t)*1e-4*{bump(rng, 'yz'[: ndim - 1])}", *[0] * (ndim - 1)]}
        heater = {"type": "slip", "heat_flux": bump(rng, "xz"[: ndim - 1])}
        boundary = {"left": inflow | {"temperature": 0}, "right": "outflow", "bottom": heater}
        case = box(ndim, cells, stretched, boundary=boundary, heat={"diffusivity": 0.1})
        with Simulation(case, notify=len) as run:
            run.step()
            flows = run.last["left.flux"] / (1e-4 * (1 + run.time)), run.last["bottom.heat_flow"]
        worst = max(worst, *np.abs(np.subtract(flows, 1)))
    return worst


def worst_spot(seeds, ndim, cells, stretched):
    worst = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        source, spot = (bump(rng, "xyz"[:ndim]) for _ in range(2))
        heat = {"diffusivity": 1, "source": f"1e4*{source}"}
        case = box(ndim, cells, stretched, fluid=still(ndim), heat=heat, initial={"temperature": spot})
        with Simulation(case, notify=len) as run:
            flow = run.model.now.flow
            held = run.model.equations.heat.budget(flow.region).capacities @ flow.temperature.field.flat
            worst = max(worst, abs(held - 1), abs(run.run()["balances"]["heat"]["stored"] - 1))
    return worst


def pulses(rng):
    """A formula of random shape, width, period and phase, and its integral up to t = 1."""
    count = int(rng.integers(1, 4))
    period = 1 / count
    width = float(period * 10 ** rng.uniform(-4, -1))
    middle = float(rng.uniform(width, period - width))
    apart = f"(mod(t, {period!r}) - {middle!r})/{width!r}"
    text, integral = [
        (f"where(abs({apart}) < 1, 1, 0)", 2),
        (f"max(0, 1 - abs({apart}))", 1),
        (f"exp(-16*({apart})**2)", np.sqrt(np.pi) / 4 * erf(4)),
        (f"where(abs({apart}) < 1, cos(pi/2*{apart})**2, 0)", 1),
    ][rng.integers(4)]
    return text, count * width * integral


def missed_of_pulses(seed, comm=MPI.COMM_SELF):
    """They come as a source, a side's flux, a force or a side's pressure, by turns."""
    (text, integral), cells = pulses(np.random.default_rng(seed)), 16 if comm.size > 1 else 8
    quiet = {"time": {"end": 1}, "fluid": {"viscosity": 1e-3}, "probe": [{"name": "p", "position": [0.5, 0.5]}]}
    heat, periodic = {"diffusivity": 1e-3}, {"left": "periodic", "right": "periodic"}
    tables = [
        {"heat": heat | {"source": text}},
        {"heat": heat, "boundary": {"bottom": {"type": "slip", "heat_flux": text}}},
        {"fluid": quiet["fluid"] | {"force": [text, 0]}, "boundary": periodic},
        {"boundary": {"left": {"type": "open", "pressure": f"0.01*{text}"}, "right": "open"}},
    ][seed % 4]
    with Simulation(box(2, cells, **quiet | tables), comm, notify=len) as run:
        balances = run.run()["balances"]
        gained = balances["heat"]["stored"] if "heat" in tables else run.last["p.u"] * (100 if seed % 4 == 3 else 1)
    return abs(gained / integral - 1)
