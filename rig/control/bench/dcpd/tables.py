"""The bench file's [meter], [reference_meter] and [source] tables."""

from typing import Annotated, Self

from pydantic import model_validator

from analysis.errors import InputError
from rig.control.bench.settings.base import DriverSettings, MeterSettings, SourceSettings, plugged
from rig.control.bench.settings.meters import ScpiMeterSettings
from rig.control.bench.settings.sources import BopSettings, E3633ASettings, FixedSettings
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import Table

_Meter = Annotated[
    ScpiMeterSettings,
    plugged("meters", MeterSettings, "model", advice='Try "scpi" for a SCPI multimeter. '),
]
_Source = Annotated[
    BopSettings | E3633ASettings | FixedSettings, plugged("sources", SourceSettings, "model")
]


class DcpdTables(Table):
    """The part of a bench file that measures crack length by potential drop."""

    meter: _Meter | None = None
    """Reads the specimen, and the reference on its second channel unless that has its own."""
    reference_meter: _Meter | None = None
    """A second meter, for the reference."""
    source: _Source | None = None
    """Drives the current through the specimen and the reference."""

    @property
    def instruments(self) -> dict[str, DriverSettings]:
        tables = {key: getattr(self, key) for key in DcpdTables.model_fields}
        return {key: table for key, table in tables.items() if table is not None}

    @property
    def can_read_a_twin(self) -> bool:
        return self.reference_meter is not None or (
            self.meter is not None and self.meter.inputs > 1
        )

    @property
    def relay_lines(self) -> dict[str, str]:
        """The DAQ's output lines that the source works, by name."""
        return {} if self.source is None else self.source.output_lines

    def dcpd_warnings(self) -> list[str]:
        warnings = []
        if self.meter and self.meter.model == "2182A" and self.reference_meter is None:
            warnings.append(
                "The 2182A's second channel is not isolated from its first: the specimen and the "
                "reference must be joined by a short lead, with nothing else between them."
            )
        return warnings + [each for table in self.instruments.values() for each in table.warnings()]

    def check_dcpd(self, test: FatigueTest) -> None:
        """Refuse a test that these instruments cannot measure. Nothing is contacted."""
        if test.dcpd is None:
            return
        if self.meter is None:
            raise InputError(
                "The test measures its crack by potential drop, but the bench has no meter. "
                "Add [meter] and [source] to the bench file."
            )
        if test.dcpd.reference and not self.can_read_a_twin:
            raise InputError(
                f"reference_meter: missing, and the {self.meter.model} has one input. Add the "
                "table to the bench file. With no reference specimen, add reference = false to "
                "[dcpd]."
            )
        for table in filter(None, (self.meter, self.reference_meter)):
            if problem := table.nplc_problem(test.dcpd.nplc):
                raise InputError(f"dcpd.nplc: the bench's {table.model} {problem}")

    @model_validator(mode="after")
    def _check_instruments(self) -> Self:
        tables = self.instruments
        for key in ("meter", "source") if tables else ():
            if key not in tables:
                raise refusal(key, "missing. Potential drop needs both [meter] and [source].")
        return self
