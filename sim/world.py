"""Everything physical on the simulated bench, advanced through time."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.crack.kernels import k_at, new_memory
from drivers.interfaces import FULL_SCALE_VOLTS
from sim.faults import Fault, FaultSchedule
from sim.frame import ForceLoop, FrameSettings
from sim.hydraulics import HydraulicLoop
from sim.ideal_loop import IdealLoop
from sim.loading import (
    CLOSED,
    CRACK,
    FORCE,
    IMPULSE,
    PEAK_SAMPLE,
    PLANT,
    STROKE,
    coast,
    load_specimen,
)
from sim.specimen import Specimen
from sim.truth import TruthLog
from sim.user_model import UsersLoop

VOLTS_PER_BIT = 2 * FULL_SCALE_VOLTS / 2**16

_IDLE_RATE = 1000.0
_PIECE = 32768
_UPSET_LASTS_S = 3.0
_LASTING = ("crack_length", "broken", "damage", "wake_peak", "opening_force")
_PRESSURE_FAULTS = frozenset({"hydraulics-lost", "emergency-stop"})


class World:
    """The frame, the specimen, the DAQ's output and the faults. It is not thread-safe."""

    def __init__(
        self,
        frame: FrameSettings,
        specimen: Specimen,
        faults: Iterable[Fault] = (),
        truth: TruthLog | None = None,
        *,
        cycles_are_marked: bool = False,
        seed: int = 0,
    ) -> None:
        self.frame = frame
        self.specimen = specimen
        self.truth = truth
        self.schedule = FaultSchedule(faults)
        self.faults = self.schedule.active
        self.now = 0.0
        self.upset_until = 0.0
        """Something has happened that a controller must answer at its real pace."""
        self.newtons_per_volt = frame.capacity / FULL_SCALE_VOLTS * (-1 if specimen.pushed else 1)
        self.output_volts = 0.0
        self.local_force: float | None = 0.0
        """What the frame holds under its own panel; None while it follows the external input."""
        self.interlock_closed = False
        self.watchdog_due = math.inf
        self.watchdog_expired = False
        self.streaming = False
        self.underflowed = False
        self.rate = _IDLE_RATE
        self._marked = cycles_are_marked
        self._epoch = 0.0
        self._queue: Floats = np.empty(0)
        self._in_transit: Floats = np.empty(0)
        self._signals: Floats = np.empty((5, _PIECE))
        self._unread = 0
        self._monitor_gains: list[tuple[int, float]] = [(0, 1.0)]
        self._cycles: Floats = np.empty((_PIECE, 4))
        self._tables = specimen.tables()
        self._law = specimen.packed_law()
        self._memory = new_memory()
        self._state = _new_plant(frame, specimen)
        self._plant = self._state[0]
        self._samples = 0
        self.crack_length = specimen.constants().get("crack_length", 0.0)
        self.broken = False
        self.closed_seconds = 0.0
        """The running integral of `closed_share`."""
        self.impulse = 0.0
        """The running integral of the force, in N·s."""
        self.force_then = 0.0
        """The force at `now`, which `look_back` may have put back."""
        self.drop_factor: Callable[[float, float], float] | None = None
        """A user's model of the potential drop, by the time and a conversion's mean force."""
        self._seed, self._is_upset = seed, False
        self._loop = self._new_loop()

    @property
    def force(self) -> float:
        return float(self._plant["force"])

    @property
    def stroke(self) -> float:
        return float(self._plant["stroke"])

    @property
    def opening_force(self) -> float:
        return float(self._plant["opening_force"])

    @property
    def closed_share(self) -> float:
        """How much of `contact_length` is shut now."""
        opening = self.opening_force
        return math.sqrt(min(max(1 - self.force / opening, 0.0), 1.0)) if opening else 0.0

    @property
    def contact_length(self) -> float:
        return self.specimen.contact_length

    @property
    def pressure(self) -> bool:
        return bool(self._plant["pressure"])

    @property
    def cycles(self) -> int:
        """Turning-point cycles that the specimen has seen."""
        return int(self._plant["cycles"])

    @property
    def queued(self) -> int:
        return len(self._queue)

    @property
    def monitor_gain(self) -> float:
        if "force-signal-lost" in self.faults:
            return 0.0
        return 0.9 if "force-signal-low" in self.faults else 1.0

    def fault_count(self, name: str) -> int:
        return self.schedule.onsets[name]

    def set_interlock(self, closed: bool) -> None:
        self.interlock_closed = closed
        if not closed:
            self._drop_pressure()

    def restore_pressure(self) -> None:
        """The operator's reset. The frame then follows whatever command is there."""
        had_pressure = self.pressure
        self._plant["pressure"] = self.interlock_closed and not self.faults & _PRESSURE_FAULTS
        if self.pressure and not had_pressure:
            self._loop = self._new_loop()

    def start_stream(self, rate: float) -> None:
        self._retime(rate)
        self.streaming, self.underflowed = True, False

    def stop_stream(self) -> None:
        if self.truth is not None:
            self.truth.end_stream(self._epoch, self.rate)
        self._retime(_IDLE_RATE)
        self.streaming = False

    def enqueue(self, volts: Floats) -> None:
        self._queue = np.concatenate((self._queue, volts))

    def take_signals(self) -> tuple[Floats, list[tuple[int, float]]]:
        """True signals since the last call, and where the force monitor's gain changed in them."""
        signals, gains = self._signals[:CLOSED, : self._unread], self._monitor_gains
        self._unread, self._monitor_gains = 0, [(0, self.monitor_gain)]
        if self.truth is not None and self._marked:
            self.truth.add(signals, self._epoch, self.rate)
        return signals, gains

    def mark(self, first_cycle: int, places: Ints) -> None:
        """Where coming cycles lie in the stream: the samples of valley, peak and dwell's end."""
        self.schedule.place(first_cycle, self._epoch + places[:, 1] / self.rate)
        if self.truth is not None and self.pressure and not self.broken:
            self.truth.expect(places)

    def advance_to(self, time: float, catch_up: Callable[[float], None] | None = None) -> None:
        """Let time pass.

        Instruments have no effect on the frame, so it can run ahead of them. `catch_up` is told
        how far it has got, and may `look_back` before anything else changes. With it, time also
        stops short as soon as something happens.
        """
        while self.now < time:
            was_calm = self.now >= self.upset_until
            self._run_to(max(min(time, self.schedule.next_change, self.watchdog_due), self.now))
            if catch_up is not None:
                reached = self.now
                catch_up(reached)
                self.now = reached
            self._show_specimen()
            if self.now >= self.schedule.next_change:
                self._change_faults()
            if self.now >= self.watchdog_due:
                self.watchdog_due, self.watchdog_expired = math.inf, True
                self.set_interlock(False)
            if catch_up is not None and was_calm and self.now < self.upset_until:
                return

    def look_back(self, time: float) -> None:
        """Show the specimen as it was at a moment of the stretch just run."""
        self.now = time
        ago = self._samples - int((time - self._epoch) * self.rate + 1e-6)
        if 0 < ago <= self._unread:
            self.crack_length = self._signals.item(CRACK, self._unread - ago)
            self.closed_seconds = self._signals.item(CLOSED, self._unread - ago)
            self.impulse = self._signals.item(IMPULSE, self._unread - ago)
            self.force_then = self._signals.item(FORCE, self._unread - ago)
        else:
            self._show_specimen()

    def snapshot(self) -> dict[str, Any]:
        lasting = {name: self._plant[name].item() for name in _LASTING}
        return {"now": self.now, "memory": self._memory.tolist(), **lasting}

    def restore(self, snapshot: dict[str, Any]) -> None:
        self.now = self._epoch = snapshot["now"]
        for name in _LASTING:
            self._plant[name] = snapshot[name]
        self._memory[: len(snapshot["memory"])] = snapshot["memory"]
        self._show_specimen()

    def _show_specimen(self) -> None:
        plant = self._plant
        self.crack_length, self.broken = float(plant["crack_length"]), bool(plant["broken"])
        self.closed_seconds = float(plant["closed_seconds"])
        self.impulse, self.force_then = float(plant["impulse"]), float(plant["force"])

    def _retime(self, rate: float) -> None:
        self.rate, self._epoch, self._samples, self._unread = rate, self.now, 0, 0
        self._plant["extreme_sample"] = self._plant["samples"] = 0
        self._queue = np.empty(0)
        self._in_transit = np.full(round(self.frame.delay * rate), self.force)
        self._monitor_gains = [(0, self.monitor_gain)]

    def _drop_pressure(self) -> None:
        self._plant["pressure"] = False
        self._lose_control()

    def _lose_control(self) -> None:
        self.upset_until = self.now + _UPSET_LASTS_S
        if self.truth is not None:
            self.truth.forget_from(self._samples)

    def _change_faults(self) -> None:
        self.schedule.apply(self.now)
        self.upset_until = self.now + _UPSET_LASTS_S
        self._monitor_gains.append((self._unread, self.monitor_gain))
        if self.faults & _PRESSURE_FAULTS:
            self._drop_pressure()
        if "specimen-breaks" in self.faults:
            self._plant["broken"] = self.broken = True
            self._lose_control()
        if "daq-underflow" in self.faults:
            self._queue, self.underflowed = np.empty(0), True
            self._lose_control()

    def _run_to(self, time: float) -> None:
        last = int((time - self._epoch) * self.rate + 1e-6)
        while self._samples < last:
            count = min(last - self._samples, _PIECE)
            if self._run_piece(count) < count or self._is_upset:
                self._is_upset = False
                self.now = max(self.now, self._epoch + self._samples / self.rate)
                self.upset_until = self.now + _UPSET_LASTS_S
                if self._plant["broken"]:
                    self._lose_control()
                return
        self.now = time

    def _run_piece(self, count: int) -> int:
        if self.streaming and not self.underflowed and len(self._queue) < count:
            if len(self._queue):
                return self._run_piece(len(self._queue))
            self.underflowed = True
        volts = self._queue[:count] if len(self._queue) else np.full(count, self.output_volts)
        if self.local_force is None:
            command = volts * self.newtons_per_volt
        else:
            command = np.full(count, self.local_force)
        if len(self._in_transit):
            command = np.concatenate((self._in_transit, command))
        if self._unread + count > self._signals.shape[1]:
            self._signals = np.concatenate((self._signals, self._signals), axis=1)
        done, seen = self._apply(command[:count])
        if len(self._in_transit):
            self._in_transit = command[done : done + len(self._in_transit)]
        self.output_volts = volts[done - 1]
        self._queue = self._queue[done:]
        self._samples += done
        self._unread += done if self.streaming else 0
        if seen and not self._marked:
            self._count_turning_points(self._cycles[:seen].copy())
        return done

    def _apply(self, command: Floats) -> tuple[int, int]:
        """Gives the samples and the cycles done."""
        plant, dt, at = self._plant, 1 / self.rate, self._unread
        compliance = k_at(self._tables[1], plant["full_length"], plant["crack_length"])
        slack = compliance + self.frame.load_train_compliance
        written = (dt, slack, self._signals, at, self._cycles)
        if plant["broken"] or not plant["pressure"]:
            return len(command), coast(self._state, command, *written)
        try:
            forces = self._loop.follow(command, self._epoch + self._samples * dt, dt, compliance)
        except Exception:
            self._drop_pressure()
            raise
        done, seen = load_specimen(
            self._state, self._tables, self._law, self._memory, forces, *written
        )
        self._is_upset = len(forces) < len(command) or bool(plant["broken"])
        if (gaps := self._loop.free_travel()) is not None:
            self._signals[STROKE, at : at + done] += gaps[:done]
            plant["stroke"] += gaps[done - 1]
            if plant["stroke"] < -self.frame.travel_limit:
                self._drop_pressure()
        return done, seen

    def _new_loop(self) -> ForceLoop:
        frame, plant = self.frame, self._plant
        if frame.model is not None:
            model = frame.model()
            self.drop_factor = getattr(model, "drop_factor", None)
            return UsersLoop(model, frame.load_train_compliance)
        if frame.hydraulics is not None:
            return HydraulicLoop(frame.hydraulics, frame.force_noise, self.now, self._seed)
        return IdealLoop(frame, plant["first_compliance"], plant["soft_compliance"], self.force)

    def _count_turning_points(self, rows: Floats) -> None:
        rows[:, PEAK_SAMPLE] = self._epoch + rows[:, PEAK_SAMPLE] / self.rate
        self.schedule.place(self.cycles - len(rows) + 1, rows[:, PEAK_SAMPLE])
        if self.truth is not None:
            self.truth.write(rows)


def _new_plant(frame: FrameSettings, specimen: Specimen) -> Any:
    state = np.zeros(1, PLANT)
    for name in set(PLANT.names or ()) & set(vars(frame)):
        state[name] = getattr(frame, name)
    # A real frame never stands quite still, and its trembling is no cycle.
    is_ideal = frame.hydraulics is None and frame.model is None
    state["gate"] = (0.5 if is_ideal else 8) * VOLTS_PER_BIT * frame.capacity / FULL_SCALE_VOLTS
    for name, value in specimen.constants().items():
        state[name] = value
    return state
