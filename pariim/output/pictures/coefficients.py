"""The coefficients of pressure and skin friction along each body's chord."""

from contextlib import suppress

import numpy as np
from matplotlib.figure import Figure

from pariim.arrays import Floats
from pariim.case import BodySpec, Case, load
from pariim.errors import CaseError
from pariim.output.folder import Folder
from pariim.output.pictures.canvas import add_legend, panels
from pariim.output.pictures.slices import Slice, moment, shown_axes
from pariim.output.pictures.walls import broken
from pariim.output.results import Results
from pariim.output.snapshots import Snapshot


def coefficient_figure(results: Results, snapshot: Snapshot) -> Figure | None:
    """None without a reference speed, or a wall with a pressure."""
    case = _stored_case(results)
    walls = {name: wall for name, wall in snapshot.surfaces.items() if len(wall.get("p", ()))}
    if case is None or case.output.reference is None:
        return None
    if not (bodies := [body for body in case.written_bodies if body.name in walls and body.fluid == "outside"]):
        return None
    dynamic = case.fluid.density * case.output.reference.speed**2 / 2
    is_cut = isinstance(snapshot, Slice)
    label = f"{shown_axes(snapshot)[0]}/c, across the cut" if is_cut else "x/c, along the body's own x"
    figure, charts = panels(2, snapshot.title, label)
    for index, body in enumerate(bodies):
        wall = {name: np.append(values, values[0]) for name, values in walls[body.name].items()}
        along, downstream = _along_chord(wall, 0.0 if is_cut else _angle(results, body, snapshot.time))
        for chart, values in zip(charts, (wall["p"] - _far_pressure(case, snapshot.time), wall["shear"] * downstream)):
            for style, shown in (("-", np.where(downstream > 0, np.nan, values)), ("--", values)):
                curve = (broken(wall, each, snapshot.spacing) for each in (along, shown / dynamic))
                chart.plot(*curve, style, color=f"C{index}", lw=1)
    charts[0].set(title=f"{moment(snapshot)}; the lower side is dashed", ylabel="Cp")
    charts[0].invert_yaxis()  # suction is drawn upwards
    charts[1].set_ylabel("Cf")
    add_legend(charts[0], [body.name for body in bodies], charts[0].lines[::2])
    return figure


def _stored_case(results: Results) -> Case | None:
    """The other pictures need no case, so a folder that has lost it still gets those."""
    with suppress(CaseError):
        return load(Folder(results.path).case)
    return None


def _far_pressure(case: Case, time: float) -> float:
    """That of the first side which gives one level. Without one, the mean pressure is zero."""
    levels = (side.pressure for side in case.boundary.sides if side.has_pressure)
    return next((level.at(time) for level in levels if level.variables <= {"t"}), 0.0)


def _angle(results: Results, body: BodySpec, time: float) -> float:
    if body.is_round:
        return 0.0
    if body.free.angle is None:
        return body.angle.at(time)
    return float(np.interp(time, results.history["time"], np.nan_to_num(results.history[f"{body.name}.angle"])))


def _along_chord(wall: dict[str, Floats], angle: float) -> tuple[Floats, Floats]:
    """x/c, and the sign that makes a traction towards the tail positive on both sides."""
    along = wall["x"] * np.cos(angle) + wall["y"] * np.sin(angle)
    along -= np.nanmin(along)
    return along / np.nanmax(along), np.sign(wall["nx"] * np.sin(angle) - wall["ny"] * np.cos(angle))
