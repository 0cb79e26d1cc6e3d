"""The [limits] table."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rig.plan.toml.errors import Location, kilonewtons, refusal
from rig.plan.toml.fields import Force, Length, Number, PositiveForce, Table


class Limits(Table):
    max_force: PositiveForce
    """The run trips above this force, such as "110 kN". Positive force opens the crack."""
    min_force: Force
    """The run trips below this force, such as "-10 kN"."""
    rest_force: Force = 0.0
    """Where the force is left at a hold and at the end."""
    command_margin: Annotated[Number, Field(ge=0, le=1)] = 0.1
    """How far the command may swing beyond the targets, as a share of the largest range."""
    max_stroke: Length | None = None
    """The run trips when the actuator is this far from where it started, such as "5 mm"."""

    def require_within(self, location: Location, what: str, force: float) -> None:
        """Refuse a force that the field at `location` asks for, if it is beyond the limits."""
        # The same force in two units may differ in its last bit.
        slack = 1e-12 * abs(force)
        if force - slack > self.max_force:
            broken = f"above limits.max_force, {kilonewtons(self.max_force)}"
        elif force + slack < self.min_force:
            broken = f"below limits.min_force, {kilonewtons(self.min_force)}"
        else:
            return
        raise refusal(
            location,
            f"{what} of {kilonewtons(force)} is {broken}. Ask for a force inside the limits, or "
            "widen them if the specimen and the fixture can take it.",
        )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min_force >= self.max_force:
            raise refusal("min_force", f"must be below max_force, {kilonewtons(self.max_force)}.")
        self.require_within(("rest_force",), "the rest force", self.rest_force)
        return self
