"""The growth laws and retardation models that a test file can state."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from analysis.crack.laws import Forman, GrowthLaw, Nasgro, Paris, Walker
from analysis.crack.retardation import PLANE_STRESS, Retarded, Wheeler, Willenborg
from analysis.crack.tabulated import Tabulated
from analysis.units import unit_factor
from rig.plan.testfile.named_files import read_named_file
from rig.plan.toml.errors import located, located_by_name, refusal
from rig.plan.toml.fields import (
    Count,
    LoadRatio,
    Number,
    PositiveK,
    PositiveNumber,
    StressIntensity,
    Table,
    by_type,
)
from rig.plan.toml.inputs import read_input

_UNIT_KINDS = {"rate_unit": "growth_rate", "k_unit": "stress_intensity"}

Curve = Annotated[list[PositiveNumber], Field(min_length=2, max_length=1000)]
ZoneFactor = Annotated[Number, Field(ge=0.1, le=100)]


class WheelerRetardation(Table):
    model: Literal["wheeler"]
    """The rate falls with the cycle's plastic zone over what is left of the overload's."""
    exponent: Annotated[Number, Field(ge=0, le=20)]
    """Wheeler's exponent, fitted to tests, such as 1.5."""
    zone_factor: ZoneFactor = PLANE_STRESS
    """The plastic zone is (Kmax / yield)² / (this factor × π): 2 in plane stress, 6 in strain."""

    def rule(self) -> Wheeler:
        return Wheeler(self.exponent)


class WillenborgRetardation(Table):
    model: Literal["willenborg"]
    """A residual K is taken off Kmax and Kmin."""
    shut_off_ratio: Annotated[Number, Field(ge=1.01, le=100)] = 2.0
    """The overload ratio that stops the crack: 2 in the original model."""
    max_k_threshold: Annotated[StressIntensity, Field(le=10_000)] = 0.0
    """The generalised model's threshold of Kmax, such as "2 MPa*m^0.5"."""
    zone_factor: ZoneFactor = PLANE_STRESS
    """The plastic zone is (Kmax / yield)² / (this factor × π): 2 in plane stress, 6 in strain."""

    def rule(self) -> Willenborg:
        return Willenborg(self.shut_off_ratio, self.max_k_threshold)


Retardation = Annotated[
    WheelerRetardation | WillenborgRetardation,
    by_type(WheelerRetardation, WillenborgRetardation, key="model"),
]


class StatedLaw(Table):
    law: str
    """Which law it is."""
    rate_unit: str = "mm/cycle"
    """The unit of da/dN in the law's plain numbers."""
    k_unit: str = "MPa*m^0.5"
    """The unit of ΔK in the law's plain numbers."""
    retardation: Retardation | None = None
    """After overloads, such as { model = "wheeler", exponent = 1.5 }. Default: none."""

    def growth_law(self, yield_strength: float) -> GrowthLaw:
        """The yield strength sets the plastic zone of a retardation model."""
        law, slowing = self.plain_law(), self.retardation
        if slowing is None:
            return law
        return Retarded(law, slowing.rule(), yield_strength, slowing.zone_factor)

    def plain_law(self) -> GrowthLaw:
        raise NotImplementedError

    def _factors(self) -> tuple[float, float]:
        rate, k = (unit_factor(getattr(self, key), kind) for key, kind in _UNIT_KINDS.items())
        return rate, k

    @field_validator(*_UNIT_KINDS)
    @classmethod
    def _check_unit(cls, unit: str, info: ValidationInfo) -> str:
        unit_factor(unit, _UNIT_KINDS[str(info.field_name)])
        return unit


class PowerLaw(StatedLaw):
    c: PositiveNumber
    """The coefficient, a plain number that goes with rate_unit and k_unit, such as 8.171e-9."""
    m: Annotated[PositiveNumber, Field(le=20)]
    """The exponent, such as 2.8."""
    threshold: StressIntensity = 0.0
    """The ΔK below which the crack does not grow, such as "8.7 MPa*m^0.5"."""

    def _terms(self, k_in_divisor: int = 0) -> tuple[float, float, float]:
        rate, k = self._factors()
        return self.c * rate / k ** (self.m - k_in_divisor), self.m, self.threshold

    @model_validator(mode="after")
    def _check_coefficient(self) -> Self:
        with located_by_name(type(self).model_fields):
            self.plain_law()
        return self


class ParisGrowth(PowerLaw):
    law: Literal["paris"]
    """da/dN = c (ΔK^m - threshold^m) above the threshold, and zero below it."""

    def plain_law(self) -> GrowthLaw:
        return Paris(*self._terms())


class WalkerGrowth(PowerLaw):
    law: Literal["walker"]
    """The Paris law in ΔK / (1 - R)^(1 - gamma)."""
    gamma: Number
    """From 0 to 1, such as 0.5. With 1, the load ratio has no effect."""

    def plain_law(self) -> GrowthLaw:
        return Walker(*self._terms(), gamma=self.gamma)


class FormanGrowth(PowerLaw):
    law: Literal["forman"]
    """The Paris law, divided by (1 - R) critical_k - ΔK."""
    critical_k: PositiveK
    """The Kmax at which the rate is infinite, such as "60 MPa*m^0.5"."""

    def plain_law(self) -> GrowthLaw:
        return Forman(*self._terms(k_in_divisor=1), critical_k=self.critical_k)


