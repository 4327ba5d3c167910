"""All the pictures of one results folder."""

from collections.abc import Iterator
from pathlib import Path
from subprocess import CalledProcessError

from matplotlib.animation import FFMpegWriter, PillowWriter
from matplotlib.figure import Figure

from pariim.errors import CaseError
from pariim.output.files import OutputError, writing
from pariim.output.folder import Folder
from pariim.output.pictures.canvas import save, without_font_warnings
from pariim.output.pictures.curves import history_figures, surface_figure
from pariim.output.pictures.fields import draw_field, field_figure, field_names, scale_of
from pariim.output.pictures.mesh import grid_figure, is_stretched
from pariim.output.results import Results
from pariim.output.snapshots import Snapshot

_FRAMES_PER_SECOND = 15
_MOVIE_DOTS_PER_INCH = 100


def draw_all(results: Results, movie: bool) -> Iterator[Path]:
    """Draw into the folder's plots/, and yield each file as it is done."""
    folder, snapshots = Folder(results.path), results.snapshots
    if movie and len(snapshots) < 3:
        raise CaseError(f"A movie needs more snapshots than the {len(snapshots)} here. Run with output.fields_every.")
    for name, figure in _figures(results):
        yield save(figure, folder.new_plot(f"{name}.png"))
    for name in ("vorticity", "temperature"):
        if movie and name in snapshots[-1]:
            yield _film([snapshot for snapshot in snapshots if name in snapshot], name, folder)


def _figures(results: Results) -> Iterator[tuple[str, Figure]]:
    for last in results.snapshots[-1:]:
        for name in field_names(last):
            yield name, field_figure(last, name, scale_of([last], name))[0]
        if figure := surface_figure(last):
            yield "surfaces", figure
        if is_stretched(last):
            yield "grid", grid_figure(last)
    if len(results.history.get("time", ())):
        yield from history_figures(results.history, results.summary.get("title", ""))


def _film(snapshots: list[Snapshot], name: str, folder: Folder) -> Path:
    has_ffmpeg = FFMpegWriter.isAvailable()
    writer = (FFMpegWriter if has_ffmpeg else PillowWriter)(fps=_FRAMES_PER_SECOND)
    path = folder.new_plot(f"{name}.{'mp4' if has_ffmpeg else 'gif'}")
    scale = scale_of(snapshots, name)
    figure, chart = field_figure(snapshots[-1], name, scale)
    try:
        with without_font_warnings(), writing(path), writer.saving(figure, path, _MOVIE_DOTS_PER_INCH):
            figure.draw_without_rendering()
            figure.set_layout_engine("none")  # or the frame would shift with the title's width
            for snapshot in snapshots:
                draw_field(chart, snapshot, name, scale)
                writer.grab_frame()
    except CalledProcessError as error:
        raise OutputError(f"ffmpeg could not write {path}: {error.stderr} Take it off PATH to get a GIF.") from error
    return path
