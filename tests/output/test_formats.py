"""Files that an earlier version wrote stay readable. Never rewrite a sample: add one for each new format.

Each holds Taylor and Green's vortices with heat and a moving circle, at t = 0 and 0.1.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import pariim
from pariim.output.files import FORMAT_VERSION


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def sample(request, tmp_path):
    return shutil.copytree(Path(__file__).with_name(f"format_{request.param}"), tmp_path / "sample")


def test_a_stored_result_reads(sample):
    results, decay = pariim.read(sample), np.exp(-0.02)
    last = results.snapshots[-1]
    assert results.summary["time"] == results.history["time"][-1] == last.time == 0.1
    exact = np.outer(np.cos(last.y), np.sin(last.x)) * decay
    np.testing.assert_allclose(last["u"][last["fluid"]], exact[last["fluid"]], atol=5e-3)
    wall = last.surfaces["disc"]
    np.testing.assert_allclose(np.hypot(wall["x"] - 3.05, wall["y"] - 3.1), 1.2)


def test_a_stored_checkpoint_resumes(sample):
    case = pariim.load(sample / "case.toml", {"time.end": 0.2})
    with pariim.Simulation(case, output=sample, resume=True) as simulation:
        assert simulation.time == 0.1
        errors = simulation.run()["errors"]
    assert all(errors[name]["max"] < 5e-3 for name in ("u", "v", "temperature"))
