"""A box that turns with its body reports what the lab would."""

import numpy as np
import pytest
from common import manufactured
from flows import box, circle, on_any_ranks, order, refine, solve
from mpi4py import MPI

import pariim
from pariim.output.pictures.lab import in_lab

FFT = {"pressure.solver": "fft"}
TURNING = FFT | {"domain.follow": "body", "domain.turn": True}
ELLIPSE = {"name": "a", "shape": "ellipse", "semi_axes": [0.5, 0.25]}


def endless(body, spacing=1 / 10, viscosity=0.02, end=0.1, far=None, **tables):
    case = {
        "domain": {"spacing": spacing},
        "fluid": {"viscosity": viscosity},
        "time": {"end": end},
        "boundary": {"far": far or {}},
        "pressure": {"solver": "fft"},
        "body": [body],
    }
    return case | {name: keys if isinstance(keys, list) else case.get(name, {}) | keys for name, keys in tables.items()}


def test_a_free_ellipse_and_its_flow_keep_their_order():
    case, errors = manufactured.driven(), {}
    for cells in (48, 96):
        result = solve(case, TURNING | {"constants.N": cells, "time.end": 0.0125})
        errors[cells] = result.errors | manufactured.path_error({name: result[name] for name in result.history})
    assert min(order(errors, name) for name in ("velocity", "p", "wall_p", "place", "speed")) > 3.7


def test_a_solid_that_turns_takes_its_heat_along():
    case = manufactured.conjugate(moving=True)
    side = {"type": "inflow", "temperature": case["exact"]["temperature"]}
    case["boundary"] = dict.fromkeys(manufactured.SIDES, side)
    errors = refine(case, (32, 64), {"domain.follow": "star", "domain.turn": True, "time.end": 0.05})
    assert order(errors, "temperature") > 3.7


@on_any_ranks
def test_an_ellipse_that_starts_to_turn_in_a_gust_feels_its_added_masses(comm):
    """And the pressure gradient that speeds the stream up."""
    body = ELLIPSE | {"center": ["0.3*t**2", 0], "angle": "0.5 + 30*t**2"}
    far, probes = {"velocity": [0, "2*t"]}, [{"name": "p", "position": [30, 20]}]
    history = solve(endless(body, 1 / 32, 1e-3, 0.03, far, probe=probes), comm=comm).history
    gain = np.exp(-0.5j) * (0.6 - 2j)
    force = 2j * np.pi * 0.5 * 0.25 - np.exp(0.5j) * np.pi * (0.25**2 * gain.real + 0.5**2 * 1j * gain.imag)
    assert history["a.fx"][0] + 1j * history["a.fy"][0] == pytest.approx(force, rel=5e-3)
    assert history["a.torque"][0] == pytest.approx(-60 * np.pi / 8 * (0.5**2 - 0.25**2) ** 2, rel=1e-2)
    assert history["p.u"] + 1j * history["p.v"] == pytest.approx(2j * history["time"], abs=1e-4)


@on_any_ranks
def test_buoyancy_and_probes_stay_the_labs(comm):
    """A round body that spins gives the same flow whether the box turns or not."""
    body = {"name": "a", "shape": "circle", "radius": 0.5, "angle": "2*t**2", "temperature": "min(t, 1)*(1 + y)"}
    heat = {"diffusivity": 0.1, "buoyancy": [0, 20]}
    probes = [{"name": "p", "position": [0.62, 0.1]}, {"name": "q", "position": [2.5, 1]}]
    case = endless(body, 1 / 12, 0.1, 0.6, {"velocity": ["t", 0], "temperature": 0}, heat=heat, probe=probes)
    still, turning = (solve(case, {"domain.turn": each}, comm) for each in (False, True))
    for name in ("a.fx", "a.fy", "a.torque", "a.heat_flow", "p.v", "p.temperature", "q.u", "q.p"):
        assert turning[name] == pytest.approx(still[name], rel=0.01), name


