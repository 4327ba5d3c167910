"""The largest error under one map that is refined as a whole, wherever on it the wall lies."""

import numpy as np
import pytest
import sympy as s
from flows import SIDES, largest, order, refine, solve

import pariim
from pariim.geometry.bodies.body import build_bodies
from pariim.geometry.plan.planning import build_axes, plan_grid


def blown_ellipse(seed, end, viscosity=0.002, **domain):
    """A manufactured flow that passes through the wall."""
    (x, y, t), random = s.symbols("x y t"), np.random.default_rng(seed)
    stream, p = s.sin(2.3 * x + 0.4 - t) * s.cos(1.9 * y + 0.3) / 2 + y / 2, s.cos(2 * x + t) * s.sin(3 * y + 0.2) / 2
    u, v = stream.diff(y), -stream.diff(x)
    force = [
        str(f.diff(t) + u * f.diff(x) + v * f.diff(y) - viscosity * (f.diff(x, 2) + f.diff(y, 2)) + p.diff(along))
        for f, along in ((u, x), (v, y))
    ]
    velocity, place = [str(u), str(v)], {"center": list(0.5 + random.uniform(-0.06, 0.06, 2))}
    place["angle"] = random.uniform(0, 3.14)
    return {
        "constants": {"N": 48},
        "domain": {"lower": [0, 0], "upper": [1, 1], "spacing": 1 / 48, "refinement": "N/48"} | domain,
        "fluid": {"viscosity": viscosity, "force": force},
        "time": {"end": end, "step": "0.2/N"},
        "scheme": {"integrator": "rk4"},
        "pressure": {"solver": "fft"},
        "boundary": {side: {"type": "inflow", "velocity": velocity} for side in SIDES},
        "body": [{"name": "a", "shape": "ellipse", "semi_axes": [0.24, 0.16], "wall_velocity": velocity} | place],
        "initial": {"velocity": velocity},
        "exact": {"velocity": velocity, "pressure": str(p)},
    }


def check_orders(case, counts):
    errors = refine(case, counts)
    assert order(errors, "velocity") > 3.6
    assert order(errors, "p") > 3


@pytest.mark.parametrize("seed", [1, 9])
def test_orders_on_the_default_map(seed):
    check_orders(blown_ellipse(seed, 0.01, lower=[-0.2, -0.2], upper=[1.2, 1.2]), (32, 64))


def among_growing_cells(seed):
    random = np.random.default_rng([1, seed])
    lower = random.uniform(0.25, 0.6, 2)
    fine = {"lower": list(lower), "upper": list(lower + random.uniform(0.03, 0.15, 2))}
    return blown_ellipse(seed, 0.008, fine=fine, growth=random.uniform(1.1, 1.25))


def test_orders_with_the_wall_among_growing_cells():
    """The worst of 16 seeds. On coarser grids the error at the box's sides can cancel much of the rest."""
    check_orders(among_growing_cells(8), (192, 384))


@pytest.mark.parametrize("fine_from", [0.45, 0.46, 0.47])
def test_no_spike_where_the_wall_runs_along_a_corner_of_the_map(fine_from):
    case = blown_ellipse(0, 0.004, 0.01, fine={"lower": [0.42, fine_from], "upper": [0.66, 0.6]}, growth=1.2)
    case["body"][0] |= {"center": [0.5, 0.5], "angle": 0.01}
    found = solve(case, {"constants.N": 96})
    error = found.fields["p"] - np.cos(2 * found.x + found["time"]) * np.sin(3 * found.y + 0.2) / 2
    steps = max(largest(np.diff(error[4:-4, 4:-4], axis=axis)) for axis in (0, 1))  # the sides' cells are the widest
    assert steps < (np.nanmax(error) - np.nanmin(error)) / 6


def test_the_cells_lie_evenly_about_the_body():
    given = blown_ellipse(0, 1, lower=[-1, -1], upper=[3, 2])
    case = pariim.load(given)
    for axis, middle in zip(build_axes(case, plan_grid(case, build_bodies(case))), given["body"][0]["center"]):
        faces = axis.position(np.round(axis.index(np.array(middle)) + 0.5) - 0.5 + np.arange(-12, 13))
        assert (faces + faces[::-1]) / 2 == pytest.approx(middle, abs=0.01 * axis.narrowest)


@pytest.mark.parametrize(
    ("zone", "middle", "positions"),
    [
        ((0.1499999998, 0.7100000002), 0.43, [-0.41219233460860794, 0.1414863657085837, 0.8513503061138593]),
        ((0.3, 0.6), None, [-0.3392450923898909, 0.2736926094297753, 1.8016227567372767]),
    ],
)
def test_a_plan_from_an_older_checkpoint_keeps_its_grid(zone, middle, positions):
    """The plans and the positions are those of the release that wrote format 2."""
    growth, coarsest = [1.1245448061973171, 1.1654846033022421], 0.4594109070795907
    stored = {"zones": [[*zone, 0.02]], "growth": growth, "coarsest": coarsest, "period": None, "middle": middle}
    axes = build_axes(pariim.load(blown_ellipse(0, 1, lower=[-1, -1], upper=[3, 3])), [stored, stored])
    assert axes[0].position(np.array([5, 20, 55])) == pytest.approx(positions, abs=1e-13)
