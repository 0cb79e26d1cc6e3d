"""The [channel.NAME] and [simulation.channel.NAME] tables: slow quantities that are only read."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from analysis.errors import InputError
from analysis.units import parse_number
from rig.plan.toml.errors import located, quoted, refusal, suggestion
from rig.plan.toml.fields import Number, Table, Time

MOST_CHANNELS = 16

_COLUMNS = ("cycle", "time_s", "utc")
_PLAIN_TEXT = re.compile(r"[^\x00-\x1f\x7f]+")
_NUMBER_AND_UNIT = re.compile(r"\s*([-+\u2212]? ?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
# Kelvin in a degree, and the temperature in kelvin at zero.
_SCALES = {
    spelling: scale
    for spellings, scale in (
        ("degC °C ºC ℃ C", (1.0, 273.15)),
        ("degF °F ºF ℉ F", (5 / 9, 459.67 * 5 / 9)),
        ("K kelvin", (1.0, 0.0)),
    )
    for spelling in spellings.split()
}


def converted(value: float, unit: str, wanted: str) -> float:
    """A channel's value in another unit. Only temperatures have more than one."""
    if unit.replace(" ", "") == wanted.replace(" ", ""):
        return value
    if unit not in _SCALES or wanted not in _SCALES:
        raise InputError(f"is in {quoted(unit)}, and the channel's unit is {quoted(wanted)}.")
    (degree, zero), (new_degree, new_zero) = _SCALES[unit], _SCALES[wanted]
    return round((value * degree + zero - new_zero) / new_degree, 9)


def _in_unit(values: Any, unit: str) -> Any:
    """A list of texts such as "295 degC", as numbers. A bare number is in the unit already."""
    if not isinstance(values, list):
        return values
    numbers = []
    for place, value in enumerate(values):
        parts = _NUMBER_AND_UNIT.fullmatch(value) if isinstance(value, str) else None
        with located(place):
            if isinstance(value, str) and parts is None:
                raise InputError(f'needs a number and the unit, such as "10 {unit}".')
            try:
                numbers.append(
                    converted(parse_number(parts[1]), parts[2] or unit, unit) if parts else value
                )
            except InputError as error:
                raise InputError(f'{error} Write it as in "10 {unit}".') from None
    return numbers


Band = Annotated[list[Number], Field(min_length=2, max_length=2)]


class ChannelTable(Table):
    unit: str = Field(min_length=1, max_length=20)
    """In which it is recorded, such as "degC"."""
    hold_outside: Band | None = None
    """The test waits for this band, and holds outside it: ["295 degC", "305 degC"]."""
    trip_outside: Band | None = None
    """The run trips outside this band, or if the channel falls silent."""

    @model_validator(mode="before")
    @classmethod
    def _read_bands(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(data.get("unit"), str)):
            return data
        bands = {}
        for key in data.keys() & {"hold_outside", "trip_outside"}:
            with located(key):
                bands[key] = _in_unit(data[key], data["unit"])
        return data | bands

    @model_validator(mode="after")
    def _check_bands(self) -> Self:
        if not _PLAIN_TEXT.fullmatch(self.unit):
            raise refusal("unit", 'has a control character. Give a short unit, such as "degC".')
        hold, trip = self.hold_outside, self.trip_outside
        for key, band in (("hold_outside", hold), ("trip_outside", trip)):
            if band and band[0] >= band[1]:
                raise refusal(key, "is an empty band. Give the lower value first, then the higher.")
        if hold and trip and not trip[0] <= hold[0] < hold[1] <= trip[1]:
            raise refusal(
                "hold_outside",
                "reaches beyond trip_outside, so the run would trip before it held. Narrow it, or "
                "widen trip_outside.",
            )
        return self


class SimulatedChannel(Table):
    times: list[Time] = Field(min_length=1, max_length=10_000)
    """Of the run, rising, such as ["0 s", "600 s"]."""
    values: list[Number] = Field(min_length=1, max_length=10_000)
    """At each of those times. Straight lines join them, and the last value stays."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.values) != len(self.times):
            raise refusal("values", f"must have one value for each time: {len(self.times)}.")
        if any(later < earlier for earlier, later in pairwise(self.times)):
            raise refusal("times", "must rise. Put them in order.")
        return self


def with_simulated_values_read(test: Any) -> Any:
    """A test file's data, with each simulated channel's values in the unit of its channel."""
    simulation = test.get("simulation") if isinstance(test, dict) else None
    simulated = simulation.get("channel") if isinstance(simulation, dict) else None
    if not isinstance(simulated, dict) or not isinstance(tables := test.get("channel", {}), dict):
        return test
    read = dict(simulated)
    for name, course in simulated.items():
        if name not in tables:
            remedy = suggestion(name, tables) if tables else f"Add [channel.{name}], with its unit."
            raise refusal(
                ("simulation", "channel", name), f"the test has no such channel. {remedy}"
            )
        unit = tables[name].get("unit") if isinstance(tables[name], dict) else None
        if isinstance(unit, str) and isinstance(course, dict) and "values" in course:
            with located("simulation", "channel", name, "values"):
                read[name] = course | {"values": _in_unit(course["values"], unit)}
    return test | {"simulation": test["simulation"] | {"channel": read}}


def check_names(channels: Mapping[str, ChannelTable]) -> None:
    """Each name heads a column of the record."""
    for name in channels:
        if name in _COLUMNS:
            raise refusal(name, "is the name of a column that every record has. Choose another.")
        if len(name) > 40 or name != name.strip() or not _PLAIN_TEXT.fullmatch(name):
            raise refusal(name, "is no name for a column. Give up to 40 letters, on one line.")
