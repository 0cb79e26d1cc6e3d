"""A step's `until` table."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from rig.plan.steps.ends import Ends
from rig.plan.toml.errors import refusal
from rig.plan.toml.fields import (
    Count,
    Duration,
    Flag,
    Length,
    PositiveK,
    Quantity,
    Table,
)

CRACK_ENDS = ("crack_length", "growth", "delta_k", "rate")


class Until(Table):
    """Counted within the step. The first that is reached ends it."""

    crack_length: Length | None = None
    """Ends when the crack is this long, such as "36 mm"."""
    growth: Length | None = None
    """Ends when the crack has grown this much in the step, such as "2 mm"."""
    cycles: Count | None = None
    """Ends after this many cycles."""
    blocks: Count | None = None
    """Ends a step with a spectrum after this many blocks."""
    time: Duration | None = None
    """Ends after this long, such as "12 h"."""
    delta_k: PositiveK | None = None
    """Ends when ΔK has fallen or risen to this, such as "5 MPa*m^0.5"."""
    rate: Annotated[float, Quantity("growth_rate", "mm/cycle"), Field(ge=1e-12)] | None = None
    """Ends when the growth rate has fallen or risen to this, such as "1e-7 mm/cycle"."""
    fracture: Flag = False
    """Whether the specimen's fracture finishes the test, where otherwise it is a trip."""

    @property
    def crack_ends(self) -> list[str]:
        """The keys given that need a crack to be measured."""
        return [key for key in CRACK_ENDS if getattr(self, key) is not None]

    @property
    def is_counted(self) -> bool:
        return bool(self.cycles or self.blocks or self.time)

    @property
    def needs_growth(self) -> bool:
        """Whether nothing but the specimen can end the step."""
        return bool(self.crack_ends or self.fracture) and not self.is_counted

    def ends(self, cycles_in_blocks: int = 0) -> Ends:
        """All but ΔK and the rate, which mean something else in each kind of step."""
        counts = {"cycles": self.cycles, "blocks": cycles_in_blocks}
        return Ends(
            counts={key: count for key, count in counts.items() if count},
            seconds=self.time or math.inf,
            crack_length=self.crack_length or math.inf,
            growths={"growth": self.growth} if self.growth else {},
            fracture=self.fracture,
        )

    @model_validator(mode="after")
    def _check_there_is_an_end(self) -> Self:
        if not (self.needs_growth or self.is_counted):
            raise refusal(
                (),
                "the step would never end. Give crack_length, growth, cycles, blocks, time, "
                "delta_k, rate or fracture = true.",
            )
        return self
