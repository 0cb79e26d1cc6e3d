"""The ways in which the frame's side of a run can fail, and what to check after each."""

from rig.core.reasons import Reason

_ADVICE = {
    Reason.EMERGENCY_STOP: "The emergency stop was pressed. Find out why before releasing it.",
    Reason.HYDRAULICS_LOST: "The frame lost its pressure. Check the pump, the oil, and whether one "
    "of the frame's own limits has tripped.",
    Reason.SPECIMEN_BREAKS: "The force vanished and the actuator ran away: the specimen has "
    "broken, or has come out of its fixture. Inspect both.",
    Reason.FORCE_SIGNAL_LOST: "The force monitor reads zero under a load. Check its cable and the "
    "DAQ's input, and that the frame is in force control with its external input on. "
    "Under a reversed load, check the fixture for play.",
    Reason.FORCE_SIGNAL_LOW: "The force monitor reads low. Compare it with the frame's own panel, "
    "and check its cable and the scales in the bench file. Under a reversed load, check the "
    "fixture for play.",
    Reason.FORCE_SIGNAL_HIGH: "The force monitor reads high. Compare it with the frame's own "
    "panel, and check the frame's span and the scales in the bench file.",
    Reason.DAQ_UNDERFLOW: "The DAQ ran out of command samples. Close other programs on this "
    "computer, or lengthen `lead` in the bench file.",
    Reason.WATCHDOG: "The computer stalled for longer than the DAQ's watchdog allows. Close other "
    "programs, turn off sleep, or lengthen `watchdog` and `lead` in the bench file.",
    Reason.DAQ_LOST: "The DAQ stopped answering. Check its cable and its power.",
    Reason.TRACKING: "The force stopped following the command. Check the frame's tuning, the oil "
    "flow that this range and frequency need, and the fixture for play.",
    Reason.LIMIT: "A limit was passed. Check the specimen, the fixture and the limits.",
}


class Trip(Exception):
    """The run cannot go on. `reason` is a `Reason`, and the message says what to check."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class FrameTrip(Trip):
    """A trip for which the interlock has been opened, since the frame cannot be trusted."""

    def __init__(self, reason: str, seen: str = "") -> None:
        super().__init__(reason, f"{_ADVICE[Reason(reason)]} {seen}".strip())