class NasgroGrowth(PowerLaw):
    law: Literal["nasgro"]
    """The NASGRO equation, with Newman's opening function and a fixed threshold."""
    critical_k: PositiveK
    """The Kmax at which the rate is infinite, such as "60 MPa*m^0.5"."""
    p: Number
    """The exponent near the threshold, such as 0.5."""
    q: Number
    """The exponent near fracture, such as 0.5."""
    constraint: Number = 2.0
    """From 1, in plane stress, to 3, in plane strain."""
    flow_stress_ratio: Number = 0.3
    """The maximum stress over the flow stress."""

    def plain_law(self) -> GrowthLaw:
        own = {"critical_k", "p", "q", "constraint", "flow_stress_ratio"}
        return Nasgro(*self._terms(), **{key: getattr(self, key) for key in own})


class TableGrowth(StatedLaw):
    law: Literal["table"]
    """Measured or published rates, from a file or written here."""
    path: str | None = None
    """A file with a column of rates, and a column of ΔK for each load ratio."""
    rates: Curve | None = None
    """Or the rates here, rising, in rate_unit."""
    delta_k: Annotated[list[PositiveNumber], Field(max_length=50_000)] | None = None
    """The ΔK of each rate, in k_unit; for several ratios, one curve after another."""
    ratios: Annotated[list[LoadRatio], Field(min_length=1, max_length=50)] | None = None
    """The load ratio of each curve, rising. Default: a file's headings."""

    _table: Tabulated

    @property
    def m(self) -> float:
        return self._table.m

    def plain_law(self) -> GrowthLaw:
        return self._table

    @model_validator(mode="after")
    def _read(self) -> Self:
        if self.path is not None and self.rates is None and self.delta_k is None:
            with located("path"):
                self._table = self._from_file(self.path)
        elif self.path is None and self.rates and self.delta_k:
            (rate, k), size = self._factors(), len(self.rates)
            values = tuple(k * each for each in self.delta_k)
            with located_by_name(TableGrowth.model_fields):
                self._table = Tabulated(
                    tuple(rate * each for each in self.rates),
                    tuple(values[first : first + size] for first in range(0, len(values), size)),
                    tuple(self.ratios or [0.0]),
                )
        else:
            raise refusal("path", "give either path, or both rates and delta_k.")
        return self

    def _from_file(self, path: str) -> Tabulated:
        from analysis.crack.rate_tables import rates_from_table
        from analysis.tables.reading import only_table, parse_tables

        units = {key: getattr(self, key) for key in _UNIT_KINDS if key in self.model_fields_set}
        table = only_table(parse_tables(read_input(path), path), path)
        return rates_from_table(table, self.ratios, **units)


_OwnLaw = ParisGrowth | WalkerGrowth | FormanGrowth | NasgroGrowth | TableGrowth


class LawOrigin(Table):
    origin: str = "measured"
    """Whether the specimens were measured or simulated."""
    specimens: Count = 1
    """How many the law was fitted to."""
    log10_c_sd: Annotated[Number, Field(ge=0)] | None = None
    """The scatter of the rate between them."""
    delta_k_range: Annotated[list[PositiveK], Field(min_length=2, max_length=2)] | None = None
    """The lowest and the highest ΔK that was fitted."""
    ratios: list[Number] = Field(default_factory=list)
    """The load ratios that were tested."""
    bounds: dict[str, list[float]] = Field(default_factory=dict)
    """Of the law's terms, at 95 % confidence."""
    remarks: list[str] = Field(default_factory=list)
    """What the data could not determine."""


class LawFile(Table):
    """What `rig reduce --law-out` writes."""

    growth: Annotated[_OwnLaw, by_type(*get_args(_OwnLaw), key="law")]
    """A [growth] table, such as law = "paris", c = 8.171e-9 and m = 2.8."""
    fit: LawOrigin = Field(default_factory=LawOrigin)
    """A [fit] table, which says what the law was fitted to."""

    @model_validator(mode="before")
    @classmethod
    def _take_a_bare_law(cls, data: object) -> object:
        return {"growth": data} if isinstance(data, dict) and "law" in data else data


class FileGrowth(StatedLaw):
    law: Literal["file"]
    """A law that rig reduce has fitted."""
    path: str
    """The file to which a fitted law was saved, such as "law.toml"."""

    _file: LawFile

    @property
    def m(self) -> float:
        return self._file.growth.m

    @property
    def fit(self) -> LawOrigin:
        return self._file.fit

    def growth_law(self, yield_strength: float) -> GrowthLaw:
        if self.retardation:
            return super().growth_law(yield_strength)
        return self._file.growth.growth_law(yield_strength)

    def plain_law(self) -> GrowthLaw:
        return self._file.growth.plain_law()

    @model_validator(mode="after")
    def _read(self) -> Self:
        for key in _UNIT_KINDS.keys() & self.model_fields_set:
            raise refusal(key, "the file states its own units. Remove it.")
        with located("path"):
            self._file = read_named_file(self.path, LawFile, "law file")
        return self


Growth = Annotated[_OwnLaw | FileGrowth, by_type(*get_args(_OwnLaw), FileGrowth, key="law")]
