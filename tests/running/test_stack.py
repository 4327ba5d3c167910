"""An installation that cannot run a case says why, in one line."""

import sys

import petsc4py
import pytest
from common.launching import CASE, run

on_debian = pytest.mark.skipif("/petscdir/" not in petsc4py.__file__, reason="needs Debian's PETSc")


def after(preparation, status):
    script = f"import sys; {preparation}; from pariim.cli.main import main; sys.exit(main())"
    return run(CASE.with_name("absent.toml"), python=[sys.executable], program=["-c", script], status=status)


@on_debian
def test_debians_petsc_is_found_off_the_import_path():
    assert "absent.toml" in after("sys.path[:] = [each for each in sys.path if 'petsc' not in each]", status=2)


@on_debian
def test_another_numpy_than_debians_is_named_with_the_remedy():
    (line,) = after("import numpy; numpy.__version__ = '9.0.0'", status=1).splitlines()
    assert "this is numpy 9.0.0" in line and "pip install" in line


@pytest.mark.parametrize(
    "fault",
    ["sys.modules['mpi4py'] = None", "import petsc4py; petsc4py.init = lambda *_, **__: int('another numpy')"],
)
def test_a_library_that_does_not_load_gives_no_traceback(fault):
    (line,) = after(fault, status=1).splitlines()
    assert "cannot be loaded" in line and "--system-site-packages" in line
