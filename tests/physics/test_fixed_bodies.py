"""Fixed walls wherever users put them."""

import numpy as np
import pytest
from common import manufactured
from flows import PERIODIC, box, circle, inflow, largest, order, slab, solve, wall

TIGHT = {"tolerance": 1e-11}


@pytest.mark.parametrize("floor", [0.2137, 6.5 / 32, 6 / 32], ids=["anywhere", "on nodes", "on cell faces"])
def test_poiseuille_flow_between_slabs(floor):
    slabs, u = [slab(2, 0.6, y=floor - 0.3), slab(2, 0.6, y=floor + 0.8)], f"(y - {floor})*({floor} + 0.5 - y)"
    tables = {"fluid": {"force": [0.2, 0]}, "initial": {"velocity": [u, 0]}, "exact": {"velocity": [u, 0]}}
    result = solve(box(32, ("periodic", "periodic", "wall", "wall"), slabs, viscosity=0.1, end=0.02, **tables))
    assert result.errors["velocity"] < 1e-8
    assert [result["a.fx"], result["b.fx"]] == pytest.approx([0.05, 0.05], rel=1e-8)
    assert not result.warnings


def test_poiseuille_flow_between_tilted_slabs_that_cross_the_sides():
    across = "((y - 0.5)*cos(0.3) - (x - 0.5)*sin(0.3))"
    velocity = [f"max(0.04 - {across}**2, 0)*{part}(0.3)" for part in ("cos", "sin")]
    slabs = [slab(3, 1, angle=0.3, offset=[0, side * 0.7]) for side in (-1, 1)]
    tables = {"initial": {"velocity": velocity}, "exact": {"velocity": velocity}}
    result = solve(box(48, (inflow(*velocity), inflow(*velocity), "wall", "wall"), slabs, end=0.1, **tables))
    assert result.errors["velocity"] < 1e-8


H = 1 / 48
THROUGH_NODES = {
    "circle": lambda shift: circle(10 * H + shift, 24.5 * H, 24.5 * H),
    "square": lambda shift: slab(20 * H + shift, 16 * H + shift, 24.5 * H, 24.5 * H),
    "diamond": lambda shift: slab(*[12 * 2**0.5 * H + shift] * 2, 24.5 * H, 24.5 * H, angle="pi/4"),
}


@pytest.mark.parametrize("shape", THROUGH_NODES)
def test_a_wall_through_nodes_is_as_accurate_as_any_other(shape):
    def errors(shift):
        body = THROUGH_NODES[shape](shift) | {"name": "body", "wall_velocity": ["u", "v"]}
        return solve(manufactured.swept() | {"body": [body]}, {"constants.N": 48, "time.end": 0.05}).errors

    exactly, others = errors(0), [errors(shift * H) for shift in (-0.37, 0.29)]
    for name in ("velocity", "p", "wall_p"):
        assert exactly[name] < 2 * max(other[name] for other in others)
        assert exactly[name] < 1e-3 or shape != "circle"  # near a corner the projection is of first order


def test_a_half_cylinder_on_a_slip_side_feels_half_the_drag():
    sides, time = (inflow(1), "outflow", "slip", "slip"), {"step": 0.002}
    whole = solve(box((80, 64), sides, [circle(0.125, 0.4, 0.4)], end=0.1, time=time))
    half = solve(box((80, 32), sides, [circle(0.125, 0.4, 0)], end=0.1, time=time))
    assert 2 * half["a.fx"] == pytest.approx(whole["a.fx"], rel=0.005)


def test_a_body_across_periodic_sides_feels_what_one_in_the_middle_does():
    def loads(x, y):
        body = {"shape": "ellipse", "semi_axes": [0.25, 0.15], "angle": 0.5, "center": [x, y]}
        result = solve(box(32, PERIODIC, [body], end=0.03, initial={"velocity": [1, 0.3]}, pressure=TIGHT))
        return [result[column] for column in ("a.fx", "a.fy", "a.torque", "energy", "enstrophy")]

    assert loads(0.013, 0.979) == pytest.approx(loads(0.513, 0.479), rel=1e-8)


def test_couette_flow_between_a_spinning_circle_and_a_container():
    """u_θ = A r + B/r, and the torque is 4π μ B."""
    inner, outer, density = 0.15, 0.45, 3
    b = 2 / (inner**-2 - outer**-2)
    turning = f"{b}*(1/((x - 0.51)**2 + (y - 0.49)**2) - {outer**-2})"
    velocity = [f"-(y - 0.49)*{turning}", f"(x - 0.51)*{turning}"]
    bodies = circle(inner, 0.51, 0.49, angle="2*t"), circle(outer, 0.51, 0.49, fluid="inside")
    tables = {"initial": {"velocity": velocity}, "exact": {"velocity": velocity}, "fluid": {"density": density}}
    torque, errors = 4 * np.pi * density * 0.01 * b, {}
    for cells in (48, 96):
        result = solve(box(cells, bodies=bodies, end=0.1, **tables))
        errors[cells] = result.errors | {"torque": abs(result["a.torque"] + torque)}
    assert min(order(errors, "velocity"), order(errors, "torque")) > 3.5
    assert result.errors["velocity"] < 1e-3 * 2 * inner
    assert [result["a.torque"], result["b.torque"]] == pytest.approx([-torque, torque], rel=1e-3)
    for name, radius, sign in (("a", inner, -1), ("b", outer, 1)):
        assert result.surfaces[name]["shear"] == pytest.approx(sign * torque / (2 * np.pi * radius**2), rel=0.01)
        assert result.surfaces[name]["vorticity"] == pytest.approx(-2 * b / outer**2, abs=0.05)


def test_each_pool_is_hydrostatic_about_its_own_mean():
    divider = slab(2, 0.125, y=0.375)
    result = solve(box(32, bodies=[divider], end=0.05, fluid={"force": [0, -10]}, pressure=TIGHT))
    middle = np.where(result.y < 0.375, 0.3125 / 2, (0.4375 + 1) / 2)
    assert result["max_speed"] < 1e-9
    assert largest(result.fields["p"] + 10 * (result.y - middle)) < 1e-8


def test_a_fixed_plate_thinner_than_a_cell_keeps_two_streams_apart():
    """Plane Couette flow on either side, towards sides that move in opposite directions."""
    u = "where(y > 0.51, (y - 0.51)/0.49, where(y < 0.505, -2*(0.505 - y)/0.505, 0))"
    sides = "periodic", "periodic", wall(velocity=[-2, 0]), wall(velocity=[1, 0])
    tables = {"initial": {"velocity": [u, 0]}, "exact": {"velocity": [u, 0]}}
    result = solve(box(24, sides, [slab(2, 0.005, y=0.5075)], end=0.1, **tables))
    assert result.errors["velocity"] < 1e-8
    assert result["a.fx"] == pytest.approx(0.01 * (1 / 0.49 - 2 / 0.505), rel=1e-8)


def test_a_backward_facing_step_carries_its_flow_through():
    sides = inflow("max(0, 64*(y - 0.25)*(0.5 - y))"), "outflow", "wall", "wall"
    result = solve(box((64, 32), sides, [slab(0.5, 0.5, 0, 0)], viscosity=0.004, end=0.5))
    assert result.fields["u"][:, -1].sum() / 64 == pytest.approx(1 / 6, rel=0.01)
    assert result.fields["u"][1, 20] < 0  # the eddy behind the step
    assert result["max_speed"] < 1.2
