"""A table's columns as functions, and its file as people save it."""

import copy
import pickle

import numpy as np
import pytest
from flows import box
from scipy.interpolate import CubicSpline

from pariim.case import bundle, limits, load
from pariim.case.formulas.intervals import IN_TIME, enclose
from pariim.errors import CaseError
from pariim.running.advice import advice

CLEAN = "time,heave,pitch\n0,0.5,-1250.5\n0.25,1.5,0\n0.5,-2,3.25\n1,4,1e3\n"


@pytest.fixture
def read(tmp_path):
    def function(content, formula="heave(t)", end=1, **keys):
        if not isinstance(content, str | bytes):
            content = "time,heave\n" + "".join(f"{t!r},{y!r}\n" for t, y in np.transpose(content).tolist())
        (tmp_path / "gait.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        case = box(8, end=end, fluid={"force": [formula, 0]}) | {"table": [{"file": tmp_path / "gait.csv"} | keys]}
        function.case = load(case)
        return function.case.fluid.force[0]

    return function


def along(formula, times, order=0):
    for _ in range(order):
        formula = formula.derivative("t")
    return np.array([formula.at(t) for t in times])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace("-", "−"),
        "# " + CLEAN.replace(",", "   ").replace("1e3", "1D3"),
        '"' + CLEAN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
        "sep=,\nA gait\nRate,1000\n\n" + CLEAN.replace("pitch\n", "pitch\ns,m,deg\n") + ",,\n\n",
        CLEAN.replace("time,heave,pitch", "Time (s), Heave [m] ,PITCH").replace("\n", ",\n"),
        CLEAN.replace("\n", ',"a\nnote"\n').replace("0.5,-2", "# paused\n0.5,-2"),
        "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    ],
    ids=range(10),
)
def test_files_as_they_are_saved(read, content):
    assert along(read(content, "heave(t) + pitch(t)"), [0, 0.25, 0.5, 1]) == pytest.approx([-1250, 1.5, 1.25, 1004])


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (CLEAN.replace("0.5,-2", "0.2,-2"), {}, "row 4: 'time' goes back from 0.25 to 0.2"),
        (CLEAN.replace("0.5,-2", "0.25,-2"), {}, "row 4: 'time' stays at"),
        (CLEAN.replace("1.5", ""), {}, "row 3: has a gap under 'heave'"),
        (CLEAN.replace("\n0,", "\nn/a,"), {}, "row 2: 'n/a' under 'time' is not a finite"),
        (CLEAN.replace("\n0,", "\nca. 0,"), {}, "row 2: 'ca. 0'"),
        (CLEAN.replace("-2", "#DIV/0!"), {}, "row 4: '#DIV/0!'"),
        (CLEAN.replace(".", ","), {}, "row 2: has 5 cells under 3 names"),
        (CLEAN.replace("1.5", '"1,001.5"'), {}, "row 3: .* has a comma, and that column has points"),
        ("time;heave\n0;750\n1;1.250\n", {}, "row 3: '1.250' under 'heave' is ambiguous"),
        ("time;heave\n0;2,500\n1;1,250\n", {}, "row 2: '2,500' under 'heave' is ambiguous"),
        (CLEAN.partition("\n")[2], {}, "has no names"),
        ("time,heave\n", {}, "holds no rows"),
        (CLEAN.replace("heave", "surge"), {}, "'heave' is unknown. The tables have surge, pitch"),
        (CLEAN.replace("pitch", "Heave"), {}, "2 columns of .* are named 'heave'"),
        ([np.r_[0:10, 20:30] / 20, np.zeros(20)], {}, "row 12: 'time' has a gap from 0.45 to 1"),
        (CLEAN, {"period": 0.7}, "row 5: 'time' is 1, beyond one period"),
        (CLEAN, {"period": 1}, "row 5: 'heave' ends its period at 4"),
        (CLEAN, {"smoothing": {"heaves": 1}}, r"table\[0\].smoothing.heaves: .* Did you mean 'heave'"),
        (CLEAN, {"end": 1.5}, r"fluid.force\[0\]: 'heave\(t\)' runs off its table at t = 1.000.*shorten time.end"),
        (CLEAN, {"formula": "heave(2)"}, "asked for at 2, but its rows go from 0 to 1"),
        (CLEAN, {"formula": "heave"}, r"heave is a function: write heave\(...\)"),
        (CLEAN.replace("heave", "floor"), {"formula": "floor(t)"}, "also a function"),
    ],
    ids=range(22),
)
def test_faults_are_named(read, content, keys, message):
    with pytest.raises(CaseError, match=message):
        read(content, **keys)


def test_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 2)
    with pytest.raises(CaseError, match="more than the limit of 2 rows"):
        read(CLEAN + "2,0,0\n")


