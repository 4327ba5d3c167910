"""The transform preconditioner, judged by the residual that the scheme's own operator finds."""

from contextlib import closing
from itertools import product

import pytest
from flows import PERIODIC, WALLS, box, circle, inflow, largest, on_any_ranks, slab, solve
from mpi4py import MPI
from pressure.passes import left_after_one_pass

import pariim
from pariim.model import Model
from pariim.pressure.fft import costs

CHANNEL = (inflow(1), "outflow", "wall", "wall")
SIDE_MIXES = {
    "closed": WALLS,
    "periodic": PERIODIC,
    "channel": CHANNEL,
    "periodic in x": ("periodic", "periodic", inflow(0, 1), "outflow"),
    "periodic in y": ("slip", "wall", "periodic", "periodic"),
    "open": ("open", "outflow", "wall", "open"),
    "periodic and open": ("periodic", "periodic", "wall", "open"),
}
TWO_DIGITS = 1e-2
SWINGING = circle(0.15, "0.45 + 0.5*t", 0.4)
GEOMETRIES = {
    "thin plate": box((64, 48), CHANNEL, [slab(0.03, 0.45, y=0.37, angle=0.3)]),
    "step on a side": box((64, 48), CHANNEL, [slab(0.3, 0.4, y=0.02)]),
    "body over the outflow": box((64, 48), CHANNEL, [circle(0.17, 0.98, 0.3)]),
    "body across periodic sides": box((48, 45), PERIODIC, [circle(0.2, 0.05, 0.9)]),
    "fluid inside": box(48, WALLS, [circle(0.41, fluid="inside")]),
    "two closed pools": box(48, WALLS, [slab(0.11, 2, x=0.41)]),
    "an open pool and a closed one": box(48, (inflow("y > 0.6"), "outflow", "wall", "wall"), [slab(2, 0.1)]),
    "a closed pool in an open box": box(48, ("wall", "wall", "wall", "open"), [slab(2, 0.1)]),
    "body over an open side": box((64, 48), ("open", "open", "wall", "wall"), [circle(0.17, 0.98, 0.3)]),
    "moving": box((48, 40), CHANNEL, [SWINGING]),
    "second order": box((48, 40), CHANNEL, [circle(0.15, 0.4, 0.4)], scheme={"order": [3, 2]}),
}


@pytest.fixture(autouse=True, params=["eigenvectors", "cosines"])
def either_box(request, monkeypatch):
    if request.param == "cosines":
        monkeypatch.setattr(costs, "MOST_EIGENVECTORS", 0)


# On three ranks the first is cut into strips, and the others into blocks side by side.
@on_any_ranks
@pytest.mark.parametrize(("sides", "cells"), list(product(SIDE_MIXES, [(24, 101), (53, 31), (64, 8)])), ids=str)
def test_one_pass_solves_the_empty_box(sides, cells, comm):
    assert left_after_one_pass(box(cells, SIDE_MIXES[sides]), comm) < TWO_DIGITS


@on_any_ranks
@pytest.mark.parametrize("sides", SIDE_MIXES)
@pytest.mark.parametrize("cells", [(40, 97), (61, 47), (75, 66)], ids=str)  # the last has an axis that folds
def test_one_pass_solves_round_a_body(sides, cells, comm):
    case = box(cells, SIDE_MIXES[sides], [circle(0.15, 0.45, 0.45 * cells[1] / cells[0])])
    assert left_after_one_pass(case, comm) < TWO_DIGITS


@on_any_ranks
@pytest.mark.parametrize("name", GEOMETRIES)
def test_one_pass_solves_awkward_geometry(name, comm):
    assert left_after_one_pass(GEOMETRIES[name], comm) < TWO_DIGITS


def test_long_boxes_lose_nothing_to_single_precision(monkeypatch):
    monkeypatch.setattr(costs, "MOST_EIGENVECTORS", 0)
    case = box((4096, 8), WALLS)
    assert left_after_one_pass(case, MPI.COMM_SELF) < TWO_DIGITS


MANY_POOLS = box((96, 24), WALLS, [slab(0.04, 2, x=(k + 1) / 6, y=0.1) for k in range(5)])
RUNS = {name: GEOMETRIES[name] for name in ("thin plate", "moving", "an open pool and a closed one")} | {
    "six pools": MANY_POOLS,
    "eight rows": box((96, 8), CHANNEL, [circle(0.04, y=0.0)]),  # nine ranks leave some without a row to transform
}


@on_any_ranks
@pytest.mark.parametrize("most_rows", [costs._MOST_ROWS, 0], ids=["capacitance", "band"])
@pytest.mark.parametrize("name", RUNS)
def test_answers_equal_those_of_multigrid(name, most_rows, comm, monkeypatch):
    monkeypatch.setattr(costs, "_MOST_ROWS", most_rows)
    settings = {"pressure.tolerance": 1e-9, "fluid.force": ["sin(7*y)", "cos(9*x)"], "time.end": 1}
    found, expected = (
        solve(RUNS[name], settings | {"pressure.solver": solver}, ranks, steps=1)
        for solver, ranks in (("fft", comm), ("amg", MPI.COMM_SELF))
    )
    for field in ("u", "v", "p") if comm.rank == 0 else ():
        assert largest(found.fields[field] - expected.fields[field]) < 1e-7 * largest(expected.fields[field])


@on_any_ranks
def test_check_recommends_the_transform_only_while_the_walls_are_corrected_exactly(comm, monkeypatch):
    advice = 'pressure.solver = "fft" would be faster'
    with closing(Model(pariim.load(GEOMETRIES["thin plate"], {"pressure.solver": "amg"}), comm)) as model:
        model.start()
        assert any(advice in line for line in model.describe())
        monkeypatch.setattr(costs, "_MOST_ROWS", 0)
        assert not any(advice in line for line in model.describe())
