"""Inflows that no flow can meet, or that a body keeps from the fluid."""

import pytest
from flows import box, circle, inflow, on_any_ranks, slab, solve

import pariim


def duct(u, length=2.0):
    return box(24, (inflow(u), "outflow", "wall", "wall"), [slab(length, 0.4, fluid="inside")])


@on_any_ranks
def test_a_duct_that_ends_short_of_its_inflow_is_refused(comm):
    with pytest.raises(pariim.CaseError, match=r"boundary\.left: no fluid touches"):
        solve(duct(1, 0.8), comm=comm)


@on_any_ranks
@pytest.mark.parametrize("u", ["where(y < 0.2, 1, 0)", "max(0, y - 0.8)*sin(t)"])
def test_so_is_an_inlet_beside_the_ducts_opening(u, comm):
    with pytest.raises(pariim.CaseError, match=r"boundary\.left: its velocity is zero wherever fluid touches"):
        solve(duct(u), comm=comm)


@pytest.mark.parametrize(
    ("u", "flux"), [("where(abs(y - 0.5) < 0.002, 1, 0)", 0.004), ("where(t > 5e-4 and y > 0.1, 1, 0)", 0.4), (0, 0)]
)
def test_an_inlet_that_is_narrow_late_or_shut_is_not(u, flux):
    assert solve(duct(u))["left.flux"] == pytest.approx(flux, rel=1e-3)


def test_a_container_that_drives_its_own_flow_needs_no_side():
    drum = circle(0.4, fluid="inside", wall_velocity=[1, 0])
    assert solve(box(24, [inflow(1)] * 4, [drum], end=0.1)).fields["u"][12, 12] == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("u", "words"), [(1, "a net flow of 1 .*enters"), ("-1e3*t", "a net flow .* leaves")])
def test_a_net_flow_into_a_closed_box_is_refused(u, words):
    with pytest.raises(pariim.CaseError, match=words):
        solve(box(16, (inflow(u), "wall", "wall", "wall")))
