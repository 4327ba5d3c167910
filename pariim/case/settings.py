"""The tables that set the physics, the numerics and the output."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from pariim.case import limits, reading, values
from pariim.case.reading import refuse
from pariim.case.table import Table, default
from pariim.case.values import (
    ZEROS,
    Count,
    Name,
    NotNegative,
    Number,
    Positive,
    ScalarField,
    Vector,
    VectorField,
    VectorInTime,
    one_of,
    read_by,
)
from pariim.case.wording import quoted

_ENDLESS = 1e6  # for the end of a search for the steady state
DEFAULT_INTEGRATORS: dict[tuple[int, ...], str] = {(5, 4): "rk3", (3, 4): "rk3", (3, 2): "rk2"}


class Fluid(Table):
    viscosity: NotNegative
    density: Positive = 1.0
    force: VectorField | None = None
    pressure_gradient: VectorInTime | None = None
    bulk_velocity: VectorInTime | None = None
    gravity: Vector = default(ZEROS)
    velocity: VectorField | None = None

    @classmethod
    def complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {"viscosity": 0} | given if "velocity" in given else given


class Scheme(Table):
    order: Annotated[tuple[int, ...], read_by(values.pair, values.count)] = (5, 4)
    given_integrator: Annotated[str, one_of("rk2", "rk3", "rk4")] = Field(default="", alias="integrator")
    variant: Annotated[str, one_of("robust", "published")] = "robust"
    pressure_condition: Annotated[str, one_of("high-order", "first-order")] = "high-order"
    first_stage_ratio: Number | None = None

    @classmethod
    def complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        with reading.inside("order"):
            order: Any = values.pair(values.count, given.get("order", (5, 4)))
            if order not in DEFAULT_INTEGRATORS:
                refuse(f"{list(order)} is not one of {', '.join(str(list(known)) for known in DEFAULT_INTEGRATORS)}.")
        return given

    @property
    def integrator(self) -> str:
        return self.given_integrator or DEFAULT_INTEGRATORS[self.order]

    def check(self) -> None:
        if self.variant == "published":
            return
        # The robust variant's pressure condition is of high order, so saying so does no harm.
        if self.pressure_condition != "high-order" or self.first_stage_ratio is not None:
            key = "pressure_condition" if self.first_stage_ratio is None else "first_stage_ratio"
            refuse('belongs to the published variant. Remove it, or set scheme.variant = "published".', key)


class Time(Table):
    end: Positive
    cfl: Positive | None = None
    step: Positive | None = None
    steady: Positive | None = None
    periodic: Positive | None = None
    mode: Annotated[str, one_of("transient", "steady")] = "transient"
    tolerance: Positive = 1e-5

    @classmethod
    def complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        if "mode" in given:
            with reading.inside("mode"):
                if values.choose(("transient", "steady"), given["mode"]) == "steady":
                    return given | {"end": _ENDLESS}
        return given

    @property
    def seeks_steady_state(self) -> bool:
        return self.mode == "steady"

    def check(self) -> None:
        if self.cfl is not None and self.step is not None:
            refuse("time.cfl and time.step exclude each other. Remove one, for example with --set time.cfl=none.")
        if self.tolerance > limits.LOOSEST_STEP_TOLERANCE:
            refuse(f"is the relative error of one step, and {self.tolerance:g} is too large. Try 1e-5.", "tolerance")


def _earlier_results(given: Any) -> Path:
    """Beside the case file, or else here. They need not exist yet, or any more when the run is resumed."""
    if not (written := values.text(given).strip().replace("\\", "/")) or not written.isprintable():
        refuse(f'expected the path of a results folder, like "coarse.out", not {quoted(given)}.')
    places = [(folder / os.path.expanduser(written)).absolute() for folder in (reading.current().folder, Path())]
    return next(filter(os.path.exists, places), places[0])


class Initial(Table):
    velocity: VectorField = default(ZEROS)
    temperature: ScalarField = default(0)
    disturbance: NotNegative | None = None
    origin: Annotated[Path, read_by(_earlier_results)] | None = Field(default=None, alias="from")


class Heat(Table):
    diffusivity: NotNegative
    conductivity: NotNegative
    buoyancy: Vector = default(ZEROS)
    reference_temperature: Number | None = None
    source: ScalarField = default(0)

    @classmethod
    def complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        return {"conductivity": given.get("diffusivity")} | given


class Pressure(Table):
    solver: Annotated[str, one_of("amg", "fft", "direct")] = "amg"
    tolerance: Positive | None = None

    def check(self) -> None:
        if self.tolerance is not None and self.tolerance >= 1:
            refuse(f"is a relative residual, so it must be below 1, not {self.tolerance:g}. Try 1e-8.", "tolerance")


class Exact(Table):
    velocity: VectorField | None = None
    pressure: ScalarField | None = None
    temperature: ScalarField | None = None
    solid_temperature: ScalarField | None = None


class Reference(Table):
    length: Positive | None = None
    area: Positive | None = None
    speed: Positive

    @classmethod
    def complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        if "area" in given:
            reading.refuse_in_a_plane("area")
        if "length" in given and reading.current().ndim == 3:
            refuse("a 3D case scales its forces by an area. Give `area` in its place.", "length")
        if (key := "area" if reading.current().ndim == 3 else "length") not in given:
            refuse("is missing. Add it: it has no default.", key)
        return given

    @property
    def size(self) -> float:
        """The length, or in 3D the area."""
        return self.length or self.area or 0.0


class Output(Table):
    fields_every: Positive | None = None
    history_every: Positive | None = None
    checkpoint_every: Positive | None = None
    period: Positive | None = None
    reference: Reference | None = None
    statistics_from: NotNegative | None = None
    average_from: NotNegative | None = None
    smooth_forces: bool = False

    @property
    def intervals(self) -> dict[str, float]:
        """Those that are set, by their keys."""
        keys = ("fields_every", "history_every", "checkpoint_every", "period")
        return {f"output.{key}": interval for key in keys if (interval := getattr(self, key))}


class Probe(Table):
    name: Name
    position: Vector


class Line(Table):
    name: Name
    start: Vector
    end: Vector
    points: Count = 101

    def check(self) -> None:
        if not 2 <= self.points <= limits.LINE_POINTS:
            refuse(f"must lie between 2 and {limits.LINE_POINTS:,}, not {self.points:g}.", "points")
        if self.start == self.end:
            refuse("is the same point as the start. Move it, or use a [[probe]].", "end")
        if len(self.name.encode()) + 2 * sum(map(self.name.count, "%/")) > limits.ESCAPED_NAME_BYTES:
            refuse("is too long for the name of a file. Shorten it.", "name")
