"""Every study starts. `make test` runs this with the tests."""

import runpy

import pytest

import pariim
from runs import study
from runs.study import ROOT
from runs.verification import orders
from tests.common.starting import takes_steps

CASE_FILES = sorted([*ROOT.glob("runs/*/*.toml"), *ROOT.glob("tests/common/*.toml")])
CASE_FILES.remove(ROOT / "runs/validation/fifty_spheres.toml")  # its study starts it, with five of them


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("path", CASE_FILES, ids=lambda path: path.stem)
def test_a_case_file_of_a_study_starts(path):
    takes_steps(pariim.load(path, {"pressure.solver": "fft"}))


class Started(Exception):
    pass


STUDIES = [
    *sorted(ROOT.glob("runs/validation/*.py")),
    *(ROOT / f"runs/paper/{name}.py" for name in ("taylor_green", "cylinder", "plate", "dipole", "arcs")),
]


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_each_part_of_a_study_starts(path, monkeypatch):
    def start(name, source, overrides=None, afresh=False):
        case = pariim.load(source, overrides or {})
        if path.with_suffix(".toml") != source:  # the test above takes those files' steps, on their coarsest grids
            takes_steps(case)
        raise Started

    parts = []
    monkeypatch.setattr(study, "solved", start)
    monkeypatch.setattr(orders, "solved", start)
    monkeypatch.setattr(study, "run_parts", lambda *named: parts.extend(named))
    runpy.run_path(str(path), run_name="__main__")
    assert parts
    for part in parts:
        with pytest.raises(Started):
            part()
