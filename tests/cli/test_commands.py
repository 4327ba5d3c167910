import json
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

import pariim
from pariim.cli.arguments import duration, parse
from pariim.cli.example import examples
from pariim.grid.petsc import library


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90s", 90),
        ("30m", 1800),
        ("1.5h", 5400),
        ("1h30m", 5400),
        ("1:30:00", 5400),
        ("5:00", 300),
        ("1-00:00:01", 86401),
    ],
)
def test_wall_times(text, seconds):
    assert duration(text) == seconds


def test_petsc_options_are_told_from_ours_wherever_they_stand():
    arguments = parse(["-log_view", "a.toml", "-shift", "-1e-3", "-q", "-pressure_pc_type", "none", "--set", "a=-b"])
    assert (arguments.case, arguments.set, arguments.quiet) == ("a.toml", ["a=-b"], True)
    assert arguments.petsc == ["-log_view", "-shift", "-1e-3", "-pressure_pc_type", "none"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: CASE"),
        ("missing.toml", "missing.toml"),
        ("vortices.toml -resume", "two dashes"),
        ("vortices.toml --resume --overwrite", "not allowed with"),
        ("vortices.toml --wall-time 30", "like 90s"),
        ("vortices.toml --set fluid.viscosty=1", "viscosity"),
        ("vortices.toml --output vortices.toml", "is a file"),
        ("example cilinder", "Did you mean cylinder"),
        ("plot .", "holds no results"),
        ("converge vortices.toml --refine 1 1.1", "whole number of cells"),
        ("converge vortices.toml --refine 2", "two or more"),
    ],
)
def test_bad_usage_gets_one_line_and_writes_nothing(command, line, message):
    assert message in command(line, status=2).partition("pariim: error: ")[2].splitlines()[0]
    assert [path.name for path in Path().iterdir()] == ["vortices.toml"]


def test_a_run_stops_at_its_wall_time_and_resumes(command):
    assert "--resume" in command("vortices.toml --wall-time 0.01s", status=75)
    assert "already holds results" in command("vortices.toml", status=2)
    assert "Reached the end at t = 0.5" in command("vortices.toml --resume")
    assert command("vortices.toml --overwrite --quiet --set time.end=0.1") == ""
    assert pariim.read("vortices.out").summary["time"] == 0.1


def test_a_blow_up_exits_with_3(command):
    command("vortices.toml --set fluid.force=[1e30*t*sin(y),0] --set time.step=0.01", status=3)
    assert pariim.read("vortices.out").summary["status"] == "diverged"


def test_a_folder_that_cannot_be_made_exits_with_1(command):
    assert "Cannot write vortices.toml/out" in command("vortices.toml --output vortices.toml/out", status=1)


def test_the_users_own_case_toml_is_never_replaced(command):
    Path("vortices.toml").rename("case.toml")
    assert "your own case.toml" in command("case.toml --output . --overwrite", status=2)


def test_check_writes_nothing(command):
    assert "24 x 24" in command("vortices.toml --check")
    assert not Path("vortices.out").exists()


def test_a_launcher_of_another_mpi_is_caught(command, monkeypatch):
    monkeypatch.setenv("PMI_SIZE", "4")
    monkeypatch.setenv("PMI_RANK", "0")
    assert "MPI sees each one alone" in command("vortices.toml", status=2)
    monkeypatch.setenv("PMI_RANK", "1")
    assert command("vortices.toml") == ""
    assert not Path("vortices.out").exists()


@pytest.mark.parametrize("name", examples())
def test_each_example_says_what_it_is_and_runs(command, name):
    assert name in command("example")
    command(f"example {name}")
    opening = Path(f"{name}.toml").read_text().partition("\n\n")[0]
    assert re.search(rf"About .*(second|minute).*\n#   mpiexec -n 2 python -m pariim {name}.toml", opening)
    command(f"{name}.toml --set time.end=1e-3")


def test_an_edited_example_is_kept(command):
    Path("cavity.toml").write_text("mine")
    command("example cavity", status=2)
    assert Path("cavity.toml").read_text() == "mine"


def findings():
    assert Path("vortices.converge.out/convergence.png").exists()
    return json.loads(Path("vortices.converge.out/convergence.json").read_text())["quantities"]


def test_converge_finds_second_order_against_the_exact_solution(command):
    assert "p max" in command("converge vortices.toml --refine 1 1.5 --set scheme.order=[3,2] --set time.step=0.03")
    assert findings()["p max"]["orders"] == [None, pytest.approx(2, abs=0.3)]
    assert pariim.load("vortices.converge.out/36x36/case.toml").time.step == pytest.approx(0.02)


def test_converge_extrapolates_to_the_exact_energy(command):
    command("converge vortices.toml --set exact=none --set time.step=0.02")
    energy, exact = findings()["energy"], 9.869604401089358 * 0.8187307530779818  # π² exp(−4νt)
    assert abs(energy["limit"] - exact) < 0.3 * abs(energy["values"][-1] - exact)


def test_the_manuals_script_runs(command):
    manual = (Path(__file__).parents[2] / "docs/results.md").read_text()
    command("example cylinder")
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names := {})
    assert names["u"].shape == names["pressure"].shape == tuple(names["summary"]["cells"][::-1])
    assert names["drag"][-1] == names["summary"]["last"]["cylinder.cd"]


def test_missing_hypre_is_explained(command, monkeypatch):
    petsc = library()
    without = SimpleNamespace(**vars(petsc) | {"Sys": SimpleNamespace(hasExternalPackage=lambda name: name != "hypre")})
    monkeypatch.setattr("pariim.pressure.multigrid.library", lambda: without)
    assert "--download-hypre" in command("vortices.toml", status=2)
