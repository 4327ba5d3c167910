"""Time means and lines of the decaying vortices, whose integrals are known."""

import numpy as np
import pytest
from flows import largest, on_any_ranks
from output.vortices import vortices

import pariim
from pariim.running.means import Means

LINE = {"name": "a/b", "start": [0, 1], "end": [3, 5], "points": 7}


def mean_decay(rate, start, end):
    return (np.exp(-rate * start) - np.exp(-rate * end)) / (rate * (end - start))


@on_any_ranks
def test_means_and_variances_survive_a_restart(tmp_path, comm):
    folder, case = comm.bcast(tmp_path), pariim.load(vortices(), {"output.average_from": 0.11, "time.step": 0.02})
    for until in (0.05, 0.3, 0.5):
        with pariim.Simulation(case, comm, folder, resume=True) as simulation:
            simulation.run(until=until)
    mean = pariim.read(folder).mean
    assert (mean.start, mean.time) == (0.11, 0.5)
    x, y = np.meshgrid(mean.x, mean.y)
    u, v, p = np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), (np.cos(2 * x) + np.cos(2 * y)) / 4
    once, twice = (mean_decay(rate, 0.11, 0.5) for rate in (0.2, 0.4))
    assert largest(mean["u"] - once * u) < 1e-4
    assert largest(mean["p"] - twice * p) < 2e-3
    for name, shape in {"u_variance": u * u, "uv_covariance": u * v}.items():
        assert largest(mean[name] / (twice - once**2) - shape) < 0.01


def test_means_asked_for_too_late_start_at_once_and_say_so(tmp_path):
    with pariim.Simulation(vortices(), output=tmp_path) as simulation:
        simulation.run(until=0.3)
    case = pariim.load(vortices(), {"output.average_from": 0.1})
    with pariim.Simulation(case, output=tmp_path, resume=True) as simulation:
        assert "the means start at t = 0.3" in simulation.run()["warnings"][0]
    assert pariim.read(tmp_path).mean.start == 0.3
    pariim.Simulation(vortices(), output=tmp_path, overwrite=True).close()
    assert pariim.read(tmp_path).mean is None


def test_a_cell_counts_only_while_it_has_a_value_and_a_large_level_costs_no_digits():
    means, series = Means(0.0), 1e9 + np.array([[1, 1, np.nan], [2, np.nan, np.nan], [6, 4, np.nan]])
    for time, values in zip([0.0, 1.0, 3.0], series):
        means.add(time, {"u": np.ones(3), "v": np.ones(3), "vorticity": values})
    fields = means.fields()  # the trapezoidal weights are 1/2, 3/2 and 1
    assert fields["vorticity"] - 1e9 == pytest.approx([9.5 / 3, 3, np.nan], nan_ok=True)
    assert fields["vorticity_variance"] == pytest.approx([42.5 / 3 - (9.5 / 3) ** 2, 2, np.nan], nan_ok=True)
    assert fields["fluid"].tolist() == [True, True, False]


@on_any_ranks
def test_a_line_is_in_each_snapshot_and_in_a_table(tmp_path, comm):
    folder = comm.bcast(tmp_path)
    for every, count in ((0.1, 6), (0.25, 3)):
        case = vortices() | {"line": [LINE], "output": {"fields_every": every}}
        with pariim.Simulation(case, comm, folder, overwrite=True) as simulation:
            simulation.run()
        assert len(list(folder.glob("lines/*"))) == count
    line = pariim.read(folder).snapshots[1].lines["a/b"]
    x, y = np.linspace(0, 3, 7), np.linspace(1, 5, 7)
    assert line["u"] == pytest.approx(np.sin(x) * np.cos(y) * np.exp(-0.05), abs=1e-3)
    assert line["distance"] == pytest.approx(np.linspace(0, 5, 7))
    table = np.genfromtxt(folder / "lines/a%2Fb-000001.csv", delimiter=",", names=True)
    assert set(table["time"]) == {0.25}
    assert all(table[name].tolist() == line[name].tolist() for name in ("distance", "x", "y", "u", "v", "p"))
