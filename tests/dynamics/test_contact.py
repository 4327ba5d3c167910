"""Bodies that meet: kept apart, or stopped in good order."""

import numpy as np
import pytest
from common.free import ALL, centres, discs, least_gap
from flows import PERIODIC, box, circle, on_any_ranks, solve
from mpi4py import MPI

import pariim


def test_a_disc_comes_to_rest_above_the_floor():
    history = solve(discs([(1, 0.9)], 2, 2, 10, 0.03, 3, 4)).history
    assert 1.5 < 10 * least_gap(centres(history, 1), 2).min() < 10 * (history["d0.y"][-1] - 0.5) < 3
    assert abs(history["d0.vy"][-1]) < 0.03 * np.abs(history["d0.vy"]).max()


@on_any_ranks
def test_two_heavy_discs_that_meet_through_a_periodic_side_keep_their_momentum(comm):
    bodies = [circle(0.15, x, density=1e5, free={"x": {"velocity": u}}) for x, u in ((0.78, 1), (1.2, 0))]
    result = solve(box(32, PERIODIC, bodies, end=0.1, contact={}), {"pressure.solver": "fft"}, comm)
    assert result["a.vx"] + result["b.vx"] == pytest.approx(1, rel=2e-3)
    assert result["a.vx"] - result["b.vx"] < 0.15  # what is left of their closing speed
    assert 32 * (result.history["b.x"] - result.history["a.x"] - 0.3).min() > 1.5


def test_a_collision_stops_the_run_whole_and_contact_lets_it_go_on(tmp_path):
    case = discs([(1, 0.8)], 2, 2, 10, 0.03, 3, 1.5)
    with pytest.raises(pariim.CaseError, match=r"body.d0 comes within 2 cells of boundary.bottom.*\[contact\]"):
        pariim.Simulation(pariim.load(case, {"contact": None}), MPI.COMM_SELF, tmp_path).run()
    stopped = pariim.read(tmp_path)
    assert stopped.snapshots[-1].time == stopped.history["time"][-1] == stopped.summary["time"] > 0.3
    with pariim.Simulation(pariim.load(case), MPI.COMM_SELF, tmp_path, resume=True) as simulation:
        assert simulation.time == stopped.summary["time"]
        assert simulation.run()["last"]["d0.y"] > 0.65


@on_any_ranks
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"body.a.density": None}, "body.a.density: is missing"),
        ({"body.a.density": -1}, "body.a.density: must not be negative"),
        ({"body.a.mass": 1}, "body.a.density: sets mass too"),
        ({"body.a.center": [0.5, "0.5 + t"]}, r"body.a.free: the flow cannot move y while body.a.center\[1\]"),
        ({"body.a.free": ["x", "theta"]}, r"body.a.free\[1\]: 'theta' is not one of x, y, angle"),
        ({"body.a.free": None}, "body.a.density: has no effect"),
        ({"body.a.free.x.rest": 1}, "body.a.free.x.rest: .* Add a stiffness"),
        ({"domain.follow": "A"}, "domain.follow: the case has no body named 'A'. Did you mean 'a'"),
        ({"domain.follow": "a"}, "boundary.left: .* may only slide along itself"),
        ({"time.mode": "steady"}, "body.a.free: .* does not move bodies"),
        ({"contact.range": 0.05}, "contact.range: must be at least 3 cells"),
        ({"contact": {}, "body.a.center": [0.5, 0.22]}, "too near for .contact.. Start them further apart"),
    ],
)
def test_what_cannot_work_gets_one_message(changes, message, comm):
    with pytest.raises(pariim.CaseError, match=message):
        solve(box(24, bodies=[circle(0.2, density=1, free=ALL)]), changes, comm)
