"""The [specimen] table."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, model_validator

from analysis.crack.own_shapes import with_k_polynomial, with_k_table
from analysis.crack.specimens import Geometry, make_geometry
from analysis.errors import InputError
from rig.plan.toml.errors import located, located_by_name, refusal
from rig.plan.toml.fields import Length, Number, Table, by_type

_BEND_TYPES = ("bend3", "bend4")


class KSolution(Table):
    """g in K = P·g / (B·√W), in place of the specimen type's formula."""

    lengths: Annotated[list[Length], Field(min_length=2, max_length=1000)]
    """The crack lengths of the table, rising. For a polynomial, the two ends of its range."""
    factors: Annotated[list[Number], Field(min_length=2, max_length=1000)] | None = None
    """g at each of those lengths."""
    coefficients: Annotated[list[Number], Field(min_length=1, max_length=12)] | None = None
    """c0, c1, ... of g = c0 + c1 x + ..., where x is a/W, or 2a/W for an M(T)."""

    def applied_to(self, geometry: Geometry) -> Geometry:
        with located_by_name(KSolution.model_fields):
            if self.factors is not None:
                return with_k_table(geometry, self.lengths, self.factors)
            return with_k_polynomial(geometry, self.lengths, self.coefficients or [])

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        if (self.factors is None) == (self.coefficients is None):
            raise refusal("factors", "give either factors, for a table, or coefficients.")
        return self


class Specimen(Table):
    type: Literal["ct", "mt", "eset", "bend3", "bend4", "sent-pinned", "sent-clamped"]
    """The kind of specimen, such as "ct" or "bend4"."""
    width: Length
    """W, such as "60 mm". For an M(T), the full width."""
    thickness: Length
    """B, such as "20 mm"."""
    crack_length: Length
    """The crack's known length at the start, such as "15 mm". For an M(T), the half length."""
    net_thickness: Length | None = None
    """Between the roots of side grooves, such as "16 mm"."""
    outer_span: Length | None = None
    """Between the support rollers, such as "300 mm". In three-point bending, four widths."""
    inner_span: Length | None = None
    """Between the loading rollers in four-point bending, such as "200 mm"."""
    k_formula: Literal["brown-srawley", "wide-range"] | None = None
    """For a bend bar: "brown-srawley", the default, or "wide-range"."""
    k_solution: KSolution | None = None
    """Your own K, as a table or a polynomial."""
    fixture: Literal["pull", "push"] = "pull"
    """Whether the actuator opens the crack by "pull" or "push". Bend bars default to push."""

    @property
    def is_bend(self) -> bool:
        return self.type in _BEND_TYPES

    def geometry(self) -> Geometry:
        standard = self._standard_geometry()
        with located("k_solution"):
            return self.k_solution.applied_to(standard) if self.k_solution else standard

    def force_per_stress(self) -> float:
        """In N/MPa, on the whole section. For a bend bar, at its surface."""
        section = self.thickness * self.width
        if self.type in ("ct", "eset"):
            raise InputError(
                f"is a stress, and a {self.type} specimen has no nominal stress. Give a force."
            )
        if not self.is_bend:
            return section
        arm = ((self.outer_span or 4 * self.width) - (self.inner_span or 0.0)) / 4
        return section * self.width / (6 * arm)

    def _standard_geometry(self) -> Geometry:
        return make_geometry(
            self.type,
            self.width,
            self.thickness,
            outer_span=self.outer_span,
            inner_span=self.inner_span,
            k_formula=self.k_formula,
            net_thickness=self.net_thickness,
        )

    def describe_valid_range(self) -> str:
        shortest, longest = self.geometry().valid_range
        return f"the K formula of this specimen holds from {shortest:.5g} to {longest:.5g} mm"

    @model_validator(mode="before")
    @classmethod
    def _bend_bars_are_pushed(cls, data: Any) -> Any:
        if isinstance(data, dict) and str(data.get("type")) in _BEND_TYPES:
            return {"fixture": "push", **data}
        return data

    @model_validator(mode="after")
    def _check_dimensions(self) -> Self:
        with located_by_name(Specimen.model_fields):
            self._standard_geometry()
        if self.k_solution and self.k_formula:
            raise refusal("k_formula", "k_solution takes its place. Remove one of the two.")
        shortest, longest = self.geometry().valid_range
        if not shortest <= self.crack_length <= longest:
            raise refusal(
                "crack_length",
                f"{self.describe_valid_range()}. Check the length and the width, or use a "
                "specimen whose crack is in that range.",
            )
        return self


class SmoothSpecimen(Table):
    type: Literal["smooth"]
    """No crack and no potential drop: an axial specimen that is run to fracture or run-out."""
    diameter: Length | None = None
    """Of a round test section, such as "8 mm"."""
    width: Length | None = None
    """Of a flat test section, such as "12 mm"."""
    thickness: Length | None = None
    """Of a flat test section, such as "4 mm"."""
    fixture: Literal["pull", "push"] = "pull"
    """Whether positive force is a "pull" or a "push"."""

    @property
    def area(self) -> float:
        """Of the test section, in mm²."""
        if self.diameter is not None:
            return math.pi / 4 * self.diameter**2
        assert self.width
        assert self.thickness
        return self.width * self.thickness

    def force_per_stress(self) -> float:
        return self.area

    @property
    def crack_length(self) -> float:
        return 0.0

    @property
    def is_bend(self) -> bool:
        return False

    @model_validator(mode="after")
    def _check_section(self) -> Self:
        for key in ("width", "thickness"):
            if (getattr(self, key) is None) == (self.diameter is None):
                raise refusal(key, "give either diameter, or both width and thickness.")
        return self


AnySpecimen = Annotated[Specimen | SmoothSpecimen, by_type(Specimen, SmoothSpecimen)]


def force_per_stress(table: object) -> float:
    """From the data of a [specimen] table, while the rest of its file is still being read."""
    try:
        specimen: Specimen | SmoothSpecimen = TypeAdapter(AnySpecimen).validate_python(table)
    except ValidationError:
        raise InputError("is a stress, which needs a sound [specimen]. Mend that first.") from None
    return specimen.force_per_stress()
