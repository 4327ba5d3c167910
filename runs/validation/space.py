"""Three-dimensional flows against published results."""

from pathlib import Path

import numpy as np

from runs.study import EXAMPLES, beside, on_ever_finer_grids, run_parts, solved, write_table

HERE = Path(__file__).parent
WALLS = dict.fromkeys(("left", "right", "bottom", "top", "back", "front"), "wall")
FFT = {"pressure": {"solver": "fft"}}
SOURCE = "The published values are from transcriptions; the articles were not opened."


def _size(results):
    return " × ".join(map(str, results.summary["cells"]))


def sphere():
    rows, later = [], {}
    for n in (12, 18, 27):
        results = solved("sphere", EXAMPLES / "sphere.toml", {"constants.n": n} | later)
        later = {"initial.from": str(results.path), "time.end": 8 if n == 12 else 4}
        wake = results.snapshots[-1].lines["wake"]
        last = np.flatnonzero(wake["u"] < 0)[-1]
        bubble = np.interp(0, wake["u"][last : last + 2], wake["x"][last : last + 2]) - 0.5
        drag = results.summary["last"]["sphere.cd"]
        rows.append([n, _size(results), results.summary["steps"], beside(drag, 1.0852), beside(bubble, 0.874)])
    rows.append(["Fornberg", "", "", 1.0852, 0.874])
    header = ["cells per diameter", "grid", "steps", "Cd", "length of the bubble"]
    note = f"Each finer run starts from the end of the one before. {SOURCE}"
    write_table(HERE / "sphere.md", "A sphere in a stream at Re 100", header, rows, note)


def _channel(n):
    """The half behind the plane of symmetry."""
    profile = ["7.2*y*z*(H - y)*(H - z)/H**4", 0, 0]
    sides = {"left": {"type": "inflow", "velocity": profile}, "right": "outflow", "front": "slip"}
    return FFT | {
        "constants": {"H": 0.41},
        "domain": {"lower": [0, 0, 0], "upper": [2.5, "H", "H/2"], "spacing": [0.1 / n, 0.1 / n, 0.2 / n]},
        "fluid": {"viscosity": 1e-3},
        "time": {"mode": "steady"},
        "initial": {"velocity": profile},
        "boundary": WALLS | sides,
        "body": [{"name": "cylinder", "shape": "circle", "radius": 0.05, "center": [0.5, 0.2, 0]}],
        "output": {"reference": {"area": "0.1*H/2", "speed": 0.2}},
    }


def channel():
    published = {"cd": 6.185331, "cl": 0.00940135}
    rows = [
        [n, _size(results), *(beside(results.summary["last"][f"cylinder.{k}"], v) for k, v in published.items())]
        for n, results in on_ever_finer_grids("dfg_3d", _channel, (10, 14, 20, 28))
    ]
    rows.append(["published", "", *published.values()])
    header, note = ["cells per diameter", "grid", "Cd", "Cl"], f"Half the channel, by symmetry. {SOURCE}"
    write_table(HERE / "dfg_3d.md", "DFG 3D-1Z", header, rows, note)


def _half_cube(spacing, coarsest):
    """Fine along the five walls. The front is the plane of symmetry."""
    corners = [{"lower": corner, "upper": corner} for corner in ([0, 0, 0], [1, 1, 0])]
    box = {"lower": [0, 0, 0], "upper": [1, 1, 0.5], "spacing": spacing, "fine": corners, "coarsest": coarsest}
    return FFT | {"domain": box, "output": {"history_every": 1}}


def _lid_driven(n):
    lines = {"up": ([0.5, 0, 0.5], [0.5, 1, 0.5]), "across": ([0, 0.5, 0.5], [1, 0.5, 0.5])}
    return _half_cube(1 / n, 2.3 / n) | {
        "fluid": {"viscosity": 1e-3},
        "time": {"end": 100, "steady": 1e-4},
        "boundary": WALLS | {"top": {"type": "wall", "velocity": [1, 0, 0]}, "front": "slip"},
        "line": [{"name": name, "start": a, "end": b, "points": 401} for name, (a, b) in lines.items()],
    }


def lid():
    rows, published = [], {"u min": -0.2803833, "v min": -0.4350186, "v max": 0.2466511}
    for n, results in on_ever_finer_grids("lid_cube", _lid_driven, (48, 72, 108)):
        lines = results.snapshots[-1].lines
        extremes = lines["up"]["u"].min(), lines["across"]["v"].min(), lines["across"]["v"].max()
        rows.append([f"1/{n}", _size(results), *map(beside, extremes, published.values())])
    rows.append(["Albensoeder and Kuhlmann", "", *published.values()])
    title, note = "Lid-driven cube at Re 1000: extremes on the centre lines", f"Half the cube, by symmetry. {SOURCE}"
    write_table(HERE / "lid_cube.md", title, ["cell at the walls", "grid", *published], rows, note)


def _side_heated(n):
    sides = {side: {"type": "wall", "temperature": value} for side, value in (("left", 0.5), ("right", -0.5))}
    return _half_cube(1 / n, 3 / n) | {
        "constants": {"Ra": 1e5, "Pr": 0.71},
        "fluid": {"viscosity": "sqrt(Pr/Ra)"},
        "heat": {"diffusivity": "1/sqrt(Pr*Ra)", "conductivity": 1, "buoyancy": [0, 1, 0]},
        "time": {"end": 200, "steady": 3e-5},
        "initial": {"temperature": "0.5 - x"},
        "boundary": WALLS | sides | {"front": "slip"},
    }


def heated():
    rows = [
        [f"1/{n}", _size(results), beside(2 * results.summary["last"]["left.heat_flow"], 4.3371)]
        for n, results in on_ever_finer_grids("heated_cube", _side_heated, (40, 60, 90))
    ]
    rows.append(["Tric and others", "", 4.3371])
    header, note = ["cell at the walls", "grid", "Nusselt number"], f"Half the cube, by symmetry. {SOURCE}"
    write_table(HERE / "heated_cube.md", "Side-heated cube at Ra 1e5", header, rows, note)


def _settling(n):
    """In metres and seconds. It ends before the sphere comes within a diameter of the floor."""
    ball = {"shape": "sphere", "radius": 0.0075, "center": [0, 0.1275, 0], "density": 1120, "free": ["y"]}
    path = {"lower": [-0.01, 0.015, -0.01], "upper": [0.01, 0.14, 0.01]}
    return FFT | {
        "domain": {"lower": [-0.05, 0, -0.05], "upper": [0.05, 0.16, 0.05], "spacing": 0.015 / n, "fine": path},
        "fluid": {"density": 960, "viscosity": 0.058 / 960, "gravity": [0, -9.81, 0]},
        "time": {"end": 1.0},
        "boundary": WALLS,
        "body": [{"name": "sphere"} | ball],
    }


def settling():
    rows = []
    for n in (10,):
        results = solved("settling_sphere", _settling(n))
        rows.append([n, _size(results), beside(-results.history["sphere.vy"].min(), 0.122)])
    rows.append(["ten Cate and others", "", 0.122])
    header = ["cells per diameter", "grid", "peak speed, m/s"]
    write_table(HERE / "settling_sphere.md", "A sphere that settles in a closed box", header, rows, SOURCE)


if __name__ == "__main__":
    run_parts(sphere, channel, lid, heated, settling)
