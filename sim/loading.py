"""What the force does to the specimen, sample by sample: turning points, growth and fracture."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.compiled import compiled
from analysis.crack.kernels import cycle_growth, k_at

_WAKE_FADES_OVER = 0.5  # mm of growth, after which a peak no longer sets the opening force
_PRESSURE_DECAY_S = 0.03
_RUNAWAY_SPEED = 150.0  # mm/s, with the valve fully open
_VALVE_OPENS_FULLY_AT = 0.02  # of capacity, as force error

# Settings and state together, so that the kernel takes few arguments.
PLANT = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("capacity", "travel_limit", "gate", "full_length", "toughness"),
            *("first_compliance", "soft_compliance"),
            *("opening_ratio", "opening_force", "wake_peak", "closed_seconds", "impulse"),
            *("fatal_range", "sn_slope", "damage"),
            *("force", "stroke", "crack_length", "extreme", "valley"),
        )
    ]
    + [(name, np.int64) for name in ("cycles", "extreme_sample", "samples")]
    + [(name, np.bool_) for name in ("rising", "pressure", "broken", "closure_slows")],
    align=True,
)

# Rows of the signals that are written here, and columns of the cycles.
FORCE, STROKE, CRACK, CLOSED, IMPULSE = range(5)
PEAK_SAMPLE, VALLEY, PEAK, LENGTH = 0, 1, 2, 3


@compiled
def _note_cycle(plant: Any, cycles: Floats, row: int) -> None:
    plant["cycles"] += 1
    cycles[row, PEAK_SAMPLE] = plant["extreme_sample"]
    cycles[row, VALLEY] = plant["valley"]
    cycles[row, PEAK] = plant["extreme"]
    cycles[row, LENGTH] = plant["crack_length"]


@compiled
def coast(
    state: NDArray[np.void],
    command: Floats,
    dt: float,
    slack: float,
    signals: Floats,
    at: int,
    cycles: Floats,
) -> int:
    """Without pressure or without a specimen, the loop no longer closes. Gives the cycles ended."""
    plant = state[0]
    closed = int(plant["rising"])
    if closed:
        _note_cycle(plant, cycles, 0)
        plant["rising"] = False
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
    plant["samples"] += len(command)
    plant["extreme"] = plant["force"]
    return closed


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
def load_specimen(
    state: NDArray[np.void],
    tables: Floats,
    law: Floats,
    memory: Floats,
    applied: Floats,
    dt: float,
    slack: float,
    signals: Floats,
    at: int,
    cycles: Floats,
) -> tuple[int, int]:
    """Apply forces, writing signals from column `at`; gives the samples and cycles done.

    Each signal is sampled before that sample's command acts. `tables` holds K per force and
    compliance. It stops early when the specimen breaks.
    """
    plant = state[0]
    force, gate = plant["force"], plant["gate"]
    extreme, extreme_at = plant["extreme"], plant["extreme_sample"] - plant["samples"]
    closed, direction = plant["closed_seconds"], 1.0 if plant["rising"] else -1.0
    forces, strokes = signals[FORCE, at:], signals[STROKE, at:]
    lengths, closures = signals[CRACK, at:], signals[CLOSED, at:]
    impulse, impulses = plant["impulse"], signals[IMPULSE, at:]
    done = seen = 0
    while done < len(applied) and not plant["broken"]:
        # One half cycle, during which the specimen stays as it is.
        length, opening = plant["crack_length"], plant["opening_force"]
        breaking = plant["toughness"] / k_at(tables[0], plant["full_length"], length)
        turned = False
        while done < len(applied) and not (turned or extreme >= breaking):
            forces[done], strokes[done] = force, force * slack
            lengths[done], closures[done], impulses[done] = length, closed, impulse
            impulse += force * dt
            if opening > 0 and force < opening:
                closed += dt * math.sqrt(min(1 - force / opening, 1.0))
            force = applied[done]
            done += 1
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
    plant["extreme"], plant["extreme_sample"] = extreme, plant["samples"] + extreme_at
    plant["force"], plant["stroke"], plant["impulse"] = force, force * slack, impulse
    plant["closed_seconds"], plant["rising"] = closed, direction > 0
    plant["samples"] += done
    return done, seen
