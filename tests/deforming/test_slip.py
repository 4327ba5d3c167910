"""Walls that slip, and the derivatives of any wall's own velocity."""

import numpy as np
import pytest
from common.lively import ball, squirmer, unit_box
from flows import on_any_ranks, solve

import pariim
from pariim.geometry.bodies.body import build_bodies
from pariim.geometry.box import Box
from pariim.physics.own_motion import wall_motion


@on_any_ranks
def test_a_squirmer_swims_along_its_own_axis_at_half_its_slip(comm):
    result = solve(squirmer(2, 16, angle=0.5), comm=comm, steps=10)
    assert [result["a.vx"], result["a.vy"]] == pytest.approx([np.cos(0.5) / 2, np.sin(0.5) / 2], rel=5e-3)
    assert result["a.power"] == pytest.approx(-2 * np.pi * 0.1, rel=1e-2)


def test_a_slip_round_a_still_circle_gives_couette_flow_and_its_power():
    bodies = ball(2, slip=["-y", "x"]), ball(2, 0.45, fluid="inside")
    result = solve(unit_box(2, 32, "wall", *bodies), {"time": {"mode": "steady"}})
    torque = -4 * np.pi * 0.02 / (0.2**-2 - 0.45**-2)
    assert [result["a.torque"], result["a.power"]] == pytest.approx([torque, torque], rel=5e-3)


def sources_of(ndim, **keys):
    case = pariim.load(unit_box(ndim, 16, "periodic", ball(ndim, **keys), end=1))
    [body] = build_bodies(case)
    return body, [wall_motion(body, Box.of(case), axis) for axis in range(ndim)]


@pytest.mark.parametrize("ndim", [2, 3])
@pytest.mark.parametrize(
    "shaping", [{}, {"bend": "2*sin(3*s - 2*t)"}, {"bend": "2*sin(3*s - 2*t)", "free": ["x"], "density": 1}]
)
def test_the_derivatives_of_the_walls_velocity_are_its_differences(ndim, shaping):
    keys = {"center": ["0.1*t**2", "0.1*t", 0][:ndim], "angle": "t**2", "slip": ["y*t**2", "sin(x)", "x*y"][:ndim]}
    keys |= {"center": [0] * ndim} if "free" in shaping else {}
    body, sources = sources_of(ndim, **keys, **shaping, **({"axis": [1, 2, 3]} if ndim == 3 else {}))
    t, nudge = 0.05, 1e-5
    own = body.wet_at(t).rule.position[:, ::7]
    points = body.pose(t).place(own)
    gradient = np.array([[source.derivative(by)(points, t) for by in "xyz"[:ndim]] for source in sources])
    passing = body.motion.velocity(points, t)
    passing += body.pose(t).turn(body.deformation.velocity(own, t)) if shaping else 0
    for source, slopes, speed in zip(sources, gradient, passing):
        steps = nudge * np.eye(ndim)[..., None]
        differences = [(source(points + step, t) - source(points - step, t)) / (2 * nudge) for step in steps]
        assert slopes == pytest.approx(np.array(differences), abs=1e-6)
        rate = (source(points, t + nudge) - source(points, t - nudge)) / (2 * nudge)
        assert source.derivative("t")(points, t) == pytest.approx(rate + speed * np.trace(gradient), abs=1e-6)


@pytest.mark.parametrize(
    "shape",
    [
        {"deform": ["x*(1 + t**2)", "y*(1 + t**2)"]},
        {"shape": "level_set", "formula": "x**2 + y**2 - (0.2 + 0.2*t**2)**2"},
    ],
)
def test_the_fluid_at_a_swelling_circle_accelerates_as_that_of_a_source(shape):
    case = unit_box(2, 16, "outflow", {"shape": "circle", "radius": 0.2} | shape if "deform" in shape else shape, end=1)
    [body], box = build_bodies(case := pariim.load(case)), Box.of(case)
    rule, (radius, speed, acceleration) = body.wet_at(0.5).rule, (0.25, 0.2, 0.4)
    rates = [wall_motion(body, box, axis).derivative("t")(rule.position, 0.5) for axis in range(2)]
    assert (rates * rule.normal).sum(0) == pytest.approx(acceleration + speed**2 / radius)
    assert body.volume(0.5, box) == pytest.approx(np.pi * radius**2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"body.a.slip": ["x", "y"]}, r"body\.a\.slip: blows at t = 0, .* nowhere to go"),
        ({"body.a.wall_velocity": [0, 0]}, r"body\.a\.slip: cannot stand beside wall_velocity"),
        ({"fluid.velocity": [0, 0], "heat.diffusivity": 1}, r"body\.a\.slip: has no effect"),
        ({"scheme.variant": "published"}, r"scheme\.variant: .* rigid walls only"),
    ],
)
def test_what_cannot_be_is_refused(changes, message):
    with pytest.raises(pariim.CaseError, match=message):
        solve(unit_box(2, 16, "wall", ball(2, slip=["-y", "x"])), changes)
