"""What notch and reliability study files share."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Self, TypeVar

from pydantic import BeforeValidator, Field, field_validator, model_validator

from analysis.errors import InputError
from analysis.life.stress_strain import StressStrain
from analysis.units import unit_factor
from rig.plan.toml.document import parse_toml, read_document
from rig.plan.toml.errors import FieldError, refusal
from rig.plan.toml.fields import Number, Quantity, Stress, Table
from rig.plan.toml.inputs import Inputs, reading_from
from rig.plan.toml.validation import validate
from rig.results.studies.findings import Findings

Item = TypeVar("Item")
OneOrMore = Annotated[
    list[Item],
    Field(min_length=1, max_length=20),
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
]
SignedStress = Annotated[float, Quantity("stress", "MPa"), Field(ge=-1e5, le=1e5)]
Area = Annotated[float, Quantity("area", "mm^2"), Field(ge=1e-3)]
Cycles = Annotated[Number, Field(ge=1)]
Exponent = Annotated[Number, Field(ge=0.5, le=50)]


class Study(Table):
    name: str = Field(default="", max_length=1000)
    """What the study is called."""
    stress_unit: str = "MPa"
    """The unit in which stresses are shown, such as "ksi"."""
    stand_ins: OneOrMore[str] | None = None
    """The inputs that only fill a gap. They are named beside every result."""

    @property
    def unit_size(self) -> float:
        """One `stress_unit`, in MPa."""
        return unit_factor(self.stress_unit, "stress")

    @field_validator("stress_unit")
    @classmethod
    def _check_unit(cls, unit: str) -> str:
        unit_factor(unit, "stress")
        return unit


class Curve(Table):
    """A Ramberg-Osgood curve, in either of its usual forms."""

    yield_strength: Stress | None = None
    """The 0.2 % proof stress, with exponent."""
    exponent: Annotated[Number, Field(ge=1, le=200)] | None = None
    """Plastic strain is 0.002 (stress / yield_strength)^exponent."""
    strength_coefficient: Stress | None = None
    """K, with hardening_exponent."""
    hardening_exponent: Annotated[Number, Field(ge=0.005, le=1)] | None = None
    """Stress is K × (plastic strain)^hardening_exponent."""

    def with_modulus(self, modulus: float) -> StressStrain:
        if self.yield_strength and self.exponent:
            return StressStrain(modulus, self.yield_strength, self.exponent)
        assert self.strength_coefficient
        assert self.hardening_exponent
        return StressStrain.from_hardening(
            modulus, self.strength_coefficient, self.hardening_exponent
        )

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        forms = {"yield_strength", "exponent"}, {"strength_coefficient", "hardening_exponent"}
        if self.model_fields_set not in forms:
            raise refusal(
                (),
                "give yield_strength and exponent, or strength_coefficient and hardening_exponent.",
            )
        return self


def one_of(table: Table, *keys: str) -> None:
    if sum(getattr(table, key) is not None for key in keys) != 1:
        raise refusal((), f"give exactly one of: {', '.join(keys)}.")


Schema = TypeVar("Schema", bound=Study)


def run_study(
    path: str | Path, schema: type[Schema], work: Callable[[Schema, Path, Findings], None]
) -> Findings:
    """`work` gets the study, and the folder at which its relative paths start."""
    text = read_document(Path(path), "study file")
    try:
        with reading_from(named := Inputs(Path(path).parent)):
            study = validate(schema, parse_toml(text, "study file"))
        findings = Findings(stand_ins=list(study.stand_ins or ()), inputs=[Path(path)])
        findings.inputs += [Path(path).parent / name for name in named.read]
        findings.figures |= {"name": study.name, "stress_unit": study.stress_unit}
        work(study, Path(path).parent, findings)
    except FieldError as error:
        raise FieldError(error.problems, str(path)) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return findings
