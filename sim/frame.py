"""The servo-hydraulic frame and the specimen in it, stepped sample by sample."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.compiled import compiled
from analysis.crack.kernels import cycle_growth, k_at
from analysis.second_order import transition


@dataclass(frozen=True)
class FrameSettings:
    """The defaults are the reference 200 kN frame: assumptions, not measurements of a machine."""

    capacity: float = 200e3
    bandwidth: float = 15.0
    soft_bandwidth: float = 12.0
    damping: float = 0.8
    max_force_rate: float = 3e6
    force_noise: float = 20.0
    delay: float = 0.0
    valve_bandwidth: float = math.inf
    stroke_scale: float = 50.0
    """mm at 10 V."""
    gauge_scale: float = 2.0
    """mm of the clip gauge at 10 V."""
    gauge_noise: float = 2e-4
    """mm rms a sample."""
    travel_limit: float = 25.0
    """mm either way, at which the frame's own detector drops the pressure."""


REFERENCE_FRAMES = {
    "200kN": FrameSettings(),
    "50kN": FrameSettings(capacity=50e3, bandwidth=60.0, soft_bandwidth=50.0, force_noise=3.0),
}

_LOAD_TRAIN_COMPLIANCE = 2.5e-6  # mm/N
_WAKE_FADES_OVER = 0.5  # mm of growth, after which a peak no longer sets the opening force
_PRESSURE_DECAY_S = 0.03
_RUNAWAY_SPEED = 150.0  # mm/s, with the valve fully open
_VALVE_OPENS_FULLY_AT = 0.02  # of capacity, as force error

# Settings and state together, so that the kernel takes few arguments.
PLANT = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("capacity", "bandwidth", "soft_bandwidth", "damping", "max_force_rate"),
            *("valve_bandwidth", "travel_limit", "gate"),
            *("full_length", "toughness", "first_compliance", "soft_compliance"),
            *("opening_ratio", "opening_force", "wake_peak", "closed_seconds", "impulse"),
            *("fatal_range", "sn_slope", "damage"),
            *("force", "force_rate", "valve", "stroke", "crack_length", "extreme", "valley"),
        )
    ]
    + [(name, np.int64) for name in ("cycles", "extreme_sample", "samples")]
    + [(name, np.bool_) for name in ("rising", "pressure", "broken", "upset", "closure_slows")],
    align=True,
)

# Rows of the signals that `step_plant` writes, and columns of the cycles.
FORCE, STROKE, CRACK, CLOSED, IMPULSE = range(5)
PEAK_SAMPLE, VALLEY, PEAK, LENGTH = 0, 1, 2, 3


@compiled
def _loop_bandwidth(plant: Any, compliance: float) -> float:
    lost = 1 - plant["first_compliance"] / compliance
    soft = 1 - plant["first_compliance"] / plant["soft_compliance"]
    softening = min(lost / soft, 1.0) if soft > 0 else 0.0
    return float(plant["bandwidth"] + softening * (plant["soft_bandwidth"] - plant["bandwidth"]))


@compiled
def _note_cycle(plant: Any, cycles: Floats, row: int) -> None:
    plant["cycles"] += 1
    cycles[row, PEAK_SAMPLE] = plant["extreme_sample"]
    cycles[row, VALLEY] = plant["valley"]
    cycles[row, PEAK] = plant["extreme"]
    cycles[row, LENGTH] = plant["crack_length"]


@compiled
def _coast(plant: Any, command: Floats, dt: float, signals: Floats, at: int, slack: float) -> None:
    """Without pressure or without a specimen, the loop no longer closes."""
    decay = math.exp(-dt / _PRESSURE_DECAY_S)
    for i in range(len(command)):
        signals[FORCE, at + i] = plant["force"]
        signals[STROKE, at + i] = plant["stroke"]
        signals[CRACK, at + i] = plant["crack_length"]
        signals[CLOSED, at + i] = plant["closed_seconds"]
        signals[IMPULSE, at + i] = plant["impulse"]
        plant["impulse"] += plant["force"] * dt
        if not plant["broken"]:
            plant["force"] *= decay
            plant["stroke"] = plant["force"] * slack
            continue
        plant["force"] = 0.0
        if plant["pressure"]:
            opening = command[i] / (_VALVE_OPENS_FULLY_AT * plant["capacity"])
            plant["stroke"] += _RUNAWAY_SPEED * min(max(opening, -1.0), 1.0) * dt
            plant["pressure"] = abs(plant["stroke"]) < plant["travel_limit"]
    plant["force_rate"] = 0.0
    plant["valve"] = plant["force"]
    plant["samples"] += len(command)


