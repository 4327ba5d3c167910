"""What is kept from one place of a moving wall to the next gives what making it anew would."""

import numpy as np
import pytest
from flows import PERIODIC, box, circle, on_any_ranks, slab
from mpi4py import MPI

import pariim
from pariim.geometry.laying.layout import Layouts
from pariim.geometry.laying.proximity import distances_within
from pariim.model import Model
from pariim.operators.product import Product
from pariim.operators.region import FREE_ROWS, sites_of
from pariim.operators.sampler import sample, sampler_of
from pariim.operators.sampling import Batch

DIAGONAL = "0.2 + t", "0.3 + 0.7*t"


@pytest.fixture
def started():
    models = []

    def start(comm, body, **keys):
        case = box(48, PERIODIC, [body], end=9, pressure={"solver": "fft"}, **keys)
        models.append(Model(pariim.load(case), comm))
        models[-1].start()
        return models[-1]

    yield start
    for model in models:
        model.close()


@on_any_ranks
def test_a_kept_matrix_acts_as_a_new_one_wherever_the_wall_goes(started, comm):
    """It leaps from rank to rank and through the periodic sides, and a turned plate has twice the crossings."""
    model = started(comm, slab(0.5, 0.03, *DIAGONAL, angle="2*t"))
    grid, field = model.grid, model.grid.field()
    field.flat[:] = np.where(grid.is_owned, np.sin(grid.block_numbers), np.nan)
    for t in 0.01, 0.02, 0.1, 0.39, 0.4, 0.8, 0.81, 1.2:
        region = model.stepper.space.layer.lay(t).region
        anew = Batch(grid, region.layout, sites_of(region.crossings), is_thrifty=True)
        for kind in region.kinds:
            wanted = sample(sampler_of(anew.part(kind, FREE_ROWS, False)), field.flat)
            assert region.fits.sample(kind, FREE_ROWS, field) == pytest.approx(wanted, abs=1e-9)
        anew.destroy()


def test_a_matrix_that_has_been_given_back_is_not_read(started):
    model = started(MPI.COMM_SELF, circle(0.2, *DIAGONAL))
    sampler, field = model.now.flow.region.projected, model.grid.field()
    for t in 0.01, 0.02:
        model.stepper.space.layer.lay(t).region.projected  # noqa: B018
    with pytest.raises(RuntimeError, match="after its end"):
        sample(sampler, field.flat)


@on_any_ranks
def test_a_step_lays_a_driven_wall_twice_and_seldom_makes_a_matrix(started, comm, monkeypatch):
    model, laid, made = started(comm, circle(0.2, "0.5 + t/8"), viscosity=1e-3, time={"step": 0.01}), [], []
    lay, make = Layouts.at, Product.__init__
    for _ in range(3):
        model.advance(9)
    monkeypatch.setattr(Layouts, "at", lambda *given: laid.append(1) or lay(*given))
    monkeypatch.setattr(Product, "__init__", lambda *given: made.append(1) or make(*given))
    for _ in range(10):
        model.advance(9)
    assert len(laid) == 2 * 10 and len(made) < 10


@pytest.mark.parametrize("axes", [2, 3])
def test_distances_within_a_reach_are_those_of_all_pairs(axes):
    random = np.random.default_rng(axes)
    targets, points = random.uniform(-9, 14, (axes, 25)), random.uniform(-16, 22, (axes, 3000))
    nearest = np.linalg.norm(points[..., None] - targets[:, None], axis=0).min(1)
    assert distances_within(targets, points, 3.1) == pytest.approx(np.where(nearest < 3.1, nearest, np.inf))
