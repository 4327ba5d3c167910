"""Small cases for the geometry tests, and shapes whose areas and insides are known exactly."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from pariim.case.loading import load
from pariim.geometry.bodies.body import build_bodies
from pariim.geometry.bodies.lookup import nearest_walls
from pariim.geometry.bodies.stations import surface_stations
from pariim.geometry.bodies.wetting import passing_exposures
from pariim.geometry.box import Box

CELLS = 64
H = 1 / CELLS
PERIODIC = ("periodic", "periodic")
CHANNEL = ("periodic", "wall")


def unit_box(*bodies, sides=("wall", "wall"), cells=CELLS, variant="robust", **time):
    """The case and its bodies, which are named a, b, c and stand in the middle unless they say otherwise."""
    case = load(
        {
            "domain": {"lower": [0, 0], "upper": [1, 1], "cells": [cells, cells]},
            "fluid": {"viscosity": 1},
            "time": {"end": 1} | time,
            "scheme": {"variant": variant},
            "boundary": {"left": sides[0], "right": sides[0], "bottom": sides[1], "top": sides[1]},
            "body": [{"name": name, "center": [0.5, 0.5]} | body for name, body in zip("abcdef", bodies)],
        }
    )
    return case, build_bodies(case)


def stations_of(*bodies, **settings):
    case, built = unit_box(*bodies, **settings)
    pairs = zip(surface_stations(built, case), passing_exposures(built, Box.of(case), 0.0))
    return [stations.as_at(0.0, exposure) for stations, exposure in pairs]


def segments_of(body, t):
    """The coefficients of its curve, in the box."""
    pose = body.pose(t)
    coefficients = pose.rotation @ body.wall.coefficients
    coefficients[..., 0] += pose.center
    return coefficients


def enclosed_area(stations):
    """By the divergence theorem."""
    placed = stations.at(0.0)
    return (placed.lever * placed.normal).sum(0) @ stations.weight / 2


def circle(radius, x=0.5, y=0.5, **keys):
    return {"shape": "circle", "radius": radius, "center": [x, y]} | keys


def rectangle(width, height, x=0.5, y=0.5, **keys):
    return {"shape": "rectangle", "size": [width, height], "center": [x, y]} | keys


def level_set(formula, **keys):
    return {"shape": "level_set", "formula": formula} | keys


@dataclass
class Known:
    table: dict
    area: float
    level: object  # of the shape's own x and y: negative inside, and about a distance near the wall

    def level_at(self, points, periodic=False):
        x, y = points - np.array(self.table["center"])[:, None]
        shifts = [i + 1j * j for i in (-1, 0, 1) for j in (-1, 0, 1)] if periodic else [0]
        own = (x + 1j * y + np.array(shifts)[:, None]) * np.exp(-1j * self.table["angle"])
        own = own - complex(*self.table["offset"])
        level = self.level(own.real, own.imag).min(0)
        return -level if self.table["fluid"] == "inside" else level


def _ellipse(a, b, _):
    table = {"shape": "ellipse", "semi_axes": [a, b]}
    return table, np.pi * a * b, lambda x, y: b * (np.hypot(x / a, y / b) - 1)


def _ellipse_as_level_set(a, b, share):
    return level_set(f"(x/{a})^2 + (y/{b})^2 - 1"), *_ellipse(a, b, share)[1:]


def _star(radius, b, share):
    amplitude, points = b / 3, 3 + int(4 * share)
    table = {"shape": "star", "radius": radius, "amplitude": amplitude, "points": points}
    area = np.pi * (radius**2 + amplitude**2 / 2)
    return table, area, lambda x, y: np.hypot(x, y) - radius - amplitude * np.cos(points * np.arctan2(y, x))


def _rectangle(a, b, share):
    radius = b * round(share, 1)

    def level(x, y):
        past = np.array([np.abs(x) - a + radius, np.abs(y) - b + radius])
        return np.hypot(*np.maximum(past, 0)) + np.minimum(past.max(0), 0) - radius

    return rectangle(2 * a, 2 * b, corner_radius=radius), 4 * a * b - (4 - np.pi) * radius**2, level


def _rectangle_as_level_set(a, b, _):
    return level_set(f"max(abs(x) - {a}, abs(y) - {b})"), *_rectangle(a, b, 0)[1:]


def _plate(a, b, _):
    return {"shape": "plate", "chord": 2 * a, "thickness": 2 * b}, *_rectangle(a, b, 1)[1:]


def _arc(radius, b, share):
    half, opening = b / 3, 0.5 + 4 * share
    table = {"shape": "arc", "inner_radius": radius - half, "outer_radius": radius + half, "opening": opening}

    def level(x, y):
        bearing = np.clip(np.arctan2(x, y), -opening / 2, opening / 2)
        return np.hypot(x - radius * np.sin(bearing), y - radius * np.cos(bearing)) - half

    return table, 2 * half * radius * opening + np.pi * half**2, level


def numbers(low, high):
    """Any number, or one that lines up with the grid."""
    aligned = st.integers(int(np.ceil(2 * low / H)), int(2 * high / H)).map(lambda count: count * H / 2)
    return st.floats(low, high).map(lambda value: round(value, 15)) | aligned


@st.composite
def known_shapes(draw, centers=(0.45, 0.55)):
    make = draw(
        st.sampled_from([_ellipse, _star, _rectangle, _plate, _arc, _ellipse_as_level_set, _rectangle_as_level_set])
    )
    table, area, level = make(draw(numbers(0.125, 0.2)), draw(numbers(0.0625, 0.125)), draw(numbers(0, 1)))
    pose = {
        "center": [draw(numbers(*centers)) for _ in "xy"],
        "offset": [draw(numbers(-0.05, 0.05)) for _ in "xy"],
        "angle": draw(numbers(-4, 4)),
        "fluid": draw(st.sampled_from(["outside", "inside"])),
    }
    return Known(table | pose, area, level)


def nearest_wall(bodies, case, point, t):
    found = nearest_walls(bodies, case, np.array(point, float)[:, None], t)
    return found._make(each[..., 0] for each in found)
