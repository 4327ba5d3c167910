import pytest
from common.launching import CASE

import pariim
from pariim.running.changes import check_changes, stored


def changes(overrides, before=None):
    return check_changes(stored(pariim.load(CASE, before)), pariim.load(CASE, (before or {}) | overrides))


@pytest.mark.parametrize(
    ("overrides", "key"),
    [
        ({"domain.cells": [96, 64]}, "domain.cells"),
        ({"body.cylinder.radius": 0.21}, "body.cylinder.radius"),
        ({"body.cylinder.center": [0.6, "0.48 + 0.05*sin(7*t)"]}, "body.cylinder.center"),
        ({"body.cylinder.solid": None}, "body.cylinder.solid"),
        ({"body": []}, "body.cylinder.shape"),
        ({"boundary.top": "periodic", "boundary.bottom": "periodic"}, "boundary.bottom.type"),
    ],
)
def test_another_grid_or_geometry_is_refused_by_its_key(overrides, key):
    with pytest.raises(pariim.CaseError, match=f"^{key}: .*cannot resume"):
        changes(overrides)


def test_a_constant_that_moves_a_wall_is_refused():
    with pytest.raises(pariim.CaseError, match=r"^body.cylinder.center: .*other constants"):
        changes({"constants.Re": 21}, before={"body.cylinder.center": [0.6, "0.5 + t/Re"]})


def test_other_changes_are_described_and_another_spelling_is_none():
    overrides = {
        "constants.Re": 40,
        "body.cylinder.radius": "0.4/2",
        "boundary.top": "Slip",
        "body.cylinder.angle": "t",
    }
    assert changes(overrides) == {
        "fluid.viscosity": "was 0.02 and is now 0.01",
        "body.cylinder.angle": 'was 0 and is now "t"',
    }


def test_an_outline_is_known_by_its_content(tmp_path):
    def case(name, text):
        (tmp_path / name).write_text(text)
        body = {"shape": "outline", "file": tmp_path / name, "scale": 0.2, "center": [0.5, 0.3]}
        return pariim.load(CASE, {"body.cylinder": body})

    earlier = stored(case("a.dat", "0 0\n1 0\n1 1\n0 1\n"))
    assert check_changes(earlier, case("moved.dat", "0 0\n1 0\n1 1\n0 1\n")) == {}
    with pytest.raises(pariim.CaseError, match=r"^body.cylinder.file"):
        check_changes(earlier, case("a.dat", "0 0\n2 0\n1 1\n0 1\n"))
