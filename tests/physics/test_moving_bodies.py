"""Forces on walls that move, against potential theory and against the same flow seen from the body."""

import numpy as np
import pytest
from common import manufactured
from flows import PERIODIC, box, circle, largest, slab, solve
from mpi4py import MPI

from pariim import Simulation

FFT = {"pressure.solver": "fft"}


@pytest.mark.parametrize("variant", ["robust", "published"])
def test_a_cylinder_accelerated_in_a_container_shows_its_added_mass(variant):
    bodies = circle(0.15, "0.5 + 1.5*t**2", 0.5), circle(0.45, fluid="inside")
    case = box(64, bodies=bodies, viscosity=1e-6, end=0.01, fluid={"density": 2}, time={"step": 0.002})
    result = solve(case, {"scheme.variant": variant})
    added = 2 * np.pi * 0.15**2 * (0.45**2 + 0.15**2) / (0.45**2 - 0.15**2)
    assert result.history["a.fx"] == pytest.approx(-3 * added, rel=0.01)


def test_an_elliptic_container_spun_up_shows_the_inertia_of_potential_flow():
    a, b = 0.4, 0.25
    body = {"shape": "ellipse", "semi_axes": [a, b], "center": [0.5, 0.5], "angle": "0.3 + t**2", "fluid": "inside"}
    inertia = np.pi * a * b * (a**2 - b**2) ** 2 / (4 * (a**2 + b**2))
    assert solve(box(48, bodies=[body]), steps=0)["a.torque"] == pytest.approx(-2 * inertia, rel=1e-4)


def test_a_shaken_container_carries_its_fluid_as_a_solid():
    body = circle(0.3, "0.5 + 0.1*(1 - cos(4*t))", "0.5 - 0.2*t**2", fluid="inside")
    result = solve(box(32, bodies=[body], end=0.4, time={"step": 0.01}))
    t, mass = result.history["time"], np.pi * 0.3**2
    assert result.history["a.fx"] == pytest.approx(-mass * 1.6 * np.cos(4 * t), abs=1e-3 * mass * 1.6)
    assert result.history["a.fy"] == pytest.approx(mass * 0.4, rel=1e-3)
    assert largest(result.fields["u"] - 0.4 * np.sin(1.6)) < 1e-6


def test_a_towed_cylinder_feels_what_a_fixed_one_does_in_a_stream():
    def difference(cells):
        settings = {"viscosity": 1 / 120, "end": 0.1}
        fixed = solve(box(cells, PERIODIC, [circle(1 / 6, 0.1, 0.51)], initial={"velocity": [1, 0]}, **settings))
        towed = solve(box(cells, PERIODIC, [circle(1 / 6, "0.1 - t", 0.51)], **settings))
        return abs(towed["a.fx"] / fixed["a.fx"] - 1)

    coarse, fine = difference(48), difference(96)  # 16 and 32 cells across
    assert fine < min(0.01, coarse)


@pytest.mark.parametrize("thickness", [0.1, 0.6, 1.4], ids="{} cells".format)
def test_a_thin_plate_that_drifts_with_the_stream_disturbs_nothing(thickness):
    plate = {"shape": "plate", "chord": 0.4, "thickness": thickness / 32, "angle": 0.3}
    plate["center"] = ["0.5 + 0.3*t", "0.5 + t"]
    result = solve(box(32, PERIODIC, [plate], end=0.1, initial={"velocity": [0.3, 1]}))
    assert largest(result.fields["u"] - 0.3) + largest(result.fields["v"] - 1) < 1e-8
    assert largest(result.history["a.fy"]) < 1e-8


@pytest.mark.parametrize("thickness", [0.2, 0.8], ids="{} cells".format)
def test_a_thin_plate_towed_broadside_feels_about_what_a_fixed_one_does(thickness):
    """Its edges are singular, so only the mean over the cells that it passes can be compared, and roughly."""

    def mean_drag(y, stream):
        plate = {"shape": "plate", "chord": 0.4, "thickness": thickness / 48, "center": [0.5, y], "angle": 0.1}
        history = solve(box(48, PERIODIC, [plate], end=0.2, initial={"velocity": [0, stream]})).history
        return history["a.fy"][history["time"] > 0.1].mean()

    assert mean_drag("0.5 - t", 0) == pytest.approx(mean_drag(0.5, 1), rel=0.1)


def test_in_a_smooth_flow_the_loads_in_two_frames_agree_to_fourth_order():
    """Upwinding is done in the grid's frame, so they differ by the scheme's own error."""

    def loads(cells, drift):
        case = manufactured.rigid()
        case["initial"]["velocity"][0] += f" + ({drift})"
        case["body"][0]["center"][0] += f" + ({drift})*t"
        result = solve(case, {"constants.N": cells, "pressure": {"solver": "fft", "tolerance": 1e-10}}, steps=0)
        return np.array([result[f"body.{name}"] for name in ("fx", "fy", "torque")])

    coarse, fine = (largest(loads(cells, -1) - loads(cells, 0)) for cells in (48, 96))
    assert fine < min(1e-6, coarse / 2**3.8)


