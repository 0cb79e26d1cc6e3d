"""The [report] table: facts that a test report states, and that change nothing in the run."""

from typing import Annotated

from pydantic import Field

from rig.plan.toml.fields import Table

Text = Annotated[str, Field(max_length=2000)]


class ReportFacts(Table):
    customer: Text | None = None
    """Who the test is for."""
    job_number: Text | None = None
    """The laboratory's number for the job."""
    specimen_id: Text | None = None
    """The specimen's mark, such as "A-07"."""
    operator: Text | None = None
    """Who runs the test."""
    standard: Text | None = None
    """The standard and edition that the laboratory works to."""
    orientation: Text | None = None
    """Of the crack plane, such as "L-T"."""
    notch: Text | None = None
    """How the notch was made, and its size."""
    environment: Text | None = None
    """Such as "laboratory air"."""
    temperature: Text | None = None
    """Such as "23 °C"."""
    humidity: Text | None = None
    """Such as "45 %"."""
    notes: Text | None = None
    """Anything else, such as the force cell and its calibration."""
