"""Small pictures to keep beside the studies."""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from pariim.output.pictures.fields import draw_field, scale_of
from pariim.output.pictures.framing import whole_box
from runs.study import IS_FIRST

HERE = Path(__file__).parent


def charts(layout, width, height):
    """A figure and its named panels."""
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplot_mosaic(layout)


def show_field(chart, snapshot, name, scale=None, **limits):
    window = tuple(limits.get(key, whole) for key, whole in zip(("xlim", "ylim"), whole_box(snapshot)))
    scale = scale or scale_of([snapshot], name, window)
    draw_field(chart, snapshot, name, scale, window)
    drawn = (chart.images or chart.collections)[0]
    chart.figure.colorbar(drawn, cax=chart.inset_axes((1.02, 0, 0.03, 1)), label=name, extend=scale.extend)
    chart.set(**limits)


def keep(figure, name, folder=HERE):
    """A palette makes the file several times smaller."""
    if IS_FIRST:
        content = io.BytesIO()
        figure.savefig(content, format="png", dpi=90)
        Image.open(content).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(folder / f"{name}.png")