def test_a_branch_that_is_not_taken_may_run_off_the_table_but_a_point_may_not(read):
    assert read(CLEAN, "where(t < 1, heave(t), 7)", end=2).at(1.5) == 7
    with pytest.raises(CaseError, match=r"runs off its table: 'heave' in .* is asked for at 1\.5"):
        read(CLEAN, "heave(3*y)")([[0.0, 0.0], [0.1, 0.5]])


def test_the_three_interpolations_and_the_chain_rule(read):
    x, y, times = [0, 0.25, 0.5, 1], [0.5, 1.5, -2, 4], np.linspace(0, 1, 17)
    cubic, spline = read(CLEAN, "heave(t**2)"), CubicSpline(x, y)
    assert along(cubic, times, 2) == pytest.approx(4 * times**2 * spline(times**2, 2) + 2 * spline(times**2, 1))
    assert along(read(CLEAN, interpolation="linear"), times) == pytest.approx(np.interp(times, x, y))
    assert along(read(CLEAN, interpolation="step"), [0, 0.249, 0.25, 0.99, 1]).tolist() == [0.5, 0.5, 1.5, -2, 4]
    assert pickle.loads(pickle.dumps(cubic)).at(0.3) == copy.deepcopy(cubic).at(0.3) == cubic.at(0.3)


@pytest.mark.parametrize("rows", [40, 41])
def test_a_period_repeats_smoothly_with_or_without_its_last_row(read, rows):
    x, times = 0.1 + np.arange(rows) / 40, np.linspace(0, 5, 301)
    found = along(read([x, np.sin(2 * np.pi * x)], period=1, end=5), times, 2) / (2 * np.pi) ** 2
    assert found == pytest.approx(-np.sin(2 * np.pi * times), abs=(2 * np.pi / 40) ** 2 / 11)


@pytest.mark.parametrize("period", [{}, {"period": 1}])
def test_smoothing_takes_out_noise_and_keeps_the_swing(read, period):
    x, times = np.arange(40 if period else 161) / 40, np.linspace(0.25, 3.25, 120, endpoint=False)
    noisy = [x, np.sin(2 * np.pi * x) + 0.01 * np.random.default_rng(0).standard_normal(len(x))]
    speeds = along(read(noisy, smoothing=0.01, **period), times, 1) / (2 * np.pi)
    assert np.mean(speeds**2) == pytest.approx(0.5, rel=0.01)
    assert np.std(speeds - np.cos(2 * np.pi * times)) < 0.02
    assert not advice(read.case, 0.1)
    read(noisy, **period)
    assert "add smoothing = { heave = 0.0" in advice(read.case, 0.1)[0]


def test_smoothing_keeps_a_short_pulse_in_a_long_record(read):
    x = np.linspace(0, 1, 2000)
    pulse = np.exp(-(((x - 0.37) / 0.005) ** 2))
    smooth = read([x, pulse + 0.01 * np.random.default_rng(1).standard_normal(len(x))], smoothing=0.01)
    assert np.abs(along(smooth, x) - pulse).max() < 0.03


def test_the_rounding_of_a_dense_table_does_not_reach_its_acceleration(read):
    x = np.linspace(0, 1, 5001)
    dense = read([x.round(6), np.sin(9 * x).round(5)])
    assert along(dense, x[::50], 2) / 81 == pytest.approx(-np.sin(9 * x[::50]), abs=0.01)
    assert along(dense, x[::50]) == pytest.approx(np.sin(9 * x[::50]), abs=3e-5)


@pytest.mark.parametrize("interpolation", ["cubic", "linear", "step"])
@pytest.mark.parametrize("period", [{}, {"period": 1.1}])
def test_bounds_hold_every_value_and_no_more(read, interpolation, period):
    random = np.random.default_rng(2)
    x = np.linspace(0, 1, 12)
    node = read([x, random.standard_normal(12)], interpolation=interpolation, **period).node
    low, high = np.sort(random.uniform(0, 2.5 if period else 1, (2, 200)), 0)
    bounds, values = enclose(node, *np.tile([[low], [high]], (1, 4, 1))), node.curve(np.linspace(low, high, 2000))
    assert np.all((bounds.low <= values + 1e-12) & (values <= bounds.high + 1e-12))
    assert bounds.width == pytest.approx(np.ptp(values, axis=0), abs=0.05)
    assert (bounds.breaks[high - low > 0.11] == IN_TIME * (interpolation != "cubic")).all()


def test_the_stored_case_runs_from_anywhere(read, tmp_path):
    expected, folder = read(CLEAN).at(0.3), tmp_path / "elsewhere"
    folder.mkdir()
    for name, content in bundle(read.case).items():
        (folder / name).write_bytes(content)
    (tmp_path / "gait.csv").unlink()
    assert load(folder / "case.toml").fluid.force[0].at(0.3) == expected
