"""The shell scripts' choices, with stand-ins for the programs that they call. slurm/test.sh uses the real SLURM."""

import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run(script, *arguments, stand_ins, **variables):
    """Nothing is on the path but the stand-ins and a few plain tools."""
    folder = Path("bin").absolute()
    folder.mkdir()
    for name in ("bash", "cat", "chmod", "date", "dirname", "mkdir", "sleep", "timeout"):
        (folder / name).symlink_to(shutil.which(name))
    for name, text in stand_ins.items():
        (folder / name).write_text(f"#!/bin/bash\n{text}\n")
        (folder / name).chmod(0o755)
    variables |= {"PATH": str(folder), "PARIIM_PYTHON": sys.executable}
    return subprocess.run(["bash", script, *arguments], env=variables, capture_output=True, text=True, timeout=60)


def job(*arguments, squeue="exit 1", mpiexec='echo "$@"', **variables):
    stand_ins = {"squeue": squeue, "mpiexec": mpiexec, "scontrol": 'echo "scontrol $*"'}
    place = {"SLURM_JOB_ID": "7", "SLURM_JOB_NODELIST": "node"}
    return run(ROOT / "slurm/job.sbatch", *arguments, stand_ins=stand_ins, **place, **variables)


@pytest.mark.parametrize(
    ("squeue", "variable"),
    [
        ("[[ -n $SQUEUE_STATES ]] || echo END", "SQUEUE_STATES"),
        ("[[ -e asked ]] && echo END || { : >asked; exit 1; }", "NOTHING"),
        ("exit 1", "SLURM_JOB_END_TIME"),
    ],
    ids=["filtered", "fails once", "fails"],
)
def test_a_job_keeps_its_wall_time(squeue, variable):
    end = str(int(time.time()) + 1000)
    printed = job("case.toml", squeue=squeue.replace("END", end), **{variable: end}).stdout
    assert 880 < int(re.search(r"--wall-time (\d+)s", printed)[1]) <= 1000 - 60


@pytest.mark.parametrize(
    ("launcher", "status", "requeues"),
    [
        ("kill -USR1 $PPID; exec sleep 50", 75, True),
        ("trap 'exit 75' USR1; kill -TERM $$ $PPID; for _ in {1..500}; do sleep 0.1; done", 75, False),
        ("exit 1", 1, False),
    ],
    ids=["a signal that nothing catches", "cancelled", "failed"],
)
def test_when_a_chain_goes_on(launcher, status, requeues):
    result = job("--module", "study", mpiexec=f"sleep 0.1; {launcher}")
    assert (result.returncode, "scontrol requeue 7" in result.stdout) == (status, requeues)


CONDA = """echo "conda $*"; mkdir -p .venv/bin; echo '#!/bin/bash' >.venv/bin/python; chmod +x .venv/bin/python"""


@pytest.mark.parametrize("tool", ["conda", "mamba", "micromamba"])
@pytest.mark.parametrize("system", [{}, {"dpkg-query": "exit 1", "id": "echo 1000"}], ids=["no Debian", "no root"])
def test_the_environment_comes_from_conda_where_it_must(tool, system):
    shutil.copytree(ROOT / ".ci", ".ci")
    result = run(".ci/environment", stand_ins={tool: CONDA, **system})
    assert result.returncode == 0, result.stderr
    assert f"conda env create --quiet --prefix {os.getcwd()}/.venv --file" in result.stdout


def test_without_debian_or_conda_both_are_named():
    shutil.copytree(ROOT / ".ci", ".ci")
    result = run(".ci/environment", stand_ins={})
    assert result.returncode == 1 and re.fullmatch(r".*Debian.*micromamba.*\n", result.stderr)


def test_the_conda_recipe_holds_every_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = {
        re.match(r"[\w-]+", each)[0] for each in project["dependencies"] + project["optional-dependencies"]["solver"]
    }
    assert needed <= set(re.findall(r"- ([\w-]+)", (ROOT / "environment.yml").read_text().replace("-base", "")))
