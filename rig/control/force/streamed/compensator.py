"""What has been learnt of the frame, from measured force alone, and the learning of it."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled
from rig.control.force.cycle_queue import Rows
from rig.control.force.guard import Guard
from rig.control.force.history import FORCE, REFERENCE
from rig.control.force.streamed import corrections, identification, inverse, pacing
from rig.control.force.streamed.corrections import PEAK, VALLEY
from rig.control.force.streamed.drift import MonitorDrift
from rig.control.force.streamed.identification import Identification
from rig.control.force.streamed.sudden_miss import SuddenMiss
from rig.control.force.streamed.waveform import PLAN, aimed_valley, as_half_cosine
from rig.control.force.tracking import Following
from rig.plan.steps.programme import Envelope

_CYCLE_MEMORY = (40.0, 2000.0)
_MATURE_CYCLES = 200
_LONGEST_BLOCK = 1_000_000
_LONGEST_BATCH_S = 8.0
_SATURATION = 0.001  # of the capacity, as a sudden difference of mean force and mean command
_UNSETTLED, _SETTLING_CYCLES, _SETTLING_SWINGS = 0.01, 100, 20
_TELLING_SWING, _UNSEEN_SLACK = 0.03, 0.002  # of the capacity
_LEAST_SWING = 0.003  # of the capacity: smaller tuning cycles show nothing at all
_TOUCH = 0.00015  # of the capacity
_VENTURE, _LEAST_MISS = 1.25, 0.008
_RECOVERY_S = 1.0
_SOFTENING, _CHASING_S, _CHASING_EVERY_S = 0.002, 60.0, 2.0
_VARIED, _VARIETY_MEMORY = 0.05, 8.0
_CORNER_LAGS, _SHORTEST_CORNER_S = 2.0, 0.01


@compiled
def _furthest_behind(rings: Floats, begins: int, samples: int, latency: int) -> float:
    """A frame that is short of flow may catch up by the turning point, so look on the way there."""
    mask, furthest = rings.shape[1] - 1, 0.0
    for n in (begins + 6 * samples // 10, begins + 8 * samples // 10):
        behind = rings[FORCE, (n + latency) & mask] - rings[REFERENCE, n & mask]
        furthest = max(furthest, abs(behind))
    return furthest


@compiled
def _learn_rows(
    rows: Rows,
    plans: Rows,
    paces: Rows,
    models: Rows,
    points: Floats,
    rings: Floats,
    zero: float,
    scale: float,
    must_slow: bool,
) -> None:
    """`zero` and `scale` take out what the monitor has drifted by."""
    plan, pace, model = plans[0], paces[0], models[0]
    recovery = int(_RECOVERY_S * plan["rate"])
    for row in rows:
        if row["step"] <= 0 or not row["latency"] or row["length"] < row["fall"] + row["rise"]:
            continue
        change = abs(row["peak"] - row["previous"]) / max(row["peak"] - row["valley"], 1e-9)
        plan["variety"] += (min(change, 0.3) - plan["variety"]) / _VARIETY_MEMORY
        for end in (VALLEY, PEAK):
            if end == PEAK:
                target, aim, measured = row["peak"], row["high"], row["max"]
                swing, samples = row["peak"] - row["valley"], row["rise"]
            else:
                target, aim, measured = aimed_valley(plan, row), row["low"], row["min"]
                swing, samples = max(row["previous"] - row["valley"], 0.0), row["falling"]
            needed, begins = aim - (measured - zero) / scale, row["start"] + end * row["fall"]
            missed = 0.0  # A slow cycle cannot be short of flow, but it does prove its speed.
            if row["length"] < recovery:
                # Through zero the force waits for the fixture's play, however slow the swing.
                is_reversed = row["valley"] * (row["peak"] if end == PEAK else row["previous"]) < 0
                behind = _furthest_behind(rings, begins, samples, row["latency"]) * (
                    not is_reversed
                )
                missed = max(abs(needed), behind * (1.0 if row["teaches"][end] else 0.6))
                missed = math.inf if must_slow else missed - 3 * model["slack"]
            samples = as_half_cosine(samples, row["corner"])
            pacing.judge(pace, swing, begins, samples, missed, recovery)
            plan["seen_swing"] = max(plan["seen_swing"], swing)
            if not row["teaches"][end] or begins < pace["upset_until"]:
                continue
            features, given = row["features"][end], row["given"][end]
            error = corrections.learn(model, end, features, swing, needed, given)
            if row["point"] >= 0 and model["cycles"] >= _MATURE_CYCLES:
                corrections.learn_point(points[row["point"], end], target, error)


class Compensator:
    """The inverse shapes the whole waveform, and the corrections mend its turning points."""

    def __init__(self, guard: Guard) -> None:
        self._guard, self._rate = guard, guard.rate
        self.plan = np.zeros(1, PLAN)
        self.pace = np.zeros(1, pacing.PACE)
        self.inverse = np.zeros(1, inverse.INVERSE)
        self.corrections = np.zeros(1, corrections.CORRECTIONS)
        self.points: Floats = np.zeros((0, 2, 3))
        """For each turning point of a block: its target, its own correction, and its passes."""
        self.plan["rate"] = self.inverse["rate"] = guard.rate
        self.inverse["capacity"] = guard.rating.capacity
        self.pace["least_miss"] = _LEAST_MISS * guard.rating.capacity
        self.is_linear = True
        """Whether tuning showed the frame to treat small and large cycles alike."""
        self._cycles_of_step, self._drift = 0, MonitorDrift(guard)
        self._sudden_miss = SuddenMiss(guard)
        self._large_swings, self._limit = 0, math.inf
        self._missed = self._chases_until = 0.0
        self._envelope: Envelope | None = None
        self._identification: Identification | None = None
        self.forget()

    @property
    def learns_within(self) -> float:
        """It learns most as a step begins, and a rehearsal must not run far ahead of that."""
        if self._identification is None:
            return math.inf
        seconds = 0.3 + self._cycles_of_step * self._cycle_s / 8
        return min(seconds, _CHASING_EVERY_S) if self._is_chasing else seconds

    @property
    def corner(self) -> int:
        """The samples in which a straight swing starts or stops. A frame cannot turn at once."""
        lag = 0.0 if self._identification is None else self._identification.lag
        return round(self._rate * max(_CORNER_LAGS * lag, _SHORTEST_CORNER_S))

    def forget(self) -> None:
        """From now on, cycles are sent as they are."""
        self._identification = None
        self.inverse["spacing"] = self.inverse["delay"] = self.inverse["weights"] = 0
        self.pace["proven"], self.pace["limit"], self.pace["venture"] = 1.0, 1e30, math.inf
        self._guard.follow(None)
        self.adopt_static_gain()

    def adopt_static_gain(self) -> None:
        static = self._guard.static
        self.inverse["gain"], self.inverse["offset"] = static.gain, static.offset
        self.inverse["dither"] = static.dither

    def warm_up(self, no_rows: Rows) -> None:
        rings = self._guard.history.rings
        self._learn_rows(no_rows)
        identification.warm_up(self.inverse, rings)
        self._drift.follow(0, 0, 0, is_linear=True)

    def adopt(self, found: Identification, frequency: float, swing: float, speed: float) -> None:
        """`swing` and `speed` are the greatest of the sweep, in N and in N a sample."""
        guard, capacity, level = self._guard, self._guard.rating.capacity, self.plan["level"][0]
        self._identification, self._cycle_s = found, 1 / frequency
        self.inverse[:] = found.inverse
        self.inverse["sent_means"] = 0.0
        self.inverse["sent_means"][0, :3] = level
        self.is_linear = found.is_linear
        slack = max(found.unexplained, found.nonlinear / 2)
        self.corrections[:] = np.zeros(1, corrections.CORRECTIONS)
        model = self.corrections[0]
        model["capacity"], model["usual_samples"] = capacity, self._rate / (2 * frequency)
        model["slack"] = slack + guard.noise / 4 + guard.resolution
        model["least_scatter"] = slack / 2 + guard.noise / 2 + guard.resolution
        model["largest_reserve"] = (
            0.0025 if self.is_linear else min(0.012 + slack / swing / 3, 0.03)
        )
        model["surprise"], model["means"] = 1.0, level / capacity
        self.pace["proven"], self.pace["venture"] = speed, math.inf if self.is_linear else _VENTURE
        self.plan["known_swing"] = self.plan["seen_swing"] = swing
        self.plan["touch"] = 0.0 if self.is_linear else _TOUCH * capacity
        self.points[:] = np.nan
        self._solve_corrections()
        # Tuning within a worn valve's dead band shows nothing of how wide that is.
        is_unseen = swing < _TELLING_SWING * capacity and not self.is_linear
        slack = max(slack, _UNSEEN_SLACK * capacity * is_unseen)
        may_hunt = is_unseen or swing < _LEAST_SWING * capacity or guard.static.dither > 0
        guard.follow(Following(found.latency, slack, self.is_linear, may_hunt))
        guard.prove_speed(speed)

    def expect(self, envelope: Envelope, block_length: int | None) -> None:
        model, is_new = self.corrections[0], envelope != self._envelope
        model["highest"], model["largest_range"] = envelope.highest, envelope.largest_range
        self._envelope = envelope
        length = block_length if block_length and block_length <= _LONGEST_BLOCK else 0
        if length > len(self.points):
            self.points = np.full((length, 2, 3), np.nan)
        self.plan["block_length"] = length
        if self._identification is not None and is_new:
            self._cycles_of_step = self._large_swings = 0
            self._sudden_miss.expect_new_load()
            self._note_change_of_pace()
            if model["cycles"] > _MATURE_CYCLES:
                self._fade(_MATURE_CYCLES / min(model["cycles"], _CYCLE_MEMORY[1]))
                model["cycles"] = _MATURE_CYCLES
            self._solve_corrections()

    def learn(self, rows: Rows) -> None:
        """Call only once the guard has passed the samples in which these rows were measured."""
        if (found := self._identification) is None:
            return
        self._learn_rows(rows)
        self._notice_softening(rows)
        self._guard.prove_speed(self.pace["proven"][0])
        self._cycles_of_step += len(rows)
        if self._large_swings < 10 * _SETTLING_SWINGS:
            large = rows["peak"] - rows["valley"] > 0.6 * self.corrections["largest_range"][0]
            self._large_swings += int(large.sum())
        self._note_change_of_pace()
        model, first, last = self.corrections[0], found.smoothed_to, self._guard.history.read
        if last - first < min(self.learns_within / 2, _LONGEST_BATCH_S) * self._rate:
            return
        self._drift.follow(first, last, found.latency, is_linear=self.is_linear)
        self._drift.require_small(model["slack"])
        weights = found.renew(model["slack"], is_varied=self._is_varied)
        if not self._sudden_miss.is_in_doubt:
            self.inverse["weights"] = weights
        self.plan["known_swing"] = self.plan["seen_swing"]
        if fresh := int(model["fresh"]):
            model["cycles"], model["fresh"] = model["cycles"] + fresh, 0
            self._solve_corrections()
            memory = min(max(model["cycles"] / 2, _CYCLE_MEMORY[0]), _CYCLE_MEMORY[1])
            self._fade(math.exp(-fresh / (_CYCLE_MEMORY[0] if self._is_chasing else memory)))

    @property
    def _is_varied(self) -> bool:
        return bool(self.plan["variety"][0] > _VARIED)

    @property
    def _is_chasing(self) -> bool:
        return self._guard.history.read < self._chases_until

    def _notice_softening(self, rows: Rows) -> None:
        """Near the end of a life, the frame changes faster than a long memory can follow."""
        if self._is_varied or len(rows := rows[rows["teaches"].all(axis=1)]) == 0:
            return
        measured = (rows["max"] - rows["min"]) / self._drift.zero_and_scale()[1]
        missed = rows["high"] - rows["low"] - np.diff(rows["given"])[:, 0] - measured
        self._missed += (missed.mean() - self._missed) * -math.expm1(-len(rows) / _CYCLE_MEMORY[0])
        model = self.corrections[0]
        if abs(self._missed) > _SOFTENING * model["largest_range"] + model["slack"] / 2:
            self._chases_until = self._guard.history.read + _CHASING_S * self._rate

    def _note_change_of_pace(self) -> None:
        if (
            limit := self.pace["limit"][0]
        ) < 0.99 * self._limit or 1.01 * self._limit < limit < 1e6:
            self._cycles_of_step = min(self._cycles_of_step, _SETTLING_CYCLES // 2)
        self._limit = limit
        settled = min(
            self._cycles_of_step / _SETTLING_CYCLES, self._large_swings / _SETTLING_SWINGS
        )
        unsettled = _UNSETTLED * math.exp(-settled)
        self.corrections["unsettled"] = 0.0 if self.is_linear else unsettled

    def _learn_rows(self, rows: Rows) -> None:
        self._sudden_miss.follow(rows, is_varied=self._is_varied)
        drift, capacity = self._drift, self._guard.rating.capacity
        is_saturated = drift.sudden > _SATURATION * capacity + self.corrections["slack"][0]
        learnt = (self.plan, self.pace, self.corrections, self.points)
        # Slowing down tells a frame that cannot follow from a monitor that reads wrongly.
        must_slow = bool(is_saturated) or self._sudden_miss.is_in_doubt
        _learn_rows(rows, *learnt, self._guard.history.rings, *drift.zero_and_scale(), must_slow)

    def _solve_corrections(self) -> None:
        model = self.corrections[0]
        prior = np.diag((corrections.SPREADS * model["slack"]) ** -2.0)
        model["doubt"] = doubt = np.linalg.inv(model["normal"] + prior)
        model["weights"] = (doubt @ model["moment"][:, :, np.newaxis])[:, :, 0]
        scatter = math.sqrt(model["surprise"][VALLEY]) * model["least_scatter"]
        seating = min(2 * scatter, 0.001 * model["largest_range"])
        self.plan["seating"] = 0.0 if self.is_linear else seating

    def _fade(self, share: float) -> None:
        self.corrections["normal"] *= share
        self.corrections["moment"] *= share
