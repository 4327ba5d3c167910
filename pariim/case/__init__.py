"""TOML and formulas to a typed, frozen case. Knows neither MPI nor PETSc."""

from pariim.case.bodies import Arc, Assembly, BodySpec, Circle, Ellipse, LevelSet, Naca, Outline, Plate, Rectangle, Star
from pariim.case.body import Solid
from pariim.case.domain import Boundary, Domain, Port, Side
from pariim.case.formulas.formula import Formula
from pariim.case.loading import load
from pariim.case.model import Case
from pariim.case.overrides import parse_override
from pariim.case.settings import Exact, Fluid, Heat, Initial, Line, Output, Pressure, Probe, Reference, Scheme, Time
from pariim.case.spatial import Cuboid, Ellipsoid, Sphere, Surface
from pariim.case.writing import bundle, dumps
