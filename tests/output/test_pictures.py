import h5py
import numpy as np
import pytest
import tomli_w
from flows import box
from matplotlib.backends.backend_agg import FigureCanvasAgg
from output import drawn
from PIL import Image

import pariim
from pariim.output.folder import Folder
from pariim.output.pictures import album
from pariim.output.pictures.coefficients import coefficient_figure
from pariim.output.pictures.curves import history_figures, surface_figure
from pariim.output.pictures.fields import field_figure, scale_of
from pariim.output.pictures.framing import frame
from pariim.output.snapshots import read_snapshot


@pytest.fixture
def results(tmp_path):
    return pariim.read(drawn.write(tmp_path))


BOX = (1, 4), (0, 2)


def test_the_colour_bar_spans_the_values_that_are_shown_with_zero_white(results):
    scale = scale_of(results.snapshots, "temperature", BOX)
    assert (scale.low, scale.high) == (300 + drawn.Y[0], 300 + drawn.Y[-1])
    scale = scale_of(results.snapshots, "v", ((1, 4), (0, 0.99)))
    assert (scale.low, scale.high, scale.extend) == (-drawn.Y[7], -drawn.Y[0], "neither")
    scale = scale_of(results.snapshots, "vorticity", BOX)
    assert scale.low == drawn.X[0] - 2 > -0.7 * scale.high
    assert min(scale.colours(-scale.low / (scale.high - scale.low))) > 0.95
    scale = scale_of(results.snapshots, "vorticity", BOX, [-5, 1])
    assert (scale.low, scale.high, scale.extend) == (-5, 1, "max")


def test_a_wide_box_is_framed_round_the_body_and_its_wake(tmp_path):
    x = np.arange(-200, 200) / 5 + 0.1
    across, up = np.meshgrid(x, x)
    with h5py.File(tmp_path / "wide.h5", "w") as file:
        file.attrs.update(format_version=2, time=0, step=0)
        file.update(x=x, y=x, fluid=np.hypot(across, up) > 0.5)
        file["vorticity"] = up * np.exp(-4 * up**2) * (across > -6) * (across < 0)
    (left, right), (bottom, top) = frame([read_snapshot(tmp_path / "wide.h5")])
    assert -8 < left < -6 and 1 < right < 3 and -3 < bottom < -1 and 1 < top < 3


def test_the_time_picks_the_nearest_snapshot(results):
    ((name, figure),) = album._figures(results, album.Choice(["u"], time=0.7, window=((2, 3), (0, 1))))
    assert (name, figure.axes[0].get_title(), figure.axes[0].get_xlim()) == ("u", "t = 0.5", (2, 3))


def test_cp_and_cf_of_a_potential_flow_along_a_turned_chord(tmp_path, monkeypatch):
    """Round a circle Cp = 1 − 4 sin²θ, and x/c = (1 + cos θ)/2."""
    body = {"name": drawn.BODY, "shape": "ellipse", "semi_axes": [0.5, 0.5], "center": [2, 1], "angle": 0.1 * np.pi}
    case = box(8, ["wall", {"type": "outflow", "pressure": 7}, "wall", "wall"], [body], fluid={"density": 2})
    theta = 2 * drawn.wall()["arc"] - 0.1 * np.pi
    wall = drawn.wall() | {"p": 7 + 9 * (1 - 4 * np.sin(theta) ** 2), "shear": -9 * np.sin(theta)}
    monkeypatch.setattr(drawn, "wall", lambda: wall)
    (tmp_path / "case.toml").write_text(tomli_w.dumps(case | {"output": {"reference": {"length": 1, "speed": 3}}}))
    results = pariim.read(drawn.write(tmp_path))
    charts = coefficient_figure(results, results.snapshots[0]).axes
    (x, cp), (_, cf) = (chart.lines[1].get_data() for chart in charts)
    assert np.isnan(charts[0].lines[0].get_ydata()).mean() == pytest.approx(0.5, abs=0.05)  # the upper side alone
    assert cp == pytest.approx(1 - 16 * x * (1 - x))
    assert cf**2 == pytest.approx(4 * x * (1 - x)) and cf.min() > -1e-12


def test_a_moving_body_gets_a_picture_of_its_motion():
    names = ["x", "y", "angle", "vx", "vy", "omega", "power"]
    figures = dict(history_figures({name: np.arange(3.0) for name in ("time", *(f"a.{n}" for n in names))}, ""))
    assert [chart.get_ylabel() for chart in figures["motion"].axes] == names


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_field_is_drawn_in_its_place_with_a_round_body(results):
    figure, chart = field_figure(results.snapshots[0], "vorticity", scale_of(results.snapshots, "vorticity", BOX), BOX)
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
