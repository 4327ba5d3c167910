import numpy as np
import pytest
from flows import PERIODIC, box, on_any_ranks

import pariim
from pariim.measure.jumps import IMPULSE, KIND
from pariim.output.cycles import Cycles

# u = 1 − cos 2πt + (1 − exp(−4t))
FORCE = {"force": ["0.1*(2*pi*sin(2*pi*t) + 4*exp(-4*t))", 0]}
EXTRA = {"name": "new", "position": [0.2, 0.2]}
CASE = box(16, PERIODIC, probes=[(0.5, 0.5)], end=9, fluid=FORCE, output={"period": 1, "history_every": 5})


@on_any_ranks
def test_each_period_comes_from_every_step_and_the_run_stops_once_they_repeat(comm):
    with pariim.Simulation(pariim.load(CASE, {"time.periodic": 1e-3}), comm) as run:
        summary, cycles = run.run(), run.cycles
    means = 0.1 * (2 + np.diff(np.exp(-4 * np.arange(5))) / 4)
    assert summary["message"] == "Periodic at t = 4." and summary["last"]["time"] == 4
    assert cycles["p0.u.mean"] == pytest.approx(means, rel=1e-3)
    assert (cycles["p0.u.min"][-1], cycles["p0.u.max"][-1]) == pytest.approx((0.1, 0.3), rel=2e-3)
    assert cycles["change"][2] == pytest.approx((means[2] - means[1]) / 0.3, rel=0.1)


def test_a_period_is_resumed_in_its_middle(tmp_path):
    for until, overrides in ((1.5, {}), (3, {"probe": [*CASE["probe"], EXTRA]})):
        with pariim.Simulation(pariim.load(CASE, overrides), output=tmp_path, resume=True, notify=len) as run:
            run.run(until=until)
    cycles = pariim.read(tmp_path).cycles
    assert cycles["cycle"].tolist() == [1, 2, 3]
    assert cycles["p0.u.mean"] == pytest.approx(0.1 * (2 + np.diff(np.exp(-4 * np.arange(4))) / 4), rel=1e-3)
    assert cycles["new.u.mean"] == pytest.approx([np.nan, np.nan, cycles["p0.u.mean"][2]], nan_ok=True)


@pytest.mark.parametrize("towing", [0, -2])
def test_thrust_power_and_efficiency_are_the_same_in_a_stream_and_when_towed(towing):
    output = {"period": 2, "reference": {"length": 0.5, "speed": 2}}
    body = {"shape": "circle", "radius": 0.1}
    cycles = Cycles(pariim.load(box(16, bodies=[body], fluid={"density": 3}, output=output)), 2, 1)
    for step, time in enumerate(np.linspace(0, 2, 21)):
        force = -1 + np.cos(np.pi * time)
        row = {"step": step, "time": time, "max_speed": 2, "a.fx": force, "a.vx": towing, "a.power": towing * force - 6}
        ended = cycles.add(row)
        if step == 7:
            cycles.add(row | {"a.fx": -1, "a.vx": 0, "a.power": -towing, KIND: IMPULSE})
    assert [ended[f"a.{name}"] for name in ("ct", "cp", "efficiency")] == pytest.approx([0.5, 1, 0.5])


def test_periodic_needs_a_period():
    with pytest.raises(pariim.CaseError, match=r"time\.periodic: .* Add output\.period"):
        pariim.load(CASE, {"time.periodic": 0.01, "output.period": None})
