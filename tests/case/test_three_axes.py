"""What a third axis changes in a case."""

import jsonschema
import numpy as np
import pytest
from spaces import cube

from pariim.case import load
from pariim.case.schema import schema
from pariim.errors import CaseError

BALL = {"shape": "sphere", "radius": 0.3}
FLAT = cube({"shape": "circle", "radius": 0.3}) | {
    "domain": {"lower": [-1, -1], "upper": [1, 1], "cells": [8, 8]},
    "boundary": dict.fromkeys(("left", "right", "bottom", "top"), "wall"),
}
FREE = {"body.b0.free": ["x"], "body.b0.mass": 1}


def test_formulas_know_z_also_through_constants_and_on_large_grids():
    case = load(cube(constants={"r": "x + 2*y*z"}, initial={"velocity": [0, 0, "sin(r)"]}))
    x, y, z = points = np.array(np.meshgrid(*(np.linspace(0, 1, n) for n in (31, 32, 33)), indexing="ij"))
    assert case.initial.velocity[2].derivative("z")(points) == pytest.approx(2 * y * np.cos(x + 2 * y * z))


def test_a_2d_case_keeps_the_words_for_itself():
    case = load(
        FLAT | {"heat": {"diffusivity": 1}}, {"constants.z": 0.2, "body.b0.radius": "z", "body.b0.name": "front"}
    )
    assert (case.bodies[0].name, case.bodies[0].radius) == ("front", 0.2)


def test_the_schema_takes_a_3d_case():
    bodies = BALL | {"axis": [1, 1, 0]}, {"shape": "circle", "radius": 1, "length": 1}
    source = cube(*bodies, output={"reference": {"area": 2, "speed": 1}})
    jsonschema.validate(source, schema())
    assert load(source).output.reference.size == 2


@pytest.mark.parametrize(
    ("source", "changes", "message"),
    [
        (FLAT, {"boundary.back": "wall"}, "boundary.back: belongs to a 3D case"),
        (FLAT, {"body.b0.length": 1}, "b0.length: belongs to a 3D case"),
        (FLAT, {"body.b0.axis": [0, 0, 1]}, "b0.axis: belongs to a 3D case"),
        (FLAT, {"body.b0.shape": "sphere"}, "b0.shape: 'sphere' needs a box with three axes"),
        (FLAT, {"body.b0.free": {"z": {}}}, "free.z: belongs to a 3D case"),
        (FLAT, {"domain.upper": [1, 1, 1]}, "domain.upper: .*give both"),
        (FLAT, {"initial.velocity": ["z", 0]}, "the name 'z' is unknown"),
        (cube(BALL), {"constants.z": 1}, "constants.z: this name already"),
        (cube(BALL), {"boundary.front": None}, "boundary.front: is missing"),
        (cube(BALL), {"boundary.front": "periodic"}, "opposite pairs"),
        (cube(BALL), {"body.b0.center": [0, 0]}, "b0.center: .*Add the one for z"),
        (cube(BALL), {"body.b0.axis": [0, 0, 0]}, "b0.axis: has no direction"),
        (cube(BALL), {"body.b0.radius": "z"}, "b0.radius: must be one fixed number"),
        (cube(BALL), {"domain.cells": [8, 8, 16]}, r"must be cubes.*Use \[8, 8, 8\]"),
        (cube(BALL), {"output.reference": {"length": 1, "speed": 1}}, "reference.length: .*`area`"),
        (cube(BALL), {"scheme.variant": "published"}, "scheme.variant: .*two-dimensional"),
        (cube(BALL), FREE | {"body.b0.inertia": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "b0.inertia: must be a symmetric"),
        (cube(BALL), FREE | {"body.b0.free": ["angle", "rotation"]}, "b0.free: has both"),
        (cube(BALL), FREE | {"body.b0.free": ["angle"], "body.b0.axis": [1, 1, 0]}, "b0.axis: a free angle"),
        (cube(BALL), FREE | {"body.b0.free": ["rotation"], "body.b0.angle": "t"}, "b0.free: the flow cannot move"),
        (cube(), {"boundary.back.velocity": [0, 0, "(x - y)**2"]}, "boundary.back: a net flow of 2.667 enters"),
    ],
)
def test_refusals(source, changes, message):
    with pytest.raises(CaseError, match=message):
        load(source, changes)


def test_a_face_that_lets_out_what_it_lets_in_is_balanced():
    load(cube(), {"boundary.back.velocity": [0, 0, "x*y"], "boundary.left.velocity": ["y*z", 0, 0]})