@compiled
def _close_cycle(plant: Any, tables: Floats, law: Floats, memory: Floats) -> None:
    """Grow the crack, or wear a smooth specimen, by the valley and peak just seen."""
    valley, peak = plant["valley"], plant["extreme"]
    if plant["sn_slope"] > 0:
        plant["damage"] += (max(peak - valley, 0.0) / plant["fatal_range"]) ** plant["sn_slope"]
        plant["broken"] = plant["damage"] >= 1
        return
    if plant["opening_force"] > 0 and plant["closure_slows"]:
        valley = min(max(valley, plant["opening_force"]), peak)
    length = plant["crack_length"]
    k = k_at(tables[0], plant["full_length"], length)
    grown = length + cycle_growth(law, memory, length, k * valley, k * peak)
    if plant["opening_ratio"] > 0:
        faded = plant["wake_peak"] * math.exp((length - grown) / _WAKE_FADES_OVER)
        plant["wake_peak"] = max(faded, peak)
        plant["opening_force"] = plant["opening_ratio"] * plant["wake_peak"]
    if grown < plant["full_length"]:
        plant["crack_length"] = grown
    else:
        plant["broken"] = True


@compiled
def step_plant(
    state: NDArray[np.void],
    tables: Floats,
    law: Floats,
    memory: Floats,
    command: Floats,
    dt: float,
    signals: Floats,
    at: int,
    cycles: Floats,
) -> tuple[int, int]:
    """Follow `command`, writing signals from column `at`; gives the samples and cycles done.

    Each signal is sampled before that sample's command acts. `tables` holds K per force and
    compliance. It stops early when the specimen breaks or the force rate saturates, so that a
    virtual clock can slow down.
    """
    plant = state[0]
    compliance = k_at(tables[1], plant["full_length"], plant["crack_length"])
    slack = compliance + _LOAD_TRAIN_COMPLIANCE
    if plant["broken"] or not plant["pressure"]:
        closed = int(plant["rising"])
        if closed:
            _note_cycle(plant, cycles, 0)
            plant["rising"] = False
        _coast(plant, command, dt, signals, at, slack)
        plant["extreme"] = plant["force"]
        return len(command), closed

    omega = 2 * math.pi * _loop_bandwidth(plant, compliance)
    p, q, r, s = transition(2 * plant["damping"] / omega, omega**-2, dt)
    valve_lag = math.exp(-2 * math.pi * plant["valve_bandwidth"] * dt)
    fastest, gate = plant["max_force_rate"], plant["gate"]
    force, rate, valve = plant["force"], plant["force_rate"], plant["valve"]
    extreme, extreme_at = plant["extreme"], plant["extreme_sample"] - plant["samples"]
    closed, direction = plant["closed_seconds"], 1.0 if plant["rising"] else -1.0
    forces, strokes = signals[FORCE, at:], signals[STROKE, at:]
    lengths, closures = signals[CRACK, at:], signals[CLOSED, at:]
    impulse, impulses = plant["impulse"], signals[IMPULSE, at:]
    done = seen = 0
    while done < len(command) and not plant["upset"]:
        # One half cycle, during which the specimen stays as it is.
        length, opening = plant["crack_length"], plant["opening_force"]
        breaking = plant["toughness"] / k_at(tables[0], plant["full_length"], length)
        turned = saturated = False
        while done < len(command) and not (turned or saturated or extreme >= breaking):
            forces[done], strokes[done] = force, force * slack
            lengths[done], closures[done] = length, closed
            impulses[done] = impulse
            impulse += force * dt
            if opening > 0 and force < opening:
                closed += dt * math.sqrt(min(1 - force / opening, 1.0))
            valve = command[done] + valve_lag * (valve - command[done])
            error, before = force - valve, force
            force, rate = (valve + q * rate) + p * error, r * error + s * rate
            done += 1
            if abs(rate) > fastest:
                rate, saturated = math.copysign(fastest, rate), True
                force = before + min(max(force - before, -fastest * dt), fastest * dt)
            beyond = direction * (force - extreme)
            if beyond > 0:
                extreme, extreme_at = force, done
            turned = beyond < -gate
        plant["extreme"], plant["extreme_sample"] = extreme, plant["samples"] + extreme_at
        plant["broken"] = extreme >= breaking
        if turned:
            if direction > 0:
                _close_cycle(plant, tables, law, memory)
                _note_cycle(plant, cycles, seen)
                seen += 1
            else:
                plant["valley"] = extreme
            direction, extreme, extreme_at = -direction, force, done
        plant["upset"] = saturated or plant["broken"]
    plant["extreme"], plant["extreme_sample"] = extreme, plant["samples"] + extreme_at
    plant["force"], plant["force_rate"], plant["valve"] = force, rate, valve
    plant["stroke"], plant["closed_seconds"], plant["rising"] = force * slack, closed, direction > 0
    plant["impulse"] = impulse
    plant["samples"] += done
    return done, seen
