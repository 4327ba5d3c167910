"""The second peer: NGSolve with curved Taylor-Hood elements, on one thread. It prints its history as JSON.

    python finite_elements.py NAME ORDER SIZE RING [STEP [MASS STIFFNESS]]

SIZE scales the mesh, and RING is the thickness, in diameters, of a layer of thin elements on the cylinder. Without a
STEP it finds the steady state by Newton's method. With one it marches by the third-order backward difference, with
extrapolated advection, so that one factorisation serves throughout. Forces are the residuals of the momentum equation.
With a MASS the cylinder is free across the stream, and the mesh moves with it. For a body with edges, RING is the
size of the elements there. The mesh of the flapping foil moves and turns with it.
"""

import json
import sys
from collections import deque
from collections.abc import Callable
from math import comb
from typing import NamedTuple

import ngsolve as fem
import numpy as np
from netgen import meshing, occ


class Problem(NamedTuple):
    lower: tuple
    upper: tuple
    centre: float  # in x and in y
    diameter: float
    viscosity: float
    speed: float  # the inflow's mean
    end: float
    sizes: tuple  # of the elements: on the cylinder, in its wake, and far away
    coarsening: float  # diameters of wake over which they double
    shape: Callable | None = None  # makes a face and its edges, in place of the cylinder

    @property
    def is_channel(self):
        return self.diameter < 1

    def wake_width(self, behind):
        """Both in diameters."""
        if self.shape:
            return 0.4 + 0.9 * behind if self.end else 1
        if not self.is_channel:
            return 1 + np.sqrt(behind)
        return min(1.5 + behind, 4) if self.end else 1


def turned(face, edges, angle):
    return face.Rotate(occ.Axis((0, 0, 0), occ.Z), np.degrees(angle)), np.exp(1j * angle) * np.array(edges)


def foil(nose, angle):
    """NACA 0012. In s = √x either side is a polynomial, which a Bézier curve follows exactly."""
    powers = np.zeros((9, 2))
    powers[[0, 2], 0], powers[[1, 2, 4, 6, 8], 1] = (nose, 1), (0.17814, -0.0756, -0.21096, 0.17058, -0.06216)
    poles = [sum(comb(i, k) / comb(8, k) * powers[k] for k in range(i + 1)) for i in range(9)]
    sides = [occ.BezierCurve([occ.Pnt(x, sign * y, 0) for x, y in poles[::-sign]]) for sign in (-1, 1)]
    return turned(occ.Face(occ.Wire(sides)), [nose + 1], angle)


def square():
    return turned(occ.MoveTo(-0.5, -0.5).Rectangle(1, 1).Face(), np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j]) / 2, 0.3)


def plate():
    outline = occ.MoveTo(-0.49, -0.01)
    for _ in range(2):
        outline = outline.Line(0.98).Arc(0.01, 180)
    return turned(outline.Face(), [], -np.pi / 18)


PROBLEMS = {
    "foil": Problem((-1.5, -1), (2, 1), 0, 1, 1e-3, 1, 0, (0.04, 0.1, 0.6), 12, lambda: foil(-0.5, -np.pi / 36)),
    "square": Problem((-2, -2), (3, 2), 0, 1, 0.05, 1, 0, (0.25, 0.6, 1.5), 12, square),
    "plate": Problem((-1.5, -1), (2, 1), 0, 1, 0.01, 1, 0, (0.08, 0.2, 0.6), 12, plate),
    "flapping": Problem((-20, -20), (20, 20), 0, 1, 0.002, 1, 2 * np.pi, (0.06, 0.15, 10), 1.5, lambda: foil(-0.25, 0)),
    "steady": Problem((0, 0), (2.2, 0.41), 0.2, 0.1, 1e-3, 0.2, 0, (0.03, 0.08, 0.15), 12),
    "shedding": Problem((0, 0), (2.2, 0.41), 0.2, 0.1, 1e-3, 1, 6, (0.03, 0.04, 0.2), 4),
    "open": Problem((-30, -30), (50, 30), 0, 1, 0.01, 1, 100, (0.4, 0.8, 15), 12),
}


def disc(problem, diameters, size):
    face = occ.Circle((problem.centre,) * 2, diameters * problem.diameter / 2).Face()
    face.edges.maxh = size * diameters
    return face


