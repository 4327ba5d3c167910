import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from output import drawn
from PIL import Image

import pariim
from pariim.output.folder import Folder
from pariim.output.pictures import album
from pariim.output.pictures.curves import surface_figure
from pariim.output.pictures.fields import field_figure, scale_of


@pytest.fixture
def results(tmp_path):
    return pariim.read(drawn.write(tmp_path))


def test_signed_fields_are_centred_on_zero_and_others_are_not(results):
    for name in ("u", "v", "p", "vorticity"):
        scale = scale_of(results.snapshots, name)
        assert scale.low == -scale.high < 0
    scale = scale_of(results.snapshots, "temperature")
    assert (scale.low, scale.high) == (300 + drawn.Y[0], 300 + drawn.Y[-1])


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_field_is_drawn_in_its_place_with_a_round_body(results):
    figure, chart = field_figure(results.snapshots[0], "vorticity", scale_of(results.snapshots, "vorticity"))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1].astype(int)

    def colour(x, y):
        column, row = chart.transData.transform((x, y)).astype(int)
        return pixels[row, column, :3]

    assert (chart.get_xlabel(), chart.get_ylabel(), chart.get_aspect()) == ("x", "y", 1)
    assert colour(3.5, 0.3).argmax() == 0  # positive is red
    assert colour(1.2, 0.3).argmax() == 2
    for angle in np.linspace(-1, 1, 20):  # a fifth of a cell to either side of the wall
        inside, outside = (colour(2 + radius * np.cos(angle), 1 + radius * np.sin(angle)) for radius in (0.475, 0.525))
        assert np.ptp(inside) == 0 < np.ptp(outside)


def test_a_name_is_shown_as_it_is(results):
    figure = surface_figure(results.snapshots[0])
    assert [text.get_text() for text in figure.axes[0].get_legend().get_texts()] == [drawn.BODY]
    assert figure.get_suptitle() == drawn.TITLE


def test_all_pictures_are_drawn_and_go_with_their_results(results, monkeypatch):
    monkeypatch.setattr(album.FFMpegWriter, "isAvailable", lambda: False)
    names = {path.name for path in album.draw_all(results, movie=True)}
    pictures = {f"{name}.png" for name in ("u", "v", "p", "vorticity", "temperature", "speed", "surfaces")}
    assert names == pictures | {"history.png", "forces.png", "vorticity.gif", "temperature.gif"}
    with Image.open(results.path / "plots/vorticity.gif") as movie:
        assert movie.n_frames == 3
    (results.path / "plots/mine.png").touch()
    Folder(results.path).clear()
    assert [path.name for path in (results.path / "plots").glob("[!.]*")] == ["mine.png"]
