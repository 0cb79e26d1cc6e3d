"""The options of `rig reduce` that say what a file of crack lengths does not."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.errors import InputError
from analysis.tables.options import ReadOptions
from rig.cli.options.values import flag, option_value

if TYPE_CHECKING:
    from rig.results.reduction.of_files import FileSetup


def _option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, rich_help_panel="For a file")


@dataclass(frozen=True)
class SpecimenOptions:
    specimen: Annotated[
        str | None, _option("TYPE", "ct, mt, eset, bend3, bend4, sent-pinned or sent-clamped.")
    ] = None
    width: Annotated[str | None, _option("Q", 'W, such as "50 mm". For mt, in full.')] = None
    thickness: Annotated[str | None, _option("Q", "B.")] = None
    net_thickness: Annotated[str | None, _option("Q", "Between side grooves.")] = None
    outer_span: Annotated[str | None, _option("Q", "Of a bend bar.")] = None
    inner_span: Annotated[str | None, _option("Q", "In four-point bending.")] = None
    k_formula: Annotated[str | None, _option("NAME", "brown-srawley or wide-range.")] = None
    max_force: Annotated[str | None, _option("Q", "Default: from the file.")] = None
    ratio: Annotated[str | None, _option("R", "Pmin/Pmax. Default: from the file.")] = None
    yield_strength: Annotated[str | None, _option("Q", "For the ligament rule.")] = None
    precision: Annotated[str | None, _option("Q", "A length's standard deviation.")] = None
    length_unit: Annotated[str | None, _option("U", "If none is stated: mm, in, a/W...")] = None
    cycle_column: Annotated[str | None, _option("NAME", "Its heading or position.")] = None
    length_column: Annotated[str | None, _option("NAME", "Its heading or position.")] = None
    lengths: Annotated[
        str | None, _option("HOW", "Several columns of lengths: mean (of one crack) or specimens.")
    ] = None

    def require_none(self) -> None:
        if given := [name for name, value in vars(self).items() if value is not None]:
            raise InputError(f"{flag(given[0])} is for files: a run knows its own. Leave it out.")

    def setup_for(self, path: Path, options: ReadOptions) -> "FileSetup":
        from rig.results.reduction.of_files import FileSetup

        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        dimensions = ("width", "thickness", "net_thickness", "outer_span", "inner_span")
        return FileSetup(
            self.specimen and self.specimen.lower(),
            {name: self._value(name) for name in dimensions},
            self.k_formula,
            self._value("max_force", "force"),
            self._value("ratio", None),
            self._value("yield_strength", "stress"),
            self._value("precision"),
            self.length_unit,
            self.cycle_column,
            self.length_column,
            self.lengths,
            options,
        )

    def _value(self, name: str, kind: str | None = "length") -> float | None:
        return option_value(name, getattr(self, name), kind)