def towed_drags(bodies, cells, viscosity, end):
    """Of bodies that are towed side by side: (body, time) through the grid, over the same in a box that follows."""
    crossing, followed = (
        solve(box(cells, PERIODIC, bodies, viscosity=viscosity, end=end, domain={"follow": follow}), FFT).history
        for follow in (None, "a")
    )
    is_late = crossing["time"] > 0.4 * end
    times, columns = crossing["time"][is_late], [f"{name}.fx" for name in "abc"[: len(bodies)]]
    return np.array([crossing[key][is_late] / np.interp(times, followed["time"], followed[key]) for key in columns])


def test_a_square_towed_through_the_grid_has_the_drag_of_one_that_stands_on_it():
    """If its corners' defects stayed, it would be 6% less."""
    ratios = towed_drags([slab(0.3, 0.3, "0.5 - t", 0.51, angle=0.3)], 64, 0.015, 0.1)
    assert ratios.mean() == pytest.approx(1, abs=0.02)
    assert ratios.std() < 0.015


@pytest.mark.parametrize("count", [1, 3], ids=["alone", "sharing their potentials"])
def test_cylinders_that_pass_the_nodes_feel_no_jolts(count):
    """They are 13 cells across, and the traction alone jitters by several percent."""
    bodies = [circle(0.1, f"{0.2 + 0.3 * k} - t", 0.16 + 0.33 * k) for k in range(count)]
    ratios = towed_drags(bodies, 64, 0.01, 0.08)
    assert ratios.mean(1) == pytest.approx(1, abs=0.025)
    assert ratios.std(1).max() < 0.01


def test_filtered_loads_stand_beside_those_that_act_and_leave_them_alone():
    output = {"reference": {"speed": 1, "length": 0.5}}
    case = box(32, PERIODIC, [circle(0.2, "0.5 - t")], end=0.15, pressure={"solver": "fft"}, output=output)
    plain, both = (solve(case, {"output.smooth_forces": wanted}).history for wanted in (False, True))
    assert both.keys() - plain.keys() == {f"a.{name}_smooth" for name in ("fx", "fy", "torque", "cd", "cl")}
    assert np.array_equal(both["a.fx"], plain["a.fx"])
    assert 0 < largest(both["a.fx_smooth"] / both["a.fx"] - 1) < 0.05
    assert both["a.cd_smooth"] == pytest.approx(4 * both["a.fx_smooth"])


@pytest.mark.mpi
def test_edges_and_corners_that_cross_the_ranks_feel_the_same_loads():
    plate = {"shape": "plate", "chord": 0.3, "thickness": 0.01, "center": ["0.5 + t", "0.93 + t"], "angle": "0.3 + t"}
    bodies = slab(0.3, 0.3, "0.37 - t", "0.4 + t", angle="0.3 - 2*t"), plate, circle(0.1, "0.75 - t", 0.5)
    case = box(48, PERIODIC, bodies, viscosity=0.02, end=1, pressure={"tolerance": 1e-12})
    alone, shared = (solve(case, comm=comm, steps=4).history for comm in (MPI.COMM_SELF, MPI.COMM_WORLD))
    for column in (f"{body}.{load}" for body in "abc" for load in ("fx", "fy", "torque")):
        assert shared[column] == pytest.approx(alone[column], abs=1e-8)


def test_the_chosen_step_follows_a_wall_that_starts_from_rest():
    history = solve(box(32, PERIODIC, [circle(0.2, "0.5 + 4*t**3", 0.5)], viscosity=1e-3, end=0.3)).history
    assert np.diff(4 * history["time"] ** 3).max() < 0.5 / 32
    assert history["time"][-1] == 0.3


def test_a_wall_that_uncovers_a_row_of_nodes_leaves_no_jet_there():
    """A foil's upper face is all but level as it sinks. The flow along it is attached, so none runs upstream."""
    motion = {"center": [0, "0.25 - 0.6*t"], "angle": "0.075 - 0.3*t", "offset": [0.25, 0]}
    stream = {"type": "inflow", "velocity": [1, 0]}
    case = {
        "domain": {"lower": [-1, -0.6], "upper": [1.6, 1], "spacing": 1 / 192, "growth": 1.25},
        "fluid": {"viscosity": 1e-3},
        "time": {"end": 0.065},
        "initial": {"velocity": [1, 0]},
        "boundary": {"left": stream, "right": "outflow", "bottom": "slip", "top": "slip"},
        "pressure": {"solver": "fft"},
        "body": [{"name": "a", "shape": "naca", "digits": "0012", "chord": 1} | motion],
    }
    slowest = []
    with Simulation(case, MPI.COMM_SELF, notify=lambda _: None) as simulation:
        x = simulation.model.grid.centres(0)
        while not simulation.finished:
            simulation.step()
            slowest.append(simulation.gather("u")[:, (x > 0.3) & (x < 0.7)].min())
    assert min(slowest[20:]) > -0.25