def meshed(problem, size, ring):
    at_wall, in_wake, far_away = size * np.array(problem.sizes)
    box = occ.MoveTo(*problem.lower).Rectangle(*np.subtract(problem.upper, problem.lower)).Face()
    for edge, name in (box.edges, "sides"), (box.edges.Min(occ.X), "inlet"), (box.edges.Max(occ.X), "outlet"):
        edge.name = name
    wishes = meshing.MeshingParameters(maxh=far_away, grading=min(0.6 * size, 0.9), curvaturesafety=1 / size)
    body, edges = problem.shape() if problem.shape else (disc(problem, 1, at_wall), [])
    body.edges.name, body.edges.maxh, fluid = "body", at_wall, box
    for edge in edges:
        wishes.RestrictH(edge.real, edge.imag, 0, ring)
    if problem.shape and problem.end:  # a disc looks the same however it is turned
        fluid = disc(problem, 2 * problem.upper[0], far_away)
        fluid.edges.name, fluid.edges.maxh = "inlet", far_away
    if ring and not problem.shape:
        collar = disc(problem, 1 + 2 * ring, at_wall)
        fluid = occ.Glue([fluid - collar, collar - body])
    else:
        fluid = fluid - body
    along = problem.centre
    while along < (7 if problem.shape and problem.end else problem.upper[0]):
        behind = (along - problem.centre) / problem.diameter
        local, reach = in_wake * (1 + behind / problem.coarsening), problem.wake_width(behind) * problem.diameter / 2
        for across in reach * np.linspace(-1, 1, 3 + 2 * int(reach / local)):
            wishes.RestrictH(along, problem.centre + across, 0, local)
        along += local / 2
    return fem.Mesh(occ.OCCGeometry(fluid, dim=2).GenerateMesh(mp=wishes))


