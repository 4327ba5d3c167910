"""The manual's cases and commands work as printed, and every study starts."""

import re
import runpy
import tomllib
from pathlib import Path

import numpy as np
import pytest

import pariim
from runs import study
from runs.verification import orders

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def takes_steps(case):
    with pariim.Simulation(case) as simulation:
        while simulation.steps < 2 and not simulation.finished:
            simulation.step()
        assert simulation.time > 0
        assert np.isfinite(simulation.last["energy"])


def test_the_tutorial(command, capsys):
    """As printed, but for a few steps only."""
    Path("channel.toml").write_text(blocks("docs/tutorial.md", "toml")[0].replace("end = 8", "end = 0.008"))
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines():
        command(line.removeprefix("python -m pariim ").replace("time.end=10", "time.end=0.02"))
    exec(blocks("docs/tutorial.md", "python")[0], {})
    assert float(capsys.readouterr().out) > 0
    assert pariim.read("channel.out").summary["time"] == 0.02
    assert {"grid.png", "vorticity.png"} <= {path.name for path in Path("channel.out/plots").iterdir()}
    assert len(list(Path("channel.converge.out").glob("*x*"))) == 3


def test_the_case_in_the_readme():
    takes_steps(pariim.load(tomllib.loads(blocks("README.md", "toml")[0])))


@pytest.mark.parametrize("page", ["README.md", *(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))])
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", (ROOT / page).read_text())
    assert [target for target in targets if not (ROOT / page).parent.joinpath(target).exists()] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("runs/*/*.toml")), ids=lambda path: path.stem)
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
