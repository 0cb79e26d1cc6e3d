"""A servo-hydraulic frame: PI controller, two-stage valve, oil, seals and load train.

The form is that of Merritt, Hydraulic Control Systems (1967). Every value is an assumption, in SI
units. The valve's drive and its spool run from -1 to 1.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled

_CONTROLLER_HZ = 4096.0
_RATED_DROP = 6.9e6  # Pa
_RATED_SHARE = 2 / 3  # of the flow that a valve with no saturation would give
_CENTRE_GAIN = 0.5  # within the overlap
_VALVE_DAMPING = 0.8
_FEEDBACK_HZ = 1000.0
_DITHER_HZ, _RIPPLE_HZ = 528.0, 222.0
_FRICTION_TRAVEL = 20e-6  # m
_WARMING_K, _WARMING_S, _LEAKAGE_K = 25.0, 1200.0, 25.0
_DIP_S, _DIP_EVERY_S = 0.5, 600.0
_SUPPLY_DROOP, _DROOP_S = 0.05, 0.1  # at the rated flow
_DELAY_TICKS = 1024


@dataclass(frozen=True)
class Hydraulics:
    """The defaults are those of the typical 200 kN frame."""

    gain: float = 4.82e-6
    """Of the valve's drive, for each newton of error."""
    integral_rate: float = 2.5
    valve_frequency: float = 100.0
    valve_delay: float = 1e-3
    rated_flow: float = 57 / 60e3
    overlap: float = 0.005
    hysteresis: float = 0.001
    dither: float = 0.01
    null_offset: float = 0.01
    null_drift: float = 0.0004
    """For each kelvin by which the oil warms."""
    supply_pressure: float = 20.4e6
    supply_ripple: float = 0.01
    supply_dip: float = 0.15
    piston_area: float = 126e-4
    oil_volume: float = 2.6e-3
    bulk_modulus: float = 1e9
    leakage: float = 1.5e-12
    moving_mass: float = 120.0
    viscous_damping: float = 63e3
    friction: float = 1250.0
    frame_stiffness: float = 300e6
    seating_force: float = 2000.0
    play: float = 1e-4
    """The whole free travel at zero force. It is infinite for a bar that lies on rollers."""

    def crossover(self, compliance: float) -> float:
        """Of the linearised loop at zero force, in Hz, with a specimen of this many mm/N."""
        oil = self.oil_volume / (4 * self.bulk_modulus * self.piston_area**2)
        flow = self.rated_flow / _RATED_SHARE * math.sqrt(self.supply_pressure / _RATED_DROP)
        softness = compliance / 1000 + 1 / self.frame_stiffness + oil
        return self.gain * flow / self.piston_area / softness / math.tau

    def as_second_order(self, compliance: float) -> tuple[float, float]:
        """The natural frequency in Hz and the damping ratio of the nearest second-order loop."""
        crossover = math.tau * self.crossover(compliance)
        lag = self.valve_delay + 2 * _VALVE_DAMPING / (math.tau * self.valve_frequency)
        natural = math.sqrt(crossover / lag)
        return natural / math.tau, natural / (2 * crossover)


_TYPICAL = {
    "200kN": Hydraulics(),
    "50kN": Hydraulics(
        gain=24.2e-6,
        integral_rate=6.3,
        valve_frequency=160.0,
        rated_flow=19 / 60e3,
        piston_area=25e-4,
        oil_volume=0.55e-3,
        leakage=0.8e-12,
        moving_mass=25.0,
        viscous_damping=15e3,
        friction=250.0,
        frame_stiffness=100e6,
        seating_force=300.0,
    ),
}


def reference_hydraulics(frame: str, condition: str) -> Hydraulics:
    typical = _TYPICAL[frame]
    wear = {"new": 0.5, "typical": 1.0, "worn": 2.0}[condition]
    valves: dict[str, dict[str, float]] = {
        "new": {"overlap": 0.002, "hysteresis": 0.0005},
        "worn": {"overlap": 0.02, "hysteresis": 0.005, "dither": 0.0},
    }
    worn_parts = {name: wear * getattr(typical, name) for name in ("leakage", "friction", "play")}
    return replace(typical, **worn_parts, **valves.get(condition, {}))


