"""How a run stands, as its engine publishes it. It is stored and sent as JSON."""

from enum import StrEnum
from typing import Literal, TypedDict

MAY_BE_LOADED = "The frame may still be loaded."


class Activity(StrEnum):
    """What a live run is doing. Only while `CYCLING` are a step's cycles counted."""

    TAKING_OVER = "taking-over"
    WAITING_FOR_CHANNEL = "waiting-for-channel"
    TUNING = "tuning"
    """Proving the force signal, too."""
    READING_CRACK = "reading-crack"
    """A baseline, the check on resuming, a reading at the gate, or the last reading."""
    CYCLING = "cycling"
    HOLDING = "holding"
    UNLOADING = "unloading"


FrameLoad = Literal["commanded", "at-rest", "unloaded", "untouched", "unknown"]
"""At rest it is still under force control. Unloaded, its interlock is open."""

Current = Literal["on", "off", "unknown"]


class RiddenOut(TypedDict):
    """A fault that has not ended the run."""

    reason: str
    message: str
    seconds_left: float | None
    """Of test time, until the run trips or holds for it. None if it never will."""


class ChannelSummary(TypedDict):
    value: float | None
    """None while the channel is silent."""
    unit: str
    hold_outside: list[float] | None
    trip_outside: list[float] | None
    state: Literal["inside", "outside", "silent"]


class Summary(TypedDict, total=False):
    """Before the engine's first commit, it has only `status`."""

    mode: str
    status: str
    reason: str | None
    message: str
    activity: str | None
    """An `Activity`, or None once the run has ended."""
    riding_out: list[RiddenOut]
    frame: FrameLoad
    handed_back: bool
    current: Current | None
    """None with no potential drop."""
    channels: dict[str, ChannelSummary]
    cycles: int
    step: int
    test_seconds: float
    crack_length_mm: float | None
    sigma_mm: float | None
    uncertainty_mm: float | None
    force_min_N: float | None
    force_max_N: float | None
    stroke_min_mm: float | None
    stroke_max_mm: float | None
    largest_force_N: float | None
    delta_k_MPa_sqrt_m: float | None
    rate_mm_per_cycle: float | None
    cycles_left: float | None
    seconds_left: float | None
    within_tolerance: float | None
    damage_ratio: float | None
