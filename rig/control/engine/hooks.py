"""Where a replay's ticks differ from a run's. `steps.StepHooks` says where its steps do."""

from typing import Protocol

from rig.control.crack.choice import crack_sensing
from rig.control.crack.host import Host
from rig.control.crack.sensing import CrackSensing
from rig.control.dcpd.sequence import PotentialDrop
from rig.control.force.cycle_queue import Rows


class TickHooks(Protocol):
    @property
    def keeps_trace(self) -> bool:
        """Whether the samples around a trip are measurements."""

    def crack_sensing(self, host: Host, dcpd: PotentialDrop | None) -> CrackSensing: ...

    def cycles_to_record(self, played: Rows) -> Rows: ...

    def after_cycles(self) -> None:
        """In each tick, once its cycles are recorded and before its readings are taken in."""

    def run_time(self, played: float) -> float:
        """The run's time, when the frame has played up to this one."""

    def place_event(self, kind: str, cycle: int, time: float) -> tuple[int, float] | None:
        """The cycle and the time under which an event is recorded. None leaves it out."""

    def place_reading(self, cycle: int, step: int) -> tuple[int, int]:
        """The cycle and the step under which a reading is recorded."""


class LiveTicks:
    """The `TickHooks` of a run, on hardware or on the simulator."""

    keeps_trace = True

    def crack_sensing(self, host: Host, dcpd: PotentialDrop | None) -> CrackSensing:
        return crack_sensing(host, dcpd)

    def cycles_to_record(self, played: Rows) -> Rows:
        return played

    def after_cycles(self) -> None:
        pass

    def run_time(self, played: float) -> float:
        return played

    def place_event(self, kind: str, cycle: int, time: float) -> tuple[int, float] | None:
        return cycle, time

    def place_reading(self, cycle: int, step: int) -> tuple[int, int]:
        return cycle, step
