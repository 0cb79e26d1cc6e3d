"""The file that `rig calibrate` writes, and that a test takes as `[dcpd] calibration_file`."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from analysis.arrays import Floats
from analysis.crack.calibration import Calibration, TableCalibration
from analysis.errors import InputError
from rig.plan.testfile.named_files import read_named_file
from rig.plan.testfile.specimen import Specimen
from rig.plan.toml.errors import located_by_name
from rig.plan.toml.fields import Distance, Length, Number, Table

_SAME_WIDTH = 0.01


class CalibrationFile(Table):
    specimen_type: str
    """The kind of specimen that was calibrated, such as "ct"."""
    width: Length
    """Its W, such as "50 mm"."""
    lengths: Annotated[list[Distance], Field(min_length=2, max_length=2000)]
    """The crack lengths of the table, rising."""
    signals: Annotated[list[Number], Field(min_length=2, max_length=2000)]
    """The voltage at each of those lengths, as plain numbers on any one scale."""
    rms: Distance = 0.0
    """The scatter of the measured lengths about the table, such as "0.02 mm"."""
    growth_uncertainty: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """One standard uncertainty of the growth that is read, as a share of it."""

    def calibration(self) -> Calibration:
        return TableCalibration(self.lengths, self.signals)

    def uncertainty(self, growth: float | Floats) -> Floats:
        """One standard uncertainty of a length, this far from the last length that was known."""
        return np.asarray(self.growth_uncertainty * np.abs(growth))

    def check_against(self, specimen: Specimen) -> None:
        if (
            specimen.type != self.specimen_type
            or abs(specimen.width / self.width - 1) > _SAME_WIDTH
        ):
            raise InputError(
                f"it was made on a {self.specimen_type} specimen {self.width:g} mm wide, and this "
                f"is a {specimen.type} specimen {specimen.width:g} mm wide. Calibrate one like it."
            )

    @model_validator(mode="after")
    def _check_table(self) -> Self:
        with located_by_name(CalibrationFile.model_fields):
            self.calibration()
        return self


def read_calibration_file(name: str) -> CalibrationFile:
    """For a table's validator. `name` is the path as the test file has it."""
    return read_named_file(name, CalibrationFile, "calibration file")
