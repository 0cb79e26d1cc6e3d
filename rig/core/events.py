"""The kinds of event in a run's record. Their values are stored, so they never change."""

from enum import StrEnum


class EventKind(StrEnum):
    # Each change of state.
    RUNNING = "running"
    HOLDING = "holding"
    FINISHED = "finished"
    STOPPED = "stopped"
    TRIPPED = "tripped"
    RESUME = "resume"
    # The frame.
    TAKE_OVER = "take-over"
    FORCE_CHECK = "force-check"
    TUNING = "tuning"
    FREQUENCY = "frequency"
    UNLOADING = "unloading"
    REST = "rest"
    HAND_BACK = "hand-back"
    # The steps.
    STEP = "step"
    PAUSE = "pause"
    MARKER = "marker"
    OVERLOAD = "overload"
    UNDERLOAD = "underload"
    CHANGE = "change"
    # The crack.
    BASELINE = "baseline"
    SETTLING = "settling"
    CLOSURE = "closure"
    COMPLIANCE = "compliance"
    CRACK_CHECK = "crack-check"
    OPTICAL = "optical"
    TIE = "tie"
    CURRENT = "current"
    # Trouble, and its end.
    CHANNEL = "channel"
    WARNING = "warning"
    FAULT = "fault"
    RECOVERED = "recovered"
    DISK = "disk"
    ERROR = "error"
    # What people add, during the run or afterwards.
    NOTE = "note"
    TRAINING = "training"
    CORRECTION = "correction"
    AMENDMENT = "amendment"
    REDUCTION = "reduction"
    # In a replay's record only.
    REPLAY = "replay"
    DIFFERENCE = "difference"


ENDINGS = (EventKind.FINISHED, EventKind.STOPPED, EventKind.TRIPPED)
