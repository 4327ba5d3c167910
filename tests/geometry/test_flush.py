"""A face that lies in a side of the box: the shape counts as reaching beyond it."""

from itertools import product

import numpy as np
import pytest
from flows import box, circle, inflow, on_any_ranks, slab, solve, wall
from spaces import Laid, cube
from trimesh import creation

from pariim.geometry.distances.clearance import Clearance
from pariim.geometry.laying.sweep import FLUID

INSIDE = {"fluid": "inside"}
ENDS = {
    "inflow": (inflow(1), "outflow"),
    "open": ("open", "open"),
    "periodic": ("periodic", "periodic"),
    "slip and lid": ("slip", wall(velocity=[0, 1])),
    "heated": (wall(temperature=1), wall(heat_flux=2)),
}
HEAT = {"heat": {"diffusivity": 1}}


def assert_laid_alike(laid, other):
    assert np.array_equal(laid.layout.material, other.layout.material)
    assert np.array_equal(laid.layout.blocked, other.layout.blocked)
    assert np.array_equal(laid.layout.fixed.far, other.layout.fixed.far)
    assert laid.layout.fixed.gap == pytest.approx(other.layout.fixed.gap, abs=1e-3)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize(
    "duct",
    [
        slab(1, 0.4),
        slab(1 - 1e-5, 0.4),
        slab(0.4, 1, angle=1.570796),
        slab(1, 0.4, 0.3, offset=[0.2, 0]),
        {"shape": "level_set", "formula": "max(abs(x) - 0.5, y^2 - 0.04)", "center": [0.5, 0.5]},
    ],
)
def test_a_flush_duct_is_laid_as_a_longer_one(duct, ends):
    flush, longer = (
        Laid(box(16, (*ENDS[ends], "wall", "wall"), [each | INSIDE], **HEAT)) for each in (duct, slab(1.2, 0.4))
    )
    assert_laid_alike(flush, longer)
    assert flush.stations()[0].sum() == pytest.approx(2, abs=1e-4)


def test_a_duct_as_long_as_the_period_is_open_wherever_its_ends_meet():
    sides = ("periodic", "periodic", "wall", "wall")
    flush, longer = (Laid(box(16, sides, [slab(length, 0.4, 0.17) | INSIDE])) for length in (1, 1.2))
    assert_laid_alike(flush, longer)
    ball = circle(0.05, "0.67 + t")
    laid = Laid(box(32, sides, [ball, slab(1, 0.4, 0.17) | INSIDE], end=1))
    Clearance(laid.bodies, laid.case, laid.axes).foresee()


def test_a_step_at_the_seam_stays_a_wall():
    funnel = {"shape": "level_set", "formula": "max(abs(x) - 0.5, abs(y) - 0.25 - 0.2*x)", "center": [0.5, 0.5]}
    laid = Laid(box(16, ("periodic", "periodic", "wall", "wall"), [funnel | INSIDE]))
    assert laid.stations()[0].sum() == pytest.approx(2 * np.hypot(1, 0.2) + 0.4, abs=1e-6)


def test_a_container_keeps_its_face_on_a_plain_wall():
    for height in (1, 1 + 1e-5):
        laid = Laid(box(16, ("open", "open", "wall", "wall"), [slab(1, height) | INSIDE]))
        assert len(laid.crossings) == 32
        assert laid.stations()[0].sum() == pytest.approx(2)


def test_a_pipe_that_only_touches_the_sides_stays_closed():
    laid = Laid(box(17, ("slip",) * 4, [circle(0.5) | INSIDE]))
    assert not (laid.layout.fixed.on_side & (laid.layout.fixed.near == FLUID)).any()


@pytest.mark.parametrize("sides", [("wall",) * 4, ("periodic", "periodic", "slip", "slip")])
def test_a_solid_that_is_short_by_round_off_leaves_no_sliver(sides):
    flush, longer = (Laid(box(16, sides, [slab(1 + more, 0.4 + more, y=0.2)])) for more in (-1e-5, 1e-5))
    assert_laid_alike(flush, longer)
    assert flush.stations()[0].sum() == pytest.approx(1, abs=1e-4)


def in_space(name, half, folder):
    """A duct along z, and the length round it."""
    if name == "box":
        return {"shape": "box", "size": [1.3, 0.9, 2 * half]}, 4.4
    if name == "rectangle":
        return {"shape": "rectangle", "size": [1.3, 2 * half], "length": 0.9, "axis": [1, 0, 0], "angle": "pi/2"}, 4.4
    if name == "level_set":
        return {"shape": "level_set", "formula": f"max(hypot(x, y) - 0.6, abs(z) - {half})"}, 1.2 * np.pi
    mesh = (
        creation.cylinder(0.6 / 0.7, 2 * half / 0.7, 48)
        if name == "stl"
        else creation.box(np.divide([1.3, 0.9, 2 * half], 0.7))
    )
    mesh.export(file := folder / f"{half}.{name}")
    return {"shape": "surface", "file": str(file), "scale": 0.7}, 1.2 * np.pi if name == "stl" else 4.4


@pytest.mark.parametrize(
    ("name", "ends"),
    [*product(["box", "stl", "obj"], ["open", "periodic"]), ("rectangle", "open"), ("level_set", "periodic")],
)
def test_a_flush_duct_in_space_is_open(tmp_path, name, ends):
    duct, perimeter = in_space(name, 1, tmp_path)
    case = cube(duct | INSIDE, cells=12)
    laid = Laid(case | {"boundary": case["boundary"] | {"back": ends, "front": ends}})
    assert not laid.unguarded()
    assert not (laid.crossings.direction // 2 == 2).any()
    assert laid.stations()[0].sum() == pytest.approx(2 * perimeter, rel=5e-3)


def test_a_pipe_from_a_file_that_overlaps_its_periodic_copy_is_counted_once(tmp_path):
    pipe, perimeter = in_space("stl", 1.15, tmp_path)
    assert Laid(cube(pipe | INSIDE, cells=12, periodic="z")).stations()[0].sum() == pytest.approx(
        2 * perimeter, rel=1e-3
    )


@on_any_ranks
def test_a_duct_that_ends_on_the_sides_carries_poiseuille_flow(comm):
    profile = "max(0, 1 - 25*(y - 0.5)^2)"
    sides = inflow(profile), "outflow", "wall", "wall"
    probes, initial = [(0.5, 0.5), (0, 0.6), (1, 0.5)], {"velocity": [profile, 0]}
    result = solve(box(20, sides, [slab(1, 0.4) | INSIDE], probes, 1, end=1, initial=initial), comm=comm, steps=3)
    assert [result[f"p{k}.u"] for k in range(3)] == pytest.approx([1, 0.75, 1], rel=5e-3)
    assert result["a.fx"] == pytest.approx(20, rel=1e-2)


def test_heat_passes_from_side_to_side_through_a_flush_container():
    sides = wall(temperature=1), wall(temperature=0), "wall", "wall"
    still = {"fluid": {"velocity": [0, 0]}, "initial": {"temperature": "1 - x"}}
    result = solve(box(16, sides, [slab(1, 0.5) | INSIDE], [(0.1, 0.5)], end=0.01, **HEAT, **still))
    assert result["p0.temperature"] == pytest.approx(0.9)
    assert result["left.heat_flow"] == pytest.approx(0.5, rel=1e-3)
