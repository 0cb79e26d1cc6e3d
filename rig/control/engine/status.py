"""What a session is doing. The engine's thread writes it, and any thread may read it."""

from dataclasses import dataclass

from rig.core.states import State
from rig.core.summary import Activity, Current, FrameLoad
from rig.core.trips import Trip


@dataclass
class Status:
    state: State = State.IDLE
    reason: str | None = None
    message: str = "Waiting for the take-over."
    activity: Activity | None = Activity.TAKING_OVER
    frame: FrameLoad = "untouched"
    is_handed_back: bool = False
    current: Current | None = None
    trip: Trip | None = None
    """Known at once, while the state changes only after the unloading."""
    hold_cause: tuple[str, str] | None = None
    """The reason and the message of a coming hold that no operator asked for."""
    reader: str | None = None
    """At a pause, the client that has given the optical length."""

    @property
    def is_ending(self) -> bool:
        return self.activity in (Activity.UNLOADING, None)