def test_a_rotor_in_a_round_tank_drives_the_flow_of_couette():
    """The rotor is a circle, but not as far as the case can tell."""
    rotor = {"shape": "ellipse", "semi_axes": [0.2, 0.2], "center": [0.5, 0.5], "angle": "2*t"}
    case = box(36, bodies=[rotor, circle(0.45, fluid="inside")], probes=[(0.5, 0.8)], viscosity=0.2, end=0.35)
    result = solve(case, FFT | {"domain.follow": "a", "domain.turn": True})
    strength = 2 * 0.2**2 * 0.45**2 / (0.45**2 - 0.2**2)
    assert [result["a.torque"], result["b.torque"]] == pytest.approx(0.8 * np.pi * strength * np.array([-1, 1]), 1e-2)
    assert [result["p0.u"], result["p0.v"]] == pytest.approx([-strength * (1 / 0.3 - 0.3 / 0.45**2), 0], abs=1e-3)


@on_any_ranks
def test_a_falling_body_resumes_in_the_box_that_it_had(comm, tmp_path):
    body, folder = ELLIPSE | {"angle": 0.6, "density": 2, "free": ["x", "y", "angle"]}, comm.bcast(tmp_path)
    case = endless(body, fluid={"gravity": [0, -20]}, time={"step": 0.005}, pressure={"tolerance": 1e-10})
    whole = solve(case, comm=MPI.COMM_SELF)
    for changes in ({"time.end": 0.05}, {}, {"time.end": 0.11, "fluid.viscosity": 2e-4}):
        with pariim.Simulation(pariim.load(case, changes), comm, output=folder, resume=True) as run:
            run.run()
            assert run.model.grid.cells == whole.x.shape[::-1]
    history = pariim.read(folder).history
    for name in ("a.x", "a.vy", "a.omega", "a.fx"):
        assert history[name][20] == pytest.approx(whole[name], rel=1e-5), name


def test_a_snapshot_says_where_its_box_is_in_the_lab(tmp_path):
    body = ELLIPSE | {"center": ["1 + t", 2], "angle": "0.2 + 4*t"}
    with pariim.Simulation(pariim.load(endless(body, far={"velocity": [3, 0]})), output=tmp_path) as run:
        run.run()
    snapshot = pariim.read(tmp_path).snapshots[-1]
    assert snapshot.rotation @ [1, 0] == pytest.approx([np.cos(0.4), np.sin(0.4)])
    assert snapshot.rotation @ [1, 2] + snapshot.displacement == pytest.approx([1.1, 2])
    assert [snapshot["u"][5, 5], snapshot["v"][5, 5]] == pytest.approx([3, 0], abs=1e-3)

    shown = in_lab(snapshot)
    x, y = np.meshgrid(shown.x - 1.1, shown.y - 2)
    own = (x + 1j * y) * np.exp(-0.6j)
    level = np.hypot(own.real / 0.5, own.imag / 0.25)
    assert shown["fluid"][level > 1.05].all()
    assert not shown["fluid"][level < 0.95].any()
    assert shown["u"][level < 0.5] == pytest.approx(1 - 4 * y[level < 0.5])


def test_a_spheroid_starts_to_fall_as_its_added_masses_say():
    """Lamb's coefficients for axes 2 : 1 are 0.2100 along it and 0.7042 across."""
    body = {"name": "a", "shape": "ellipsoid", "semi_axes": [0.5, 0.25, 0.25], "angle": 0.7, "axis": [0, 1, 0]}
    body |= {"density": 2, "free": ["x", "y", "z", "rotation"]}
    case = endless(body, 1 / 20, 1e-5, 1e-3, fluid={"gravity": [0, 0, -1]}, domain={"growth": 1.25})
    case["domain"] |= {"lower": [-3] * 3, "upper": [3] * 3}
    with pariim.Simulation(pariim.load(case)) as run:
        run.run()
        axis, pull = np.array([np.cos(0.7), 0, -np.sin(0.7)]), np.array([0, 0, -1e-3])
        expected = axis * (axis @ pull) / 2.21 + (pull - axis * (axis @ pull)) / 2.7042
        assert run.model.grid.frame.turns
        assert [run.last[f"a.v{axis}"] for axis in "xyz"] == pytest.approx(expected, abs=4e-6)


@on_any_ranks
def test_a_distant_cloud_stays_put_while_thin_cells_sweep_through_it(comm):
    cloud = {"temperature": "exp(-((x - 4)**2 + (y - 2)**2)/4)"}
    case = endless(ELLIPSE | {"angle": "2*t"}, 1 / 16, 0.01, 0.5, heat={"diffusivity": 0}, initial=cloud, exact=cloud)
    result = solve(case, comm=comm)
    assert result.errors["temperature"] < 0.03
    assert result["step"] < 70  # the sides would ask for 50,000
