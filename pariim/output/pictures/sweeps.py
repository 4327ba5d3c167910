"""The results of a sweep against its first key, with a line for each combination of the others."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from pariim.arrays import Floats
from pariim.output.pictures.canvas import add_legend, panels

_WIDE = 30  # times: values that span more get a logarithmic axis


def sweep_figure(
    keys: Mapping[str, Sequence[str]], results: Mapping[str, Sequence[float | None]], title: str
) -> Figure:
    """Each key and each result has an entry for every run."""
    first = next((key for key, values in keys.items() if len(set(values)) > 1), next(iter(keys)))
    labels = [
        ", ".join(f"{key} = {values[run]}" for key, values in keys.items() if key != first)
        for run in range(len(keys[first]))
    ]
    figure, charts = panels(max(len(results), 1), title, "")
    places, ticks = _places(keys[first])
    for chart, (name, values) in zip(charts, results.items()):
        for label in dict.fromkeys(labels):
            runs = [run for run in np.argsort(places) if labels[run] == label]
            chart.plot(places[runs], np.array(values, float)[runs], "o" if ticks else "o-", lw=1, markersize=4)
        chart.set_ylabel(name, parse_math=False)
    if ticks:
        charts[-1].set_xticks(range(len(ticks)), ticks, parse_math=False)
    elif places.max() > _WIDE * places.min() > 0:
        charts[-1].set_xscale("log")
    charts[-1].set_xlabel(first, parse_math=False)
    add_legend(charts[0], [label for label in dict.fromkeys(labels) if label and results])
    return figure


def _places(values: Sequence[str]) -> tuple[Floats, list[str]]:
    """Along the axis. Values that are not numbers stand side by side, under their names."""
    try:
        return np.array(values, float), []
    except ValueError:
        names = list(dict.fromkeys(values))
        return np.array([names.index(value) for value in values], float), names