class Solution:
    def __init__(self, problem, mesh, order):
        self.problem, self.order = problem, order
        mesh.Curve(order)
        held = "inlet|body"
        velocity = fem.VectorH1(
            mesh, order=order, dirichletx=held + "|sides" * problem.is_channel, dirichlety=f"{held}|sides"
        )
        self.space = velocity * fem.H1(mesh, order=order - 1)
        self.stream = 6 * problem.speed * fem.y * (0.41 - fem.y) / 0.41**2 if problem.is_channel else 1
        self.field = self._given("inlet", (self.stream, 0))
        self.pulls = [self._given("body", direction).vec for direction in ((1, 0), (0, 1))]

    def _given(self, boundary, velocity):
        field = fem.GridFunction(self.space)
        field.components[0].Set(fem.CF(velocity), definedon=self.space.mesh.Boundaries(boundary))
        return field

    def stokes(self, viscosity):
        (u, p), (v, q) = self.space.TnT()
        return viscosity * fem.InnerProduct(fem.Grad(u), fem.Grad(v)) - p * fem.div(v) - q * fem.div(u)

    def inverse(self, condensed, solver):
        """Of a form whose elements' inner unknowns have been eliminated."""
        on_edges, same = condensed.mat.Inverse(self.space.FreeDofs(True), solver), fem.IdentityMatrix()
        outwards, inwards = same + condensed.harmonic_extension_trans, same + condensed.harmonic_extension
        return inwards @ on_edges @ outwards + condensed.inner_solve

    def settle(self):
        """One iteration at each of a few higher viscosities leads into Newton's basin."""
        ((u, _), (v, _)), now = self.space.TnT(), self.field.components[0]
        viscosity, volume = fem.Parameter(0), fem.dx(bonus_intorder=self.order - 1)
        equations = fem.BilinearForm(
            (self.stokes(viscosity) + fem.Grad(u) * u * v).Compile() * volume, nonassemble=True
        )
        carried = (fem.Grad(u) * now + fem.Grad(now) * u) * v
        tangent = fem.BilinearForm((self.stokes(viscosity) + carried).Compile() * volume, condense=True)
        residual, free = self.field.vec.CreateVector(), np.array(self.space.FreeDofs())
        for factor in (10, 4, 2, 1.4, *[1] * 15):
            viscosity.Set(factor * self.problem.viscosity)
            equations.Apply(self.field.vec, residual)
            if factor == 1 and np.abs(residual.FV().NumPy()[free]).max() < 1e-9:
                return [[0.0, *(-fem.InnerProduct(residual, pull) for pull in self.pulls)]]
            self.field.vec.data -= self.inverse(tangent.Assemble(), "umfpack") * residual
        raise SystemExit("Newton's method has not converged.")

    def _assembled(self, integrand, condense=False):
        form = fem.BilinearForm(integrand * fem.dx, symmetric=True, condense=condense).Assemble()
        return form if condense else form.mat.DeleteZeroElements(1e-30)

    def _start(self, step, softness, start=None):
        """Project the same disturbed stream that pariim's cases start from."""
        problem, (u, _), (v, _) = self.problem, *self.space.TnT()
        squares = (fem.x - problem.centre - 1.5 * problem.diameter) ** 2 + (fem.y - problem.centre) ** 2
        gust = (1 if problem.is_channel else 0.5) * fem.exp(-squares / problem.diameter**2)
        start = fem.CF((self.stream, gust)) if start is None else start
        projection = self._assembled(u * v / step + self.stokes(0) - softness)
        wanted = fem.LinearForm(start * v / step * fem.dx(bonus_intorder=4)).Assemble().vec
        wanted.data -= projection * self.field.vec
        self.field.vec.data += projection.Inverse(self.space.FreeDofs(), "sparsecholesky") * wanted

    def march(self, step, *mounting):
        ((u, p), (v, q)), state = self.space.TnT(), self.field.vec
        softness = 1e-8 * p * q  # lets Cholesky's factors do without pivots
        self._start(step, softness)
        implicit = 11 / 6 / step * u * v + self.stokes(self.problem.viscosity) - softness
        matrix, inertia = self._assembled(implicit), self._assembled(u * v / step)
        inverse = self.inverse(self._assembled(implicit, condense=True), "sparsecholesky")
        advection = fem.BilinearForm(fem.Grad(u) * u * v * fem.dx, nonassemble=True).mat
        at_walls, source, blend = (state.CreateVector() for _ in range(3))
        at_walls.data = state - inverse * (matrix * state)
        pulls = np.array([pull.FV().NumPy() for pull in self.pulls])
        reactions = np.array([np.array((matrix * pull).Evaluate()) for pull in self.pulls])
        past, rows = deque([np.array(state)] * 3, 3), []
        spring = Spring(self, matrix, inverse, step, *mounting) if mounting else None
        for count in range(1, round(self.problem.end / step) + 1):
            blend.FV().NumPy()[:] = 3 * past[2] - 3 / 2 * past[1] + past[0] / 3
            source.data = inertia * blend
            blend.FV().NumPy()[:] = 3 * (past[2] - past[1]) + past[0]
            source.data -= advection * blend
            if spring:
                source.data += spring.carrying(blend)
            state.data = at_walls + inverse * source
            if spring:
                state.data += spring.rise(pulls[1] @ source.FV().NumPy() - reactions[1] @ state.FV().NumPy())
            past.append(state.FV().NumPy().copy())
            rows.append(
                [
                    count * step,
                    *(pulls @ source.FV().NumPy() - reactions @ past[2]),
                    *(spring.past[2] if spring else ()),
                ]
            )
        return rows


