"""What all pictures share: titles that stay text, panels, and saving."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pariim.output.files import write_whole

DOTS_PER_INCH = 150
_MOST_IN_LEGEND = 10  # as many as there are line colours


def new_figure(width: float, height: float, title: str) -> Figure:
    figure = Figure((width, height), layout="compressed")
    if title:
        figure.suptitle(textwrap.fill(title, round(10 * width), max_lines=3), parse_math=False)
    return figure


def panels(count: int, title: str, x_label: str) -> tuple[Figure, list[Axes]]:
    """Charts one above the other, on one horizontal axis."""
    figure = new_figure(8, 1 + 2 * count, title)
    charts = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    charts[-1].set_xlabel(x_label)
    for chart in charts:
        chart.grid(alpha=0.3)
    return figure, charts


def add_legend(chart: Axes, names: list[str], lines: Sequence[Line2D] = ()) -> None:
    """Name these lines, or the chart's first. A name is neither mathematics nor, if it starts with _, hidden."""
    if 0 < len(names) <= _MOST_IN_LEGEND:
        legend = chart.legend((lines or chart.lines)[: len(names)], ["name"] * len(names), fontsize="small", loc="best")
        for text, name in zip(legend.get_texts(), names):
            text.set(text=name, parse_math=False)


@contextmanager
def without_font_warnings() -> Iterator[None]:
    """A letter that the font lacks shows as a box, which says enough."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def save(figure: Figure, path: Path) -> Path:
    content = io.BytesIO()
    with without_font_warnings():
        figure.savefig(content, format="png", dpi=DOTS_PER_INCH, bbox_inches="tight")
    write_whole(path, content.getvalue())
    return path
