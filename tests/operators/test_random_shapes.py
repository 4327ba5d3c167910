"""Any shape, at any offset and angle."""

import numpy as np
from flows import PERIODIC, box, largest, solve
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from mpi4py import MPI

import pariim
from pariim.model import Model
from pariim.stencils.fits import Row


def examples(count):
    """Without shrinking, which would take hundreds of runs."""
    return settings(max_examples=count, phases=[Phase.generate])


def between(low, high):
    return st.floats(low, high).map(lambda value: round(value, 4))


def shapes(**kinds):
    placed = {"center": st.tuples(between(0.45, 0.55), between(0.45, 0.55)), "angle": between(0, 6.3)}
    return st.one_of(st.fixed_dictionaries({"shape": st.just(name), **keys, **placed}) for name, keys in kinds.items())


CONVEX = {
    "circle": {"radius": between(0.1, 0.25)},
    "ellipse": {"semi_axes": st.tuples(between(0.12, 0.25), between(0.08, 0.2))},
    "rectangle": {"size": st.tuples(between(0.15, 0.35), between(0.1, 0.3))},
}
AWKWARD = {
    "star": {"radius": between(0.15, 0.25), "amplitude": between(0.01, 0.1), "points": st.integers(3, 7)},
    "plate": {"chord": between(0.25, 0.5), "thickness": between(0.002, 0.1)},
    "naca": {"digits": st.sampled_from(["0012", "4406"]), "chord": between(0.3, 0.6)},
    "arc": {"inner_radius": between(0.1, 0.19), "outer_radius": between(0.2, 0.3), "opening": between(1, 4)},
}


@examples(30)
@given(shapes(**CONVEX, **AWKWARD))
def test_fits_reproduce_polynomials_of_the_order_that_they_claim(body):
    case = box(48, bodies=[body], fluid={"velocity": [0, 0]}, heat={"diffusivity": 1})
    model = Model(pariim.load(case), MPI.COMM_SELF)
    model.start()
    region, field = model.now.flow.region, model.grid.field()
    crossings, rows = region.crossings, (Row.GHOST_1, Row.GHOST_2, Row.VALUE)
    places = [crossings.owner + crossings.step, crossings.owner + 2 * crossings.step, crossings.point]
    for kind in (*region.kinds, region.kinds.projected._replace(conserves=False)):
        # The value that conserves mass at a side is of the scheme's own order.
        orders = np.minimum(region.fits.order(kind), np.where(crossings.on_side & kind.conserves, 4, 99))
        for order in np.unique(orders):

            def polynomial(points, degree=order - 1):
                return ((points[0] - 2 * points[1] + 20) / 48) ** degree + (points[0] / 48) ** degree

            field.flat[:] = np.where(region.inside, polynomial(model.grid.block.nodes(np.arange(field.flat.size))), 9e9)
            fitted = region.fits.sample(kind, rows, field)
            fitted += region.fits.on_wall(kind)[list(rows)] * polynomial(crossings.point)
            assert largest((fitted - [polynomial(place) for place in places])[:, orders == order]) < 1e-8
    model.close()


@examples(40)
@given(shapes(circle=CONVEX["circle"], ellipse={"semi_axes": st.tuples(between(0.12, 0.25), between(0.12, 0.2))}))
def test_a_smooth_body_in_open_fluid_keeps_the_full_order(body):
    case = box(48, PERIODIC, [body], fluid={"velocity": [1, 0]}, heat={"diffusivity": 1})
    assert not [warning for warning in solve(case, steps=0).warnings if "lowered" in warning]


def assert_bounded(case):
    """Nothing drives the fluid faster than 1, and the flow round a sharp edge is a few times that."""
    history = solve(case, steps=8).history
    assert history["max_speed"].max() < 6
    assert history["max_speed"][-1] < 1.3 * history["max_speed"][:3].max(initial=1)
    assert np.isfinite(history["a.fx"]).all()


@examples(30)
@given(shapes(**CONVEX, **AWKWARD), st.sampled_from([0.02, 0.002]))
def test_a_stream_past_a_fixed_shape_stays_bounded(body, viscosity):
    assert_bounded(box(32, PERIODIC, [body], viscosity=viscosity, end=1, initial={"velocity": [0.8, 0.6]}))


@examples(16)
@given(shapes(**CONVEX, **AWKWARD), st.sampled_from([0.02, 0.002]))
def test_the_flow_round_a_tumbling_shape_stays_bounded(body, viscosity):
    (x, y), angle = body["center"], body["angle"]
    body |= {"center": [f"{x} + 0.6*t", f"{y} + 0.4*t"], "angle": f"{angle} + t"}
    assert_bounded(box(32, PERIODIC, [body], viscosity=viscosity, end=1))


@examples(40)
@given(shapes(plate=AWKWARD["plate"] | {"thickness": between(0.002, 0.03)}, naca=AWKWARD["naca"]))
def test_the_first_projection_does_not_magnify_the_flow_round_a_sharp_edge(body):
    """Potential flow round the edge of a plate 19 cells long has 5 times the stream's speed a fifth of a cell away."""
    assert solve(box(32, PERIODIC, [body], initial={"velocity": [0.8, 0.6]}), steps=0)["max_speed"] < 6