class Flapping(Solution):
    """The unknown is the lab's velocity on the foil's axes, with the loads turned back onto the lab's."""

    def _motion(self, step):
        """At each step: the pivot's velocity and the spin, the stream, and exp(iθ). A complex time gives the rates."""
        t = step * np.arange(round(self.problem.end / step) + 1) + 1e-30j
        heave, pitch = (1 - np.exp(-(t**2))) * np.array([0.25 * np.sin(3 * t), -0.3 * np.cos(3 * t)])
        heading = np.exp(1j * pitch.real)
        pivot, stream = 1e30j * heave.imag / heading, 1 / heading
        return np.column_stack([pivot.real, pivot.imag, 1e30 * pitch.imag, stream.real, stream.imag]), heading

    def march(self, step):
        ((u, p), (v, q)), state, (data, headings) = self.space.TnT(), self.field.vec, self._motion(step)
        softness, frame = 1e-8 * p * q, [fem.Parameter(0) for _ in range(3)]
        self._start(step, softness, fem.CF((1, 0)))
        implicit = 11 / 6 / step * u * v + self.stokes(self.problem.viscosity) - softness
        matrix, inertia = self._assembled(implicit), self._assembled(u * v / step)
        inverse = self.inverse(self._assembled(implicit, condense=True), "sparsecholesky")
        own = fem.CF((frame[0] - frame[2] * fem.y, frame[1] + frame[2] * fem.x))
        carried = (fem.Grad(u) * (u - own) + frame[2] * fem.CF((-u[1], u[0]))) * v
        advection = fem.BilinearForm(carried.Compile() * fem.dx, nonassemble=True).mat
        units = [*self.pulls, self._given("body", (-fem.y, fem.x)).vec]
        units += [self._given("inlet", direction).vec for direction in ((1, 0), (0, 1))]
        responses = np.array([np.array((unit - inverse * (matrix * unit)).Evaluate()) for unit in units])
        pulls = np.array([pull.FV().NumPy() for pull in self.pulls])
        reactions = np.array([np.array((matrix * pull).Evaluate()) for pull in self.pulls])
        source, blend, past, rows = state.CreateVector(), state.CreateVector(), deque([np.array(state)] * 3, 3), []
        for count, (given, heading) in enumerate(zip(data[1:], headings[1:]), 1):
            for parameter, value in zip(frame, given):
                parameter.Set(value)
            blend.FV().NumPy()[:] = 3 * past[2] - 3 / 2 * past[1] + past[0] / 3
            source.data = inertia * blend
            blend.FV().NumPy()[:] = 3 * (past[2] - past[1]) + past[0]
            source.data -= advection * blend
            state.data = inverse * source
            past.append(state.FV().NumPy() + given @ responses)
            force = heading * complex(*(pulls @ source.FV().NumPy() - reactions @ past[2]))
            rows.append([count * step, force.real, force.imag])
        return rows


class Spring:
    """The cylinder's own backward difference, solved together with the flow's through the response to a unit speed."""

    def __init__(self, solution, matrix, inverse, step, mass, stiffness):
        ((u, _), (v, _)), pull = solution.space.TnT(), solution.pulls[1]
        self.step, self.mass, self.stiffness, self.past = step, mass, stiffness, deque(np.zeros((3, 2)), 3)
        self.response = (pull - inverse * (matrix * pull)).Evaluate()
        self.resistance = fem.InnerProduct((matrix * pull).Evaluate(), self.response)
        self.slope = fem.BilinearForm(fem.Grad(u) * fem.CF((0, 1)) * v * fem.dx).Assemble().mat

    def carrying(self, field):
        return float(3 * (self.past[2][1] - self.past[1][1]) + self.past[0][1]) * (self.slope * field)

    def rise(self, force):
        """Given the force on a cylinder that is held, returns what its speed adds to the flow."""
        (place, speed), rate = (3 * self.past[2] - 3 / 2 * self.past[1] + self.past[0] / 3) * 6 / 11, 11 / 6 / self.step
        speed = (force + self.mass * rate * speed - self.stiffness * place) / (
            self.mass * rate + self.stiffness / rate + self.resistance
        )
        self.past.append(np.array([place + speed / rate, speed]))
        return float(speed) * self.response


def main(name, order, size, ring, *marching):
    fem.SetNumThreads(1)
    problem, kind = PROBLEMS[name], Flapping if name == "flapping" else Solution
    solution = kind(problem, meshed(problem, float(size), float(ring)), int(order))
    time, *forces = np.transpose(solution.march(*map(float, marching)) if marching else solution.settle())
    drag, lift = (2 * force / (problem.speed**2 * problem.diameter) for force in forces[:2])
    history = {"time": time.tolist(), "cylinder.cd": drag.tolist(), "cylinder.cl": lift.tolist()}
    history |= {f"body.f{axis}": force.tolist() for axis, force in zip("xy", forces)}
    history |= {f"cylinder.{name}": values.tolist() for name, values in zip(("y", "vy"), forces[2:])}
    print(json.dumps([solution.space.ndof, history]))


if __name__ == "__main__":
    main(*sys.argv[1:])
