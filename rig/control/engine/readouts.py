"""What is shown of a session. No force depends on it, so none of it may end a run."""

import math

from rig.control.bench.bench import Bench
from rig.control.crack.sensing import CrackSensing
from rig.control.crack.tracker import Length
from rig.control.engine.channel_watch import ChannelWatch
from rig.control.engine.control_loop import ControlLoop
from rig.control.engine.journal import Journal
from rig.control.engine.status import Status
from rig.core.reasons import Reason
from rig.core.states import State
from rig.core.summary import RiddenOut, Summary
from rig.plan.forecast.live import LiveFigures, LiveForecast
from rig.plan.testfile.model import FatigueTest
from rig.record.checkpoint import Checkpoint

_FORECAST = "The forecast"
_BLANK = LiveFigures(None, None, None, None)


class Readouts:
    def __init__(
        self,
        test: FatigueTest,
        bench: Bench,
        status: Status,
        checkpoint: Checkpoint,
        journal: Journal,
        crack: CrackSensing,
        channels: ChannelWatch,
    ) -> None:
        self._mode, self._rating = bench.mode, bench.frame.rating
        self._status, self._checkpoint = status, checkpoint
        self._journal, self._crack, self._channels = journal, crack, channels
        self._forecast: LiveForecast | None = None
        with journal.optional(_FORECAST):
            self._forecast = LiveForecast(test, self._rating)

    def drop_forecast(self) -> None:
        self._forecast = None

    def renew(self, test: FatigueTest, loop: ControlLoop) -> None:
        """Forecast anew, after a change of the test or of the crack's length."""

        def forecast() -> LiveForecast | Exception:
            try:
                return LiveForecast(test, self._rating)
            except Exception as error:
                return error

        # A trip or a Stop during the wait is not the forecast's failure.
        self.drop_forecast()
        made = loop.in_background(forecast)
        with self._journal.optional(_FORECAST):
            if isinstance(made, Exception):
                raise made
            self._forecast = made

    def observe(self, length: Length) -> None:
        with self._journal.optional(_FORECAST):
            if self._forecast is not None:
                self._forecast.observe(*length)

    def summary(self) -> Summary:
        status, checkpoint, journal = self._status, self._checkpoint, self._journal
        step = checkpoint.step if checkpoint.step > 1 or checkpoint.progress.cycles else 0
        figures, riding_out = _BLANK, list[RiddenOut]()
        with journal.optional(_FORECAST):
            if self._forecast is not None:
                figures = self._forecast.now(step, checkpoint.progress)
        with journal.optional("The list of faults"):
            riding_out = [] if status.is_ending else self._riding_out()
        is_over, accuracy = status.state is State.FINISHED, journal.accuracy
        return {
            "mode": self._mode,
            "status": status.state.value,
            "reason": status.reason,
            "message": status.message,
            "activity": status.activity and status.activity.value,
            "riding_out": riding_out,
            "frame": status.frame,
            "handed_back": status.is_handed_back,
            "current": status.current,
            "channels": self._channels.summary(),
            "cycles": journal.writer.cycles,
            "crack_length_mm": checkpoint.progress.crack_length,
            "sigma_mm": checkpoint.sigma,
            "uncertainty_mm": checkpoint.uncertainty,
            "test_seconds": checkpoint.seconds,
            "step": step,
            "force_min_N": self._of_last_cycle("min_N"),
            "force_max_N": self._of_last_cycle("max_N"),
            "stroke_min_mm": self._of_last_cycle("stroke_min_mm"),
            "stroke_max_mm": self._of_last_cycle("stroke_max_mm"),
            "largest_force_N": checkpoint.largest_force,
            "delta_k_MPa_sqrt_m": figures.delta_k,
            "rate_mm_per_cycle": figures.rate,
            "cycles_left": 0 if is_over else figures.cycles_left,
            "seconds_left": 0 if is_over else figures.seconds_left,
            "within_tolerance": accuracy.figures["within_tolerance"],
            "damage_ratio": accuracy.figures["damage_ratio"],
        }

    def _of_last_cycle(self, column: str) -> float | None:
        newest = self._journal.newest
        value = math.nan if newest is None else float(newest[column][-1])
        return value if math.isfinite(value) else None

    def _riding_out(self) -> list[RiddenOut]:
        found = [*filter(None, [self._crack.riding_out()]), *self._channels.riding_out()]
        if failure := self._journal.writer.failure:
            found.append({"reason": Reason.DISK.value, "message": failure, "seconds_left": None})
        return found