_SETTINGS = np.dtype([(each.name, "f8") for each in fields(Hydraulics)])


class _State(NamedTuple):
    feedback: float = 0.0
    integral: float = 0.0
    pilot: float = 0.0
    spool: float = 0.0
    spool_speed: float = 0.0
    pressure: float = 0.0
    squeeze: float = 0.0
    """The piston's travel from where the specimen begins to take a positive force."""
    speed: float = 0.0
    friction: float = 0.0
    mean_flow: float = 0.0
    ticks: float = 0.0
    chance: float = 1.0


@compiled
def _load_train(squeeze: float, stiffness: float, play: float, seat: float) -> tuple[float, float]:
    """The force, and its slope. The parts are half as stiff where they first touch."""
    beyond = squeeze if squeeze >= 0 else min(squeeze + play, 0.0)
    if beyond == 0 and squeeze < 0:
        return 0.0, 0.0
    firm = stiffness * abs(beyond)
    unseated = max(1 - firm * (1 / (3 * seat)), 0.0)
    force = firm - seat / 2 * (1 - unseated**3)
    return math.copysign(force, beyond), stiffness * (1 - unseated**2 / 2)


@compiled
def _follow(
    settings: Any,
    state: Floats,
    drives: Floats,
    command: Floats,
    time: float,
    dt: float,
    stiffness: float,
    noise: float,
    dip_begins: float,
    forces: Floats,
    gaps: Floats,
) -> None:
    """One implicit step to each tick of the controller. A sample has a whole number of ticks."""
    frame = settings[0]
    ticks_a_sample = max(round(_CONTROLLER_HZ * dt), 1)
    h = dt / ticks_a_sample
    feedback, integral, pilot, spool, spool_speed, pressure = state[:6]
    squeeze, speed, friction, mean_flow = state[6:10]
    tick, chance = int(state[10]), int(state[11])
    gain, hysteresis, overlap = frame["gain"], frame["hysteresis"], frame["overlap"]
    area, most_friction, play = frame["piston_area"], frame["friction"], frame["play"]
    integrating, seat = gain * frame["integral_rate"] * h, max(frame["seating_force"], 1e-6)
    smoothing = 1 - math.exp(-math.tau * _FEEDBACK_HZ * h)
    late = min(round(frame["valve_delay"] / h), _DELAY_TICKS - 1)
    omega = math.tau * frame["valve_frequency"]
    valve_step = h / (1 + _VALVE_DAMPING * omega * h + (omega * h) ** 2 / 4)
    flow_gain = frame["rated_flow"] / _RATED_SHARE / math.sqrt(_RATED_DROP)
    oil = 4 * frame["bulk_modulus"] / frame["oil_volume"]
    inertia = frame["moving_mass"] / h
    resistance = oil * area**2 + (inertia + frame["viscous_damping"]) / h
    droop = _SUPPLY_DROOP / frame["rated_flow"]
    dither = frame["dither"] * np.exp(1j * math.tau * _DITHER_HZ * time)
    ripple = frame["supply_ripple"] * np.exp(1j * math.tau * _RIPPLE_HZ * time)
    dither_turn = np.exp(1j * math.tau * _DITHER_HZ * h)
    ripple_turn = np.exp(1j * math.tau * _RIPPLE_HZ * dt)
    cold, cooling = _WARMING_K * math.exp(-time / _WARMING_S), math.exp(-dt / _WARMING_S)
    leakage = frame["leakage"] * math.exp(-cold / _LEAKAGE_K)
    force, slope = _load_train(squeeze, stiffness, play, seat)

    for i in range(len(command)):
        cold *= cooling
        ripple *= ripple_turn
        null = frame["null_offset"] + frame["null_drift"] * (_WARMING_K - cold)
        dip = frame["supply_dip"] if 0 <= time + i * dt - dip_begins < _DIP_S else 0.0
        supply = frame["supply_pressure"] * (1 + ripple.imag - dip - droop * mean_flow)
        flow = 0.0
        for _ in range(ticks_a_sample):
            chance = (chance * 1664525 + 1013904223) & 0xFFFFFFFF
            feedback += smoothing * (force - feedback)
            error = command[i] - feedback - noise * 12**0.5 * (chance / 2**32 - 0.5)
            dither *= dither_turn
            drive = gain * error + integral + dither.imag
            if abs(drive) < 1:
                integral += integrating * error
            tick = (tick + 1) & (_DELAY_TICKS - 1)
            drives[tick] = min(max(drive, -1.0), 1.0)

            drive = drives[(tick - late) & (_DELAY_TICKS - 1)]
            pilot = min(max(pilot, drive - hysteresis), drive + hysteresis)
            pull = omega**2 * (pilot + null - spool - spool_speed * h / 2)
            change = valve_step * (pull - 2 * _VALVE_DAMPING * omega * spool_speed)
            spool += h * (spool_speed + change / 2)
            spool_speed += change
            opening = spool - (1 - _CENTRE_GAIN) * min(max(spool, -overlap), overlap)
            drop = supply - (pressure if opening > 0 else -pressure)
            choke = 1 / (1 + opening**2 * (1 / _RATED_SHARE**2 - 1))
            flow = flow_gain * opening * math.copysign(math.sqrt(abs(drop) * choke), drop)

            pressure += oil * h * (flow - leakage * pressure)
            push = area * pressure - force - friction + inertia * speed
            grip = (most_friction - (friction if push > 0 else -friction)) * (1 / _FRICTION_TRAVEL)
            travel = push / (resistance + slope + grip)
            pressure -= oil * area * travel
            friction = min(max(friction + grip * travel, -most_friction), most_friction)
            squeeze, speed = squeeze + travel, travel * (1 / h)
            force, slope = _load_train(squeeze, stiffness, play, seat)
        mean_flow += dt / _DROOP_S * (abs(flow) - mean_flow)
        forces[i], gaps[i] = force, 1000 * max(min(squeeze, 0.0), -play)

    state[:6] = feedback, integral, pilot, spool, spool_speed, pressure
    state[6:] = squeeze, speed, friction, mean_flow, float(tick), float(chance)


