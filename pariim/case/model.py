"""The whole case."""

import copy
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, PrivateAttr

from pariim.case import reading
from pariim.case.bodies import BodySpec, read_body
from pariim.case.copying import with_their_copies
from pariim.case.domain import Boundary, Domain, Port, Side
from pariim.case.formulas.formula import Formula
from pariim.case.formulas.inputs import Input
from pariim.case.freedom import Contact
from pariim.case.names import CaseNames
from pariim.case.reading import refuse
from pariim.case.settings import Exact, Fluid, Heat, Initial, Line, Output, Pressure, Probe, Scheme, Time
from pariim.case.table import Table, default, named_tables
from pariim.case.tables.keys import DataTable, read_tables
from pariim.case.values import Title, read_by


class Case(Table):
    """Attributes mirror the keys of the file, with defaults filled in and every number worked out."""

    title: Title = ""
    constants: Annotated[tuple[str, ...], read_by(tuple)] = ()  # their names: the values are already in the formulas
    inputs: Annotated[tuple[str, ...], read_by(tuple)] = ()
    tables: Annotated[tuple[DataTable, ...], read_by(read_tables)] = Field(default=(), alias="table")
    domain: Domain
    fluid: Fluid
    scheme: Scheme = default({})
    time: Time
    initial: Initial = default({})
    boundary: Boundary
    bodies: Annotated[tuple[BodySpec, ...], read_by(named_tables, read_body)] = Field(default=(), alias="body")
    ports: Annotated[tuple[Port, ...], read_by(named_tables, Port.model_validate)] = Field(default=(), alias="port")
    probes: Annotated[tuple[Probe, ...], read_by(named_tables, Probe.model_validate)] = Field(default=(), alias="probe")
    lines: Annotated[tuple[Line, ...], read_by(named_tables, Line.model_validate)] = Field(default=(), alias="line")
    heat: Heat | None = None
    contact: Contact | None = None
    pressure: Pressure = default({})
    exact: Exact = default({})
    output: Output = default({})
    _name: str = PrivateAttr("case")
    _written_bodies: tuple[BodySpec, ...] = PrivateAttr(())
    _source: dict[str, Any] = PrivateAttr(default_factory=dict)
    _steered: dict[str, Input] = PrivateAttr(default_factory=dict)

    @classmethod
    def complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        domain, boundary = given.get("domain"), given.get("boundary")
        missing = [key for key in ("lower", "upper") if isinstance(domain, dict) and key not in domain]
        if len(missing) == 1 or (missing and not (isinstance(boundary, dict) and "far" in boundary)):
            with reading.inside("domain"):
                Domain.refuse_unknown_keys(given["domain"])
                refuse("is missing. Give both corners of the box, or neither and boundary.far.", missing[0])
        return given

    @classmethod
    def from_source(cls, source: dict[str, Any], name: str, names: CaseNames) -> "Case":
        case = cls.model_validate(source | {"table": names.tables})
        case._source, case._name, case._steered = source, name, names.inputs
        case._written_bodies = case.bodies
        return case.model_copy(update={"bodies": with_their_copies(case.bodies)})

    @property
    def written_bodies(self) -> tuple[BodySpec, ...]:
        """One for each [[body]]. In `bodies`, its copies stand in its place."""
        return self._written_bodies

    @property
    def steered(self) -> dict[str, Input]:
        """The inputs by name, as the formulas hold them."""
        return self._steered

    def with_own_inputs(self) -> "Case":
        """For one run, which may change them."""
        case = copy.deepcopy(self) if self.inputs else self
        for each in case.steered.values():
            each.start_at(each(0.0))
        return case

    @property
    def name(self) -> str:
        """The stem of the case's file."""
        return self._name

    @property
    def source(self) -> dict[str, Any]:
        """A copy of the case as written, with the overrides applied."""
        return copy.deepcopy(self._source)

    @property
    def ndim(self) -> int:
        """The number of axes: 2 or 3."""
        return len(self.boundary.sides) // 2

    @property
    def followed(self) -> BodySpec | None:
        return next((body for body in self.bodies if body.name == self.domain.follow), None)

    @property
    def conditions(self) -> tuple[Side | Port, ...]:
        """The sides', and then the ports'."""
        return (*self.boundary.sides, *self.ports)

    @property
    def periodic(self) -> tuple[bool, ...]:
        return tuple(side.type == "periodic" for side in self.boundary.sides[::2])

    def data(self) -> Iterator[tuple[str, Formula]]:
        """All formulas that act on the flow as it goes, by their keys."""
        tables: dict[str, Any] = {"fluid": self.fluid, "heat": self.heat, "boundary": self.boundary}
        tables |= {port.key: port for port in self.ports}
        for prefix, table in (tables | {f"body.{body.name}": body for body in self.bodies}).items():
            yield from (pair for pair in _formulas(prefix, table) if not pair[0].endswith(".solid.initial"))


def _formulas(key: str, value: Any) -> Iterator[tuple[str, Formula]]:
    if isinstance(value, Formula):
        yield key, value
    elif isinstance(value, tuple):
        for entry in value:
            yield from _formulas(key, entry)
    elif isinstance(value, Table):
        for name, field in type(value).model_fields.items():
            yield from _formulas(f"{key}.{field.alias or name}", getattr(value, name))
