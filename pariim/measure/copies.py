"""The history's columns of a body with copies: their total, in the place of each one's own."""

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case

_MEANS = ("x", "y", "z", "angle", "vx", "vy", "vz", "omega", "omega_x", "omega_y", "omega_z")
_WITHOUT_A_TOTAL = ("qw", "qx", "qy", "qz")

ByCopy = dict[str, dict[str, Floats]]  # by label and quantity


def totalled(case: Case, row: dict[str, float]) -> tuple[dict[str, float], ByCopy]:
    labels = {body.name: body.label for body in case.bodies if body.name != body.label}
    if not labels:
        return row, {}
    totals, lists = dict[str, float](), dict[str, dict[str, list[float]]]()
    for column, value in row.items():
        owner, _, quantity = column.rpartition(".")
        if label := labels.get(owner):
            lists.setdefault(label, {}).setdefault(quantity, []).append(value)
        if not (label and quantity in _WITHOUT_A_TOTAL):
            totals[f"{label}.{quantity}" if label else column] = value
    each = {label: {name: np.array(values) for name, values in columns.items()} for label, columns in lists.items()}
    for body in (body for body in case.written_bodies if body.name in each):
        areas = np.array([copy.scale for copy in body.copies]) ** (case.ndim - 1)
        for quantity in each[body.name].keys() - _WITHOUT_A_TOTAL:
            totals[f"{body.name}.{quantity}"] = _total(quantity, each[body.name][quantity], areas)
    return totals, each


def _total(quantity: str, values: Floats, areas: Floats) -> float:
    if quantity == "mean_temperature":  # a copy that touches no fluid has none
        weights = areas * np.isfinite(values)
        return float(np.nan_to_num(values) @ weights / weights.sum()) if weights.any() else np.nan
    return float(
        values.max() if quantity == "max_temperature" else values.mean() if quantity in _MEANS else values.sum()
    )