class HydraulicLoop:
    """It starts at zero force, with the valve balanced and the slack taken up."""

    def __init__(self, frame: Hydraulics, noise: float, time: float, seed: int) -> None:
        self._frame, self._noise = frame, noise
        self._settings = np.array([tuple(vars(frame).values())], _SETTINGS)
        warmed = _WARMING_K * -math.expm1(-time / _WARMING_S)
        balance = -frame.null_offset - frame.null_drift * warmed
        self._chance = np.random.default_rng([seed, 0xD1B, int(time)])
        start = _State(integral=balance, pilot=balance, chance=int(self._chance.integers(2**32)))
        self._state = np.array(start, np.float64)
        self._drives = np.full(_DELAY_TICKS, balance)
        self._dip_begins = time + self._chance.exponential(_DIP_EVERY_S)
        self._stiffness = 0.0
        self._gaps = np.empty(0)

    def follow(self, command: Floats, time: float, dt: float, compliance: float) -> Floats:
        stiffness = 1 / (compliance / 1000 + 1 / self._frame.frame_stiffness)
        squeeze = _State._fields.index("squeeze")
        if self._state[squeeze] > 0:
            # The crack grew little by little, so the force must not jump now.
            self._state[squeeze] *= self._stiffness / stiffness
        self._stiffness = stiffness
        while self._dip_begins + _DIP_S < time:
            self._dip_begins += _DIP_S + self._chance.exponential(_DIP_EVERY_S)
        forces, self._gaps = np.empty((2, len(command)))
        _follow(
            self._settings,
            self._state,
            self._drives,
            command,
            time,
            dt,
            stiffness,
            self._noise,
            self._dip_begins,
            forces,
            self._gaps,
        )
        return forces

    def free_travel(self) -> Floats | None:
        return self._gaps
