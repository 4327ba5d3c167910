import json
import os
import re
import sys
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
        ("plot . --window 1 0 0 1", "--window X0 X1 Y0 Y1"),
        ("plot . --range 0 nan", "not a number"),
        ("vortices.toml --set initial.from=lost.out", "initial.from: there is no"),
        ("vortices.toml --check --set initial.from=vortices.toml", "not a snapshot or checkpoint"),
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


def test_progress_shows_the_step_just_taken_between_the_historys_rows(command):
    first_line = re.compile("step 1  dt .*max speed [0-9.]+")
    every_step = first_line.search(command("vortices.toml --set time.step=0.05"))[0]
    assert "dt 0.05" in every_step
    assert every_step in command("vortices.toml --overwrite --set time.step=0.05 --set output.history_every=0.5")


def test_a_run_resumes_without_its_history(command):
    line = "vortices.toml --set time.step=0.05 --set output.history_every=0.5"
    command(f"{line} --wall-time 0.01s", status=75)
    Path("vortices.out/history.csv").unlink()
    command(f"{line} --resume --wall-time 0.01s", status=75)
    assert pariim.read("vortices.out").summary["last"]["step"] == 1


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


def test_converge_takes_the_nearest_grids_that_exist(command):
    box = "--set domain.cells=[9,8] --set domain.upper=[9,8] --set time.end=0.01"
    assert "nearest that exist: 1 2 3" in command(f"converge vortices.toml --refine 1 1.5 2 {box}")
    assert {path.name for path in Path("vortices.converge.out").glob("*x*")} == {"9x8", "18x16", "27x24"}


def test_converge_can_start_each_grid_where_the_last_one_ended(command):
    command("converge vortices.toml --refine 1 1.5 --from-coarser")
    first = pariim.read("vortices.converge.out/36x36").history["energy"][0]
    assert first == pytest.approx(9.869604401089358 * 0.8187307530779818, rel=1e-3)  # π² exp(−4νt) at the end


def test_converge_does_so_by_itself_for_a_steady_state(command):
    channel = "--set boundary.top=wall --set boundary.bottom=wall --set fluid.force=[0.02,0] --set time.mode=steady"
    command(f"converge vortices.toml --refine 0.5 1 {channel} --set initial=none --set exact=none")
    coarse, fine = (pariim.read(f"vortices.converge.out/{n}x{n}").snapshots[0] for n in (12, 24))
    assert not coarse["u"].any()
    assert fine["u"][:, 0] == pytest.approx(0.1 * fine.y * (6.283185307179586 - fine.y), abs=1e-4)


def test_check_counts_the_steps_that_output_times_force(command):
    options = "--set time.step=0.05 --set output.history_every=0.01 --set output.fields_every=0.025"
    printed = command(f"vortices.toml --check {options}")
    assert "output.history_every makes that about 60 steps" in printed  # 50 and 20 stops, of which 10 are shared
    assert "Warning: output.history_every = 0.01 is far below the step" in printed
    assert re.search(
        r"(?s)is far below the step.* 60 steps took|60 steps took.*is far", command(f"vortices.toml {options}")
    )
    assert "output." not in command("vortices.toml --check --set time.step=0.05 --set output.history_every=0.1")


def test_plot_draws_what_is_asked_for(command):
    command("vortices.toml --set output.average_from=0.2")
    assert command("plot vortices.out --field p --time 0 --window -1e-3 3 1 2 --range -1 1").split() == [
        "vortices.out/plots/p.png"
    ]
    assert command("plot vortices.out --mean --field u_variance").split() == ["vortices.out/plots/mean_u_variance.png"]
    assert "Choose one of p, u, v" in command("plot vortices.out --field pressure", status=2)
    assert "holds no cell" in command("plot vortices.out --window 7 8 0 1", status=2)


def test_a_shell_under_srun_is_no_launcher(command, monkeypatch):
    for name, value in {"STEP_NUM_TASKS": 4, "PROCID": 0, "TASK_PID": os.getppid()}.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert "started by srun" in command("vortices.toml --check", status=2)
    monkeypatch.setenv("SLURM_PTY_PORT", "1")
    command("vortices.toml --check")
    monkeypatch.setenv("SLURM_TASK_PID", str(os.getpid()))  # srun was typed into that shell
    assert "started by srun" in command("vortices.toml --check", status=2)


def test_a_complex_petsc_is_explained(command, monkeypatch):
    monkeypatch.setattr(library(), "ScalarType", complex)
    assert "computes in complex128" in command("vortices.toml", status=1)
    with pytest.raises(pariim.PariimError, match="needs real numbers"):
        pariim.Simulation("vortices.toml")


def test_without_petsc_the_way_to_get_it_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "petsc4py", None)
    assert "environment.yml" in command("vortices.toml", status=1)
    with pytest.raises(ImportError, match=r"environment\.yml"):
        pariim.Simulation("vortices.toml")


@pytest.mark.parametrize("options", ["", "--check"])
def test_memory_that_runs_out_is_explained(command, monkeypatch, options):
    monkeypatch.setattr("pariim.model.Model.start", lambda *_: bytearray(2**60))
    assert "domain.cells: the memory ran out" in command(f"vortices.toml {options}", status=1)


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


def test_a_check_of_very_many_walls_solves_nothing_and_still_refuses(command, monkeypatch):
    command("example cylinder")
    whole = command("cylinder.toml --check")
    monkeypatch.setattr("pariim.model._MOST_PREVIEWED", 10)
    monkeypatch.delattr("pariim.pressure.solver.PressureSolver.solve")
    brief = command("cylinder.toml --check")
    assert {line.split(":")[0] for line in brief.splitlines()} == {line.split(":")[0] for line in whole.splitlines()}
    assert "nowhere to go" in command("cylinder.toml --check --set boundary.right=wall", status=2)
