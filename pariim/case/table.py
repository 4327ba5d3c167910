"""The base of every table: frozen, strict about its keys, and aware of where in the case it stands."""

from collections.abc import Callable
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from pariim.case import reading, values
from pariim.case.reading import refuse
from pariim.case.wording import quoted, suggestion

T = TypeVar("T")


def default(written: Any) -> Any:
    """A default given as a user would write it, and read the same way."""
    return Field(default=written, validate_default=True)


class Table(BaseModel):
    # Validators raise CaseError, which pydantic lets through: the user gets the first fault, in our words.
    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def complete(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Add the defaults that depend on other keys."""
        return given

    def check(self) -> None:
        """Refuse values that do not go together."""

    @classmethod
    def all_keys(cls) -> set[str]:
        """The keys of this kind of table and of every kind derived from it."""
        own = {field.alias or name for name, field in cls.model_fields.items()}
        return own.union(*(kind.all_keys() for kind in cls.__subclasses__()))

    @classmethod
    def refuse_unknown_keys(cls, given: dict[str, Any]) -> None:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given:
            if key not in known:
                refuse(f"unknown key. {suggestion(key, known)}", key[:100])

    @property
    def private(self) -> Any:
        """Its private attributes. pydantic takes microseconds to find one by itself, which shows in a step."""
        return self.__pydantic_private__

    def has(self, key: str) -> bool:
        """Whether the case sets this key, rather than leaving it to its default."""
        return key in self.model_fields_set

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        if not isinstance(given, dict):
            refuse(f"expected a table with keys out of {', '.join(fields)}, not {quoted(given)}.")
        cls.refuse_unknown_keys(given)
        given = cls.complete(given)
        for key, field in fields.items():
            if field.is_required() and key not in given:
                refuse("is missing. Add it: it has no default.", key)
        return given

    @field_validator("*", mode="wrap")
    @classmethod
    def _read_under_its_key(cls, value: Any, read: Callable[[Any], Any], info: ValidationInfo) -> Any:
        name = str(info.field_name)
        with reading.inside(cls.model_fields[name].alias or name):
            return read(value)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        self.check()
        return self


def named_tables(read: Callable[[dict[str, Any]], T], given: Any) -> tuple[T, ...]:
    """A list such as [[body]], whose entries are known by their names."""
    if not isinstance(given, list | tuple) or not all(isinstance(entry, dict) for entry in given):
        refuse(f"expected a list of tables. Start each one with [[{reading.current().key}]], in double brackets.")
    tables = []
    for index, entry in enumerate(given):
        with reading.inside(index), reading.inside("name"):
            label = values.name(entry["name"]) if "name" in entry else index
        with reading.inside(label):
            tables.append(read(entry))
    return tuple(tables)
