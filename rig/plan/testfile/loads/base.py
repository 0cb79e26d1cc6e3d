"""What the kinds of `load` table share."""

import math
from abc import abstractmethod
from typing import Annotated, Self

from pydantic import Field, model_validator

from rig.plan.loads.block import HistorySource, RangeSource
from rig.plan.loads.spectrum import HistorySpectrum, RangeSpectrum, Spectrum
from rig.plan.testfile.limits import Limits
from rig.plan.toml.errors import Location, kilonewtons, refusal
from rig.plan.toml.fields import Flag, Force, LoadRatio, PositiveForce, Table, WholeNumber

MAX_BLOCK_CYCLES = 5_000_000

BlockLength = Annotated[WholeNumber, Field(ge=2, le=MAX_BLOCK_CYCLES)]


class AnyLoad(Table):
    omit_below: Annotated[Force, Field(ge=0)] = 0.0
    """The omission level: cycles of a smaller range are left out."""

    @abstractmethod
    def spectrum(self) -> Spectrum: ...

    @abstractmethod
    def force_fields(self) -> tuple[Location, Location]:
        """The fields to name when the lowest and the highest force are refused."""

    def require_within(self, limits: Limits) -> None:
        """A load that lists its forces can name the one that is beyond the limits."""

    def warnings(self) -> list[str]:
        return []

    def notes(self) -> list[str]:
        """How its file was read."""
        return []


class RangeLoad(AnyLoad):
    """Ranges that are drawn one by one."""

    clip: PositiveForce
    """The largest range, such as "100 kN". A larger one is applied at this level."""
    base_force: Force = 0.0
    """The valley of every cycle."""
    ratio: LoadRatio | None = None
    """Each cycle's valley over its peak, in place of base_force."""
    mean_force: Force | None = None
    """The middle of every cycle, in place of base_force."""
    repeat: Flag = True
    """Whether one block is repeated. If not, a new one is drawn each time."""

    @abstractmethod
    def source(self) -> RangeSource: ...

    def spectrum(self) -> Spectrum:
        return RangeSpectrum(
            self.source(),
            self.clip,
            self.omit_below,
            self.base_force,
            self.ratio,
            self.repeat,
            self.mean_force,
        )

    def force_fields(self) -> tuple[Location, Location]:
        return ([*self._placed_by(), "base_force"][0],), ("clip",)

    def _placed_by(self) -> list[str]:
        given = [key for key in ("mean_force", "ratio") if getattr(self, key) is not None]
        return given + ["base_force"] * bool(self.base_force)

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if len(keys := self._placed_by()) > 1:
            raise refusal(keys[0], f"{keys[1]} sets the valleys too. Give only one of the two.")
        if self.omit_below >= self.clip:
            raise refusal("omit_below", f"must be below the clip, {kilonewtons(self.clip)}.")
        return self


class HistoryLoad(AnyLoad):
    """Forces that follow each other in an order."""

    clip_above: Force | None = None
    """A higher peak is applied at this force."""
    clip_below: Force | None = None
    """A lower valley is applied at this force."""

    @abstractmethod
    def source(self) -> HistorySource: ...

    @property
    def repeats(self) -> bool:
        return True

    @property
    def clip_levels(self) -> tuple[float, float]:
        return (
            -math.inf if self.clip_below is None else self.clip_below,
            math.inf if self.clip_above is None else self.clip_above,
        )

    def spectrum(self) -> Spectrum:
        spectrum = HistorySpectrum(self.source(), *self.clip_levels, self.omit_below, self.repeats)
        block = spectrum.first_block
        if block.clipped_cycles and not len(block):
            key = "clip_below" if self.clip_above is None else "clip_above"
            raise refusal(("load", key), "leaves no cycle in the block. Widen the clipping levels.")
        return spectrum

    @model_validator(mode="after")
    def _check_clip_levels(self) -> Self:
        lowest, highest = self.clip_levels
        if lowest >= highest:
            raise refusal("clip_below", f"must be below clip_above, {kilonewtons(highest)}.")
        return self


def require_block_fits(key: str, cycles: int, remedy: str) -> None:
    if cycles > MAX_BLOCK_CYCLES:
        raise refusal(
            key,
            f"a block would hold {cycles:,} cycles, and {MAX_BLOCK_CYCLES:,} is the most. {remedy}",
        )
