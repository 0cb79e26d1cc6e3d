"""The ways in which the frame's side of a run can fail, and what to check after each."""

_ADVICE = {
    "emergency-stop": "The emergency stop was pressed. Find out why before releasing it.",
    "hydraulics-lost": "The frame lost its pressure. Check the pump, the oil, and whether one of "
    "the frame's own limits has tripped.",
    "specimen-breaks": "The force vanished and the actuator ran away: the specimen has broken, or "
    "has come out of its fixture. Inspect both.",
    "force-signal-lost": "The force monitor reads zero under a load. Check its cable and the "
    "DAQ's input, and that the frame is in force control with its external input on.",
    "force-signal-low": "The force monitor reads low. Compare it with the frame's own panel, and "
    "check its cable and the scales in the bench file.",
    "force-signal-high": "The force monitor reads high. Compare it with the frame's own panel, and "
    "check the frame's span and the scales in the bench file.",
    "daq-underflow": "The DAQ ran out of command samples. Close other programs on this computer, "
    "or lengthen `lead` in the bench file.",
    "watchdog": "The computer stalled for longer than the DAQ's watchdog allows. Close other "
    "programs, turn off sleep, or lengthen `watchdog` and `lead` in the bench file.",
    "daq-lost": "The DAQ stopped answering. Check its cable and its power.",
    "tracking": "The force stopped following the command. Check the frame's tuning, the oil flow "
    "that this range and frequency need, and the fixture for play.",
    "limit": "A limit was passed. Check the specimen, the fixture and the limits.",
}


class Trip(Exception):
    """The run cannot go on. `reason` is one word, and the message says what to check."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class FrameTrip(Trip):
    """A trip for which the interlock has been opened, since the frame cannot be trusted."""

    def __init__(self, reason: str, seen: str = "") -> None:
        super().__init__(reason, f"{_ADVICE[reason]} {seen}".strip())
