"""The fluxes through a staircase in three dimensions."""

from contextlib import closing, contextmanager

import numpy as np
import pytest
from flows import on_any_ranks
from mpi4py import MPI
from spaces import ASLANT, cube

import pariim
from pariim.model import Model
from pariim.operators.edge_flux import EdgeFlux

BALL = {"shape": "sphere", "radius": 0.45} | ASLANT
PLATE = {"shape": "box", "size": [0.9, 0.8, 0.05]} | ASLANT


@contextmanager
def staircase(bodies, velocity, comm=MPI.COMM_SELF, cells=16):
    """The region, the flux out of the fluid at each crossing, and which crossings are this rank's on bodies."""
    case = pariim.load(cube(*bodies, cells=cells, fluid={"velocity": velocity}, heat={"diffusivity": 1}))
    with closing(Model(case, comm)) as model:
        model.start()
        flow, region = model.now.flow, model.now.flow.region
        edges = EdgeFlux(region, range(6))
        given = [formula(model.grid.position(edges.path.point), 0.0) for formula in case.fluid.velocity]
        through = np.bincount(edges.path.link, (edges.path.area * given).sum(0), edges.pieces) * (2 / cells) ** 2
        flux = edges(flow.velocity, flow.wall_velocity, through)
        yield region, flux, region.counted & ~region.crossings.on_side
        edges.destroy()


@on_any_ranks
@pytest.mark.parametrize("bodies", [[PLATE], [BALL, PLATE | {"center": [0.15, 0.2, 0.1]}]], ids=["thin", "overlapping"])
def test_a_flow_without_divergence_adds_up_to_nothing_however_poor_the_fits(bodies, comm):
    """All that is left is the error of the lids' quadrature."""
    with staircase(bodies, ["y*y*z", "z*x + x**3", "x*y*y"], comm) as (region, flux, own):
        total, gross = region.grid.team.sum([flux[own].sum(), np.abs(flux[own]).sum()])
    assert abs(total) < 1e-6 * gross


def test_a_sphere_blows_its_volume_times_the_divergence_to_fourth_order():
    errors = []
    for cells in (12, 24):
        with staircase([BALL], ["x", "y", "z"], cells=cells) as (_, flux, own):
            errors.append(abs(flux[own].sum() / (4 * np.pi * 0.45**3) + 1))
    assert errors[1] < min(errors[0] / 2**3.7, 1e-3)


QUINTIC = ["x**4*y + y**3*z**2 + x*z", "x**2*z**3 - 2*x**3*y**2 + x", "x**3*y**2 - z**2/2 + y**4"]
QUADRATIC = ["x*z + y*y", "x*x + z*z + y", "x*y - z**2/2 - z + 1"]
POST = {"shape": "circle", "radius": 0.35, "length": 3} | ASLANT | {"angle": 0.3}


@pytest.mark.parametrize(("body", "velocity"), [(BALL | {"radius": 0.35}, QUINTIC), (POST, QUADRATIC)])
def test_a_faces_flux_is_that_of_the_central_differences(body, velocity):
    """For flows that the fits know exactly. Their order is lower where the post meets the sides."""
    formulas = pariim.load(cube(initial={"velocity": velocity})).initial.velocity
    with staircase([body], velocity, cells=20) as (region, flux, own):
        crossings = region.crossings.where(own)
        places = [region.grid.position(crossings.owner + k * crossings.step) for k in (-1, 0, 1, 2)]
    outward = [(np.array([u(at, 0.0) for u in formulas]) * crossings.step).sum(0) for at in places]
    assert flux[own] * 10**2 == pytest.approx(np.dot([-1, 7, 7, -1], outward) / 12, abs=1e-7)
