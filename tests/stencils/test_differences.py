import numpy as np
import pytest

from pariim.stencils.differences import REACH, Differences

OFFSETS = np.arange(-REACH, REACH + 1.0)


@pytest.mark.parametrize("scheme", [(5, 4), (3, 4), (3, 2)])
def test_differences_are_exact_for_polynomials_up_to_their_order(scheme):
    stencils, (advection, central) = Differences.of(scheme), scheme
    orders = {"upwind": (1, advection), "upwind_near_wall": (1, advection), "first": (1, central)}
    for name, (derivative, degree) in (orders | {"second": (2, central + 1)}).items():
        moments = getattr(stencils, name) @ np.vander(OFFSETS, degree + 1, increasing=True)
        assert moments == pytest.approx(derivative * np.eye(degree + 1)[derivative], abs=1e-12), name


@pytest.mark.parametrize("scheme", [(5, 4), (3, 4)])
def test_upwinding_damps_every_wave(scheme):
    waves = np.linspace(0.2, np.pi, 30)
    assert (np.cos(np.outer(waves, OFFSETS)) @ Differences.of(scheme).upwind > 0).all()
