"""All the pictures of one results folder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from subprocess import CalledProcessError

import numpy as np
from matplotlib.animation import FFMpegWriter, PillowWriter
from matplotlib.figure import Figure

from pariim.errors import CaseError
from pariim.output.files import OutputError, writing
from pariim.output.folder import Folder
from pariim.output.pictures.canvas import save, without_font_warnings
from pariim.output.pictures.coefficients import coefficient_figure
from pariim.output.pictures.curves import history_figures, surface_figure
from pariim.output.pictures.fields import draw_field, field_figure, field_names, scale_of
from pariim.output.pictures.framing import Window, cells_in, frame, whole_box
from pariim.output.pictures.lab import in_lab
from pariim.output.pictures.mesh import grid_figure, is_stretched
from pariim.output.pictures.slices import Plane, Slice, sliced
from pariim.output.results import Results
from pariim.output.snapshots import Snapshot

_ONLY_IF_NAMED = {f"vorticity_{axis}{kind}" for axis in "xyz" for kind in ("", "_variance")}
_FRAMES_PER_SECOND = 15
_MOVIE_DOTS_PER_INCH = 100


@dataclass(frozen=True)
class Choice:
    """What to draw, if not everything of the last snapshot."""

    fields: Sequence[str] = ()
    time: float | None = None
    mean: bool = False
    window: Window | None = None
    range: Sequence[float] | None = None
    plane: Plane | None = None

    def file_name(self, picture: str, suffix: str) -> str:
        where = f"_{self.plane.axis}={self.plane.at:g}" if self.plane else ""
        return f"{'mean_' * self.mean}{picture}{where}.{suffix}"


def draw_all(results: Results, movie: bool, choice: Choice | None = None) -> Iterator[Path]:
    """Draw into the folder's plots/, and yield each file as it is done."""
    folder, snapshots, choice = Folder(results.path), results.snapshots, choice or Choice()
    if movie and choice.mean:
        raise CaseError("--movie: the means do not change in time. Leave out --mean or --movie.")
    if movie and len(snapshots) < 3:
        raise CaseError(f"A movie needs more snapshots than the {len(snapshots)} here. Run with output.fields_every.")
    for name, figure in _figures(results, choice):
        yield save(figure, folder.new_plot(choice.file_name(name, "png")))
    snapshots = [sliced(in_lab(each), choice.plane) for each in snapshots] if movie else []
    for name in (choice.fields or ("vorticity", "temperature")) if movie else ():
        if name in field_names(snapshots[-1]):
            yield _film([each for each in snapshots if name in field_names(each)], name, folder, choice)


def _chosen(results: Results, choice: Choice) -> Snapshot | None:
    if choice.mean and results.mean is None:
        raise CaseError(f"--mean: {results.path} holds no means. Run the case with output.average_from.")
    if choice.mean or not results.snapshots:
        return results.mean if choice.mean else None
    times = np.array([snapshot.time for snapshot in results.snapshots])
    return results.snapshots[-1 if choice.time is None else int(np.abs(times - choice.time).argmin())]


def _check(choice: Choice, snapshot: Snapshot) -> None:
    for name in choice.fields:
        if name not in (known := field_names(snapshot)):
            raise CaseError(f"--field: there is no field {name!r}. Choose one of {', '.join(known)}.")
    if choice.window and not cells_in(snapshot, choice.window).any():
        box = " ".join(f"{end:.6g}" for ends in whole_box(snapshot) for end in ends)
        raise CaseError(f"--window: it holds no cell of the box, which is --window {box}. Move or widen it.")


def _figures(results: Results, choice: Choice) -> Iterator[tuple[str, Figure]]:
    if snapshot := (box := _chosen(results, choice)):
        snapshot = sliced(in_lab(snapshot), choice.plane)
        _check(choice, snapshot)
        window = choice.window or frame([snapshot])
        for name in choice.fields or [name for name in field_names(snapshot) if name not in _ONLY_IF_NAMED]:
            yield name, field_figure(snapshot, name, scale_of([snapshot], name, window, choice.range), window)[0]
    if choice.fields or choice.mean:
        return
    if snapshot:
        others = {"surfaces": surface_figure(snapshot), "coefficients": coefficient_figure(results, snapshot)}
        cells = sliced(box, None) if box and box.has_turned else snapshot
        others["grid"] = grid_figure(cells) if is_stretched(cells) else None
        yield from ((name, figure) for name, figure in others.items() if figure)
    if choice.plane:
        return
    if isinstance(snapshot, Slice):
        yield from _in_perspective(snapshot.whole)
    if len(results.history.get("time", ())):
        is_search = bool(results.snapshots) and results.snapshots[0].moment.startswith("iteration")
        yield from history_figures(
            results.history, results.summary.get("title", ""), "iteration" if is_search else "time"
        )


def _in_perspective(snapshot: Snapshot) -> Iterator[tuple[str, Figure]]:
    from pariim.output.pictures.solids import vortex_figure, wall_figure  # slow to import

    figures = {"surfaces": wall_figure(snapshot), "vortices": vortex_figure(snapshot)}
    yield from ((name, figure) for name, figure in figures.items() if figure)


def _film(snapshots: list[Snapshot], name: str, folder: Folder, choice: Choice) -> Path:
    has_ffmpeg = FFMpegWriter.isAvailable()
    writer = (FFMpegWriter if has_ffmpeg else PillowWriter)(fps=_FRAMES_PER_SECOND)
    path = folder.new_plot(choice.file_name(name, "mp4" if has_ffmpeg else "gif"))
    window = choice.window or frame(snapshots)
    later = [snapshot for snapshot in snapshots if snapshot.step]  # a sudden start would wash out all other frames
    scale = scale_of(later or snapshots, name, window, choice.range)
    figure, chart = field_figure(snapshots[-1], name, scale, window)
    try:
        with without_font_warnings(), writing(path), writer.saving(figure, path, _MOVIE_DOTS_PER_INCH):
            figure.draw_without_rendering()
            figure.set_layout_engine("none")  # or the frame would shift with the title's width
            for snapshot in snapshots:
                draw_field(chart, snapshot, name, scale, window)
                writer.grab_frame()
    except CalledProcessError as error:
        raise OutputError(f"ffmpeg could not write {path}: {error.stderr} Take it off PATH to get a GIF.") from error
    return path
