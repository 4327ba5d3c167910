"""A run that knows when it is not resolved."""

import re
from contextlib import closing

import pytest
from common import coarse
from flows import PERIODIC, WALLS, box, circle, inflow, on_any_ranks, solve, wall
from mpi4py import MPI

import pariim
from pariim.geometry.plan.planning import describe_axes
from pariim.model import Model

STREAM = inflow(1, temperature=0), "outflow", "slip", "slip"


def hot_cylinder(prandtl):
    """At Re 40, with 16 cells per diameter."""
    tables = {"heat": {"diffusivity": 0.00625 / prandtl}, "initial": {"velocity": [1, 0]}}
    return box((64, 48), STREAM, [circle(0.125, 0.3, 0.37, temperature=1)], [], 0.00625, 0.15, **tables)


def mentioning(words, result):
    return [warning for warning in result.warnings if words in warning]


@on_any_ranks
def test_a_thermal_layer_thinner_than_a_cell_is_warned_of_and_so_is_the_undershoot(comm):
    result = solve(hot_cylinder(1000), comm=comm)
    for words in ("its thermal layer is about 0.1", "the temperature has reached -0."):
        assert len(mentioning(words, result)) == (comm.rank == 0)
    assert not mentioning("boundary layer", result)


def test_air_on_the_same_grid_draws_no_warning():
    assert not solve(hot_cylinder(0.7)).warnings


@pytest.mark.parametrize("heat", [{"source": 5}, {"source": "5*x"}, {}], ids=["source", "varying source", "flux"])
def test_added_heat_lifts_the_range(heat):
    sides = wall(heat_flux=0 if heat else 1), wall(temperature=0), "wall", "wall"
    assert not solve(box(16, sides, end=3, heat={"diffusivity": 0.02} | heat, initial={"temperature": "x*y"})).warnings


def test_the_check_foresees_the_layers_of_a_stream_that_has_yet_to_start():
    """√(ν D / U) with U = 4 is 0.025, or 0.8 cells."""
    case = box(32, (inflow("4*t"), "outflow", "slip", "slip"), [circle(0.125)], end=1)
    with closing(Model(pariim.load(case), MPI.COMM_SELF)) as model:
        model.start()
        assert not model.take_warnings()
        assert "body a: boundary layer 0.8 cells" in model.describe()
        assert "boundary layer is about 0.80 cells" in model.take_warnings()[0]


def test_a_resumed_run_remembers_its_highest_speed(tmp_path):
    case = box(32, (inflow("2*exp(-40*t)"), "outflow", "slip", "slip"), [circle(0.125)], end=0.05)
    layers = []
    for end in (0.05, 0.06):
        with pariim.Simulation(pariim.load(case, {"time.end": end}), MPI.COMM_SELF, tmp_path, resume=True) as run:
            layers.append(run.run()["layers"])
    assert layers[0] == layers[1]


def test_the_check_finds_the_fine_cells_where_the_grid_dips_below_them():
    egg = {"name": "egg", "shape": "ellipse", "semi_axes": [0.6, 0.4], "angle": "radians(-20)"}
    case = box(32, (inflow(1), "outflow", "slip", "slip")) | {"body": [egg]}
    case["domain"] = {"lower": [-2.5, -2], "upper": [5, 2], "spacing": 0.1}
    with closing(Model(pariim.load(case), MPI.COMM_SELF)) as model:
        first, last = re.search(r"between (\S+) and (\S+);", describe_axes(model.grid.axes)[1]).groups()
    assert float(first) < -0.6 and float(last) > 0.6


def test_a_body_that_shivers_has_stokes_layer():
    case = box(32, bodies=[circle(0.2, "0.5 + 1e-4*sin(400*t)")], end=0.1)
    with pariim.Simulation(pariim.load(case), MPI.COMM_SELF, notify=lambda _: None) as simulation:
        assert simulation.summary["layers"]["a"]["boundary"] == pytest.approx(32 * (0.01 / 400) ** 0.5, rel=0.03)


@on_any_ranks
def test_a_jet_one_cell_wide_along_a_side_loses_no_mass(comm):
    for sides in ("between sides", "periodic"):
        result = solve(coarse.obstructed(f"slits of 1.5 cells, {sides}", coarse.offsets(2, 16)[1], 0.6), comm=comm)
        assert result["right.flux"] == pytest.approx(-4, rel=1e-3)
        assert not mentioning("mass does not balance", result)


@on_any_ranks
def test_mass_that_vanishes_is_warned_of(comm):
    result = solve(box(24, STREAM, fluid={"velocity": ["1 - x/10", 0]}, heat={"diffusivity": 0.01}), comm=comm)
    assert len(mentioning("mass does not balance: 10.0% of it vanishes. Check that fluid.v", result)) == (
        comm.rank == 0
    )


def test_the_summary_keeps_the_warnings_of_earlier_jobs(tmp_path):
    for viscosity, end in (1e-4, 0.01), (1, 0.011):
        case = pariim.load(box(24, PERIODIC, [circle(0.2)], [], viscosity, end, initial={"velocity": [1, 0]}))
        with pariim.Simulation(case, MPI.COMM_SELF, tmp_path, resume=True, notify=lambda _: None) as simulation:
            simulation.run()
        (warning,) = pariim.read(tmp_path).summary["warnings"]
        assert warning.startswith("body.a: at a speed of")


@pytest.mark.parametrize("time", [{}, {"step": 1e-3}], ids=["chosen", "fixed"])
def test_a_divergence_that_no_step_can_cure_says_so(time):
    heat = {"diffusivity": 0.014, "buoyancy": [0, 1], "reference_temperature": 0}
    sides, tables = ("outflow", "outflow", WALLS[0], "outflow"), {"heat": heat, "initial": {"temperature": 300}}
    with pytest.raises(pariim.SolverError, match=r"The step is not at fault\. That is at boundary\.") as caught:
        solve(box(16, sides, viscosity=1e-3, end=5, time=time, **tables))
    assert "horten" not in str(caught.value)
