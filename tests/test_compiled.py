import sys

from common.launching import finish, run, start
from numba.core.dispatcher import Dispatcher

from pariim.compiled import exact

KERNELS = {
    "inner.py": "from pariim.compiled import exact\n@exact\ndef twice(x):\n    return 2 * x\n",
    "outer.py": "from inner import exact, twice\n@exact\ndef more(x):\n    return twice(x) + 1\n",
}
SCRIPT = "from outer import more; print([more(x) for x in {}], len(more.stats.cache_hits))"


def calling(values, folder):
    return {"python": [sys.executable, "-B"], "program": ["-c", SCRIPT.format(values)], "cwd": folder}


def test_the_cache_survives_a_race_damage_and_a_change_in_a_called_kernel(tmp_path):
    for name, text in KERNELS.items():
        (tmp_path / name).write_text(text)
    racers = [start(**calling(values, tmp_path), NUMBA_CACHE_DIR="") for values in ([1], [0.25])]
    assert [finish(racer) for racer in racers] == ["[3] 0\n", "[1.5] 0\n"]
    damaged = next(tmp_path.glob("__pycache__/outer*.kernel"))
    damaged.write_bytes(damaged.read_bytes()[:-9])
    assert run(**calling([1, 0.25], tmp_path), NUMBA_CACHE_DIR="") == "[3, 1.5] 1\n"
    (tmp_path / "inner.py").write_text(KERNELS["inner.py"].replace("2", "4"))
    assert run(**calling([1], tmp_path), NUMBA_CACHE_DIR="") == "[5] 0\n"


def test_a_numba_with_another_cache_compiles_without_one(monkeypatch):
    monkeypatch.setattr(Dispatcher, "enable_caching", lambda kernel: setattr(kernel, "_cache", object()))
    assert exact(lambda x: 2 * x)(3) == 6
