"""A cylinder started at once at Re 550: the first minimum and the first peak of its drag."""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from runs.paper.pictures import charts, keep
from runs.study import beside, run_parts, solved, write_table
from tests.common.coarse import STREAM

HERE = Path(__file__).parent
# Koumoutsakos and Leonard (1995): Cd by Ut/R, in the points that the PetIBM project read off their curve
CURVE = {
    0.2209: 0.9745, 0.2778: 0.8932, 0.3430: 0.8196, 0.4493: 0.7536, 0.6133: 0.7069, 0.7940: 0.7027,
    1.0655: 0.7526, 1.3043: 0.8296, 1.5516: 0.9297, 1.7905: 1.0260, 2.0131: 1.1185, 2.2190: 1.1839,
    2.4494: 1.2416, 2.6962: 1.2760, 2.8934: 1.2873, 3.0988: 1.2869, 3.3123: 1.2711,
}  # fmt: skip
PUBLISHED = {"least Cd": 0.703, "at Ut/R": 0.79, "peak Cd": 1.287, "at": 2.89}
RUNS = (96, 12), (64, 200), (96, 200), (144, 200)


def case(n, width):
    """Near sides squeeze the stream, and far ones stand in for an unbounded one."""
    return {
        "domain": {"lower": [-width / 2] * 2, "upper": [width / 2] * 2, "spacing": 1 / n},
        "fluid": {"viscosity": 1 / 550},
        "time": {"end": 1.7},
        "initial": {"velocity": [1, 0]},
        "boundary": STREAM,
        "body": [{"name": "c", "shape": "circle", "radius": 0.5}],
        "pressure": {"solver": "fft"},
        "output": {"reference": {"length": 1, "speed": 1}},
    }


def drag_history(choice):
    """Ut/R and Cd, after the start's own spike."""
    history = solved("impulsive", case(*choice)).history
    later = history["time"] > 0.1
    return 2 * history["time"][later], history["c.cd"][later]


def extremes(time, cd):
    least, peak = cd[time < 2].argmin(), cd.argmax()
    return cd[least], time[least], cd[peak], time[peak]


def draw(time, cd):
    figure, panels = charts([["cd"]], 6, 3.2)
    panels["cd"].plot(time, cd, label="pariim")
    panels["cd"].plot(list(CURVE), list(CURVE.values()), "k.", label="Koumoutsakos and Leonard")
    panels["cd"].set(xlabel="Ut/R", ylabel="Cd")
    panels["cd"].legend(fontsize="small")
    keep(figure, "impulsive", HERE)


def drag():
    histories = {choice: drag_history(choice) for choice in RUNS}
    draw(*histories[RUNS[-1]])
    rows = [[*choice, *map(beside, extremes(*history), PUBLISHED.values())] for choice, history in histories.items()]
    time = np.arange(min(CURVE), max(CURVE), 0.001)
    between = extremes(time, CubicSpline(list(CURVE), list(CURVE.values()))(time))
    rows.append(["published points", "unbounded", *PUBLISHED.values()])
    rows.append(["a spline through them", "unbounded", *(f"{value:.3f}" for value in between)])
    header = ["cells per diameter", "box, in diameters", *PUBLISHED]
    write_table(HERE / "impulsive.md", "Impulsively started cylinder at Re 550", header, rows)


if __name__ == "__main__":
    run_parts(drag)
