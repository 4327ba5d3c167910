import importlib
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


def test_a_kernel_is_compiled_again_just_when_something_in_it_changes(tmp_path, monkeypatch):
    files = {
        "constants": "import collections, numpy\nA, B, TABLE, OTHER = 1, 20, numpy.array([300]), 0\n"
        "Pair = collections.namedtuple('Pair', 'first second')\n",
        "kernels": "import constants\nfrom constants import A, TABLE\nfrom pariim.compiled import exact, inlined\n"
        "@inlined\ndef inner():\n    return A + constants.B + TABLE[0]\n"
        "@exact\ndef total(pair):\n    return inner() + pair.first\n"
        "@exact\ndef apart():\n    return 7\n",
    }
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def after_changing(old, new):
        """The sum, and whether each kernel came from the cache."""
        for name in files:
            files[name] = files[name].replace(old, new)
            (tmp_path / f"{name}.py").write_text(files[name])
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        kernels = importlib.import_module("kernels")
        found = kernels.total(kernels.constants.Pair(4000, 5000))
        assert kernels.apart() == 7
        return found, bool(kernels.total.stats.cache_hits), bool(kernels.apart.stats.cache_hits)

    assert after_changing("", "") == (4321, False, False)
    assert after_changing("]), 0", "]), 1") == (4321, True, True)
    assert after_changing("import constants\n", "import constants  # a remark\n\n") == (4321, True, True)
    assert after_changing("= 1,", "= 2,") == (4322, False, True)
    assert after_changing("20", "30") == (4332, False, True)
    assert after_changing("300", "400") == (4432, False, True)
    assert after_changing("first second", "second first") == (5432, False, True)


def test_an_installed_package_keeps_its_kernels_outside_itself(tmp_path):
    site = tmp_path / "site-packages"
    site.mkdir()
    for name, text in KERNELS.items():
        (site / name).write_text(text)
    for hits in (0, 1):
        assert run(**calling([1], site), NUMBA_CACHE_DIR="", XDG_CACHE_HOME=str(tmp_path)) == f"[3] {hits}\n"
    assert not any(site.rglob("*.kernel")) and any(tmp_path.glob("pariim/*/*.kernel"))
