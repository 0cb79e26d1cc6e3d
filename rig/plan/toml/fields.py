"""What the schemas of test, bench and other TOML files are made of."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    StrictBool,
    model_validator,
)
from pydantic.fields import FieldInfo

from analysis.errors import InputError
from analysis.units import parse_number, parse_quantity
from rig.core.units import as_written
from rig.plan.toml.document import MAYBE_THOUSANDS, MaybeThousands
from rig.plan.toml.errors import FieldError, Problem, refusal, suggestion
from rig.plan.toml.stresses import force_of_stress, with_force_keys

LARGEST_NUMBER = 1e30
_SMALLEST_NUMBER = 1e-60  # Dividing by a smaller one may overflow.


class Table(BaseModel):
    """A TOML table. The docstring under each field is its description, in forms and in errors."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        data = with_force_keys(data, fields)
        # A misspelt key is also a missing one, and that needs no second message.
        problems = [
            Problem((key,), f"unknown key. {suggestion(key, fields)}")
            for key in data
            if key not in fields
        ] or [
            Problem((key,), f"missing. Add it: {field.description}")
            for key, field in fields.items()
            if field.is_required() and key not in data
        ]
        if problems:
            raise FieldError(problems)
        return data

    def model_post_init(self, context: Any) -> None:
        # By now every quantity is a number, so the text that is left is the user's own.
        for value in self.__dict__.values():
            if isinstance(value, str):
                as_written(value)


@dataclass(frozen=True)
class Quantity:
    """Marks a float that the file gives as text with a unit, and reads it into inside units."""

    kind: str
    usual_unit: str

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return BeforeValidator(self._read).__get_pydantic_core_schema__(source, handler)

    def _read(self, value: object) -> float:
        if not isinstance(value, str):
            example = f"{_number(value):g}" if type(value) in (int, float) else "10"
            raise InputError(
                f'needs a number and a unit, in quotes, such as "{example} {self.usual_unit}".'
            )
        force = force_of_stress(value, self.kind)
        return _number(parse_quantity(value, self.kind) if force is None else force)


def quantity_of(field: FieldInfo) -> Quantity | None:
    """The kind of quantity that a field holds, be it optional or a list; None for other fields."""
    pending = [*field.metadata, field.annotation]
    while pending:
        part = pending.pop()
        if isinstance(part, Quantity):
            return part
        pending.extend(get_args(part))
    return None


def by_type(*tables: type[Table], key: str = "type") -> BeforeValidator:
    """Annotates a union of tables, of which the file chooses one by `key`."""
    choices: Mapping[str, type[Table]] = {
        name: table for table in tables for name in get_args(table.model_fields[key].annotation)
    }

    def choose(data: object) -> Table:
        if isinstance(data, tables):
            return data
        if not isinstance(data, dict):
            raise InputError(
                f'must be a table, such as {{ {key} = "{next(iter(choices))}", ... }}.'
            )
        if key not in data:
            raise refusal(key, f"missing. Add it, as one of: {', '.join(choices)}.")
        if not isinstance(data[key], str) or data[key] not in choices:
            raise refusal(key, f"not known. {suggestion(data[key], choices)}")
        return choices[data[key]].model_validate(data)

    return BeforeValidator(choose)


def _number(value: object) -> float:
    if isinstance(value, str):
        value = parse_number(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError("must be a number. Write it in digits, with no unit.")
    if not abs(value) <= LARGEST_NUMBER:
        raise InputError("must be a finite number. Write the value that you mean.")
    if 0 < abs(value) < _SMALLEST_NUMBER:
        raise InputError("is too near zero to compute with. Check its exponent, or write 0.")
    return float(value)


def _whole_number(value: object) -> int:
    number = _number(value)
    if isinstance(value, MaybeThousands) or MAYBE_THOUSANDS.fullmatch(str(value).strip()):
        raise InputError(f"can be read in two ways. Write {number:.0f} or {number:.0f}000.")
    if number != math.floor(number):
        raise InputError("must be a whole number. Round it.")
    return value if isinstance(value, int) else int(number)


Flag = StrictBool
Number = Annotated[float, BeforeValidator(_number)]
PositiveNumber = Annotated[Number, Field(gt=0)]
WholeNumber = Annotated[int, BeforeValidator(_whole_number)]
Count = Annotated[WholeNumber, Field(ge=1, le=10**12)]
Seed = Annotated[WholeNumber, Field(ge=0, lt=2**63)]
LoadRatio = Annotated[Number, Field(ge=-100, lt=1)]

Force = Annotated[float, Quantity("force", "kN")]
PositiveForce = Annotated[Force, Field(gt=0)]
ForceRate = Annotated[float, Quantity("force_rate", "MN/s"), Field(gt=0)]
# A frame unloads no faster than this, so a slip in it could make a stop last for days.
FrameForceRate = Annotated[float, Quantity("force_rate", "MN/s"), Field(ge=1000)]
Distance = Annotated[float, Quantity("length", "mm"), Field(ge=0)]
Length = Annotated[float, Quantity("length", "mm"), Field(ge=0.001, le=10_000)]
Stress = Annotated[float, Quantity("stress", "MPa"), Field(ge=0.001)]
StressIntensity = Annotated[float, Quantity("stress_intensity", "MPa*m^0.5"), Field(ge=0)]
PositiveK = Annotated[StressIntensity, Field(ge=0.001, le=10_000)]
Frequency = Annotated[float, Quantity("frequency", "Hz"), Field(gt=0)]
Time = Annotated[float, Quantity("time", "s"), Field(ge=0)]
Duration = Annotated[Time, Field(gt=0)]
Current = Annotated[float, Quantity("current", "A"), Field(gt=0)]
Voltage = Annotated[float, Quantity("voltage", "uV")]
Resistivity = Annotated[float, Quantity("resistivity", "uohm*m"), Field(gt=0)]
TemperatureDifference = Annotated[float, Quantity("temperature_difference", "K"), Field(ge=0)]
