"""Why a run holds or ends. The values are stored, so they never change.

A finished run's reason is that of its last step, which a script may choose freely.
"""

from enum import StrEnum
from typing import Self


class Part(StrEnum):
    """Of the bench."""

    FRAME = "frame"
    DAQ = "daq"
    METER = "meter"
    SOURCE = "source"
    CLIP_GAUGE = "clip gauge"
    CHANNEL = "channel"
    RECORD = "record"


class Reason(StrEnum):
    part: Part | None
    """Where to look first, if a part of the bench is at fault."""

    def __new__(cls, value: str, part: Part | None = None) -> Self:
        reason = str.__new__(cls, value)
        reason._value_, reason.part = value, part
        return reason

    OPERATOR = "operator"
    PAUSE = "pause"
    FRACTURE = "fracture"
    INTERRUPTED = "interrupted"
    ERROR = "error"
    DISK = "disk", Part.RECORD

    EMERGENCY_STOP = "emergency-stop", Part.FRAME
    HYDRAULICS_LOST = "hydraulics-lost", Part.FRAME
    SPECIMEN_BREAKS = "specimen-breaks", Part.FRAME
    FORCE_SIGNAL_LOST = "force-signal-lost", Part.FRAME
    FORCE_SIGNAL_LOW = "force-signal-low", Part.FRAME
    FORCE_SIGNAL_HIGH = "force-signal-high", Part.FRAME
    TRACKING = "tracking", Part.FRAME
    LIMIT = "limit", Part.FRAME
    CONTROLLER = "controller", Part.FRAME

    DAQ_UNDERFLOW = "daq-underflow", Part.DAQ
    DAQ_LOST = "daq-lost", Part.DAQ
    WATCHDOG = "watchdog", Part.DAQ

    METER_SILENT = "meter-silent", Part.METER
    METER_LATE_REPLY = "meter-late-reply", Part.METER
    METER_GARBAGE = "meter-garbage", Part.METER
    METER_POWER_CYCLE = "meter-power-cycle", Part.METER
    SENSE_LEAD_OPEN = "sense-lead-open", Part.METER
    CRACK_READS_SHORT = "crack-reads-short", Part.METER
    SIGNAL_UNSTEADY = "signal-unsteady", Part.METER
    BEYOND_CALIBRATION = "beyond-calibration", Part.METER
    CRACK_CHANGED = "crack-changed", Part.METER
    GATE = "gate", Part.METER
    CURRENT_LEAD_OPEN = "current-lead-open", Part.SOURCE
    POLARITY_STUCK = "polarity-stuck", Part.SOURCE
    SOURCE_FAILED = "source-failed", Part.SOURCE
    CLIP_GAUGE_SLIPPED = "clip-gauge-slipped", Part.CLIP_GAUGE
    CLIP_GAUGE_LOST = "clip-gauge-lost", Part.CLIP_GAUGE

    CHANNEL_HOLD = "channel", Part.CHANNEL
    CHANNEL_LIMIT = "channel-limit", Part.CHANNEL
    CHANNEL_LOST = "channel-lost", Part.CHANNEL


def part_at_fault(reason: str | None) -> Part | None:
    """None also for a reason that this version does not know."""
    return next((each.part for each in Reason if each == reason), None)
