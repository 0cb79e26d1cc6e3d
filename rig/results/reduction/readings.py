"""A run's trusted crack lengths."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Flags, Floats
from analysis.crack.compliance import compliance_thickness
from analysis.crack.laws import opening_range
from rig.core.events import EventKind
from rig.plan.testfile.model import FatigueTest
from rig.record.amendments import amended_values, amendments_of
from rig.record.run import Run
from rig.record.tables import Columns
from rig.results.reduction.events import events_of
from rig.results.reduction.fronts import Correction

_LENGTH = re.compile(r"(\d+(?:\.\d+)?) mm")
_HOLD_PERIODS = 20
_RECENT_GROWTH_MM = 0.2
_MOST_UNREAD = 10  # Times the recent growth.
_MOST_CYCLES_CARRIED = 5_000_000
_IN_THE_CALIBRATION = ("specimen.", "material.modulus", "dcpd.")


@dataclass(frozen=True)
class OpticalLength:
    cycle: int
    time: float
    length: float
    is_tie: bool
    """From then on, the readings are counted from this length."""
    faces: tuple[float, ...]
    """Of which the length is the mean, where the record has them."""


@dataclass(frozen=True)
class Readings:
    """The trusted readings, in order, and the cycles at which others were not trusted."""

    cycle: Floats
    time: Floats
    length: Floats
    sigma: Floats
    uncertainty: Floats
    """One standard uncertainty. An older record has only `sigma`."""
    is_baseline: Flags
    untrusted_cycles: Floats


def load_readings(
    run: Run, correction: Correction | None = None, *, as_read: bool = False
) -> Readings:
    crack = run.crack
    cycle, length = crack["cycle"].astype(float), crack["crack_length_mm"].astype(float)
    baseline, faulty = crack["baseline"] != 0, crack["fault"] != 0
    has_length = np.isfinite(length)
    trusted = np.flatnonzero(has_length)
    trusted = trusted[np.argsort(cycle[trusted], kind="stable")]
    if not as_read and run.test.crack_source == "optical":
        # A second reading at the same cycle corrects the first.
        trusted = trusted[np.diff(cycle[trusted], append=np.inf) > 0]
    gated = crack["below_gate"] != 0 if "below_gate" in crack.columns else np.zeros_like(baseline)
    time, sigma = (crack[name][trusted].astype(float) for name in ("time_s", "sigma_mm"))
    return Readings(
        cycle[trusted],
        time,
        length[trusted] if as_read else corrected_lengths(run, length[trusted], time, correction),
        sigma,
        np.fmax(sigma, crack["uncertainty_mm"][trusted])
        if "uncertainty_mm" in crack.columns
        else sigma,
        baseline[trusted],
        # A reading for the baseline, or one below the gate, can be sound and have no length.
        untrusted_cycles=cycle[~has_length & (faulty | ~(baseline | gated))],
    )


def corrected_lengths(
    run: Run, lengths: Floats, times: Floats, correction: Correction | None
) -> Floats:
    """By the broken faces if they were measured, or else by the amended dimensions."""
    if correction:
        return correction.applied_to(lengths)
    amended = amended_values(amendments_of(run))
    if not any(key.startswith(_IN_THE_CALIBRATION) for key in amended):
        return lengths
    was, now = run.test, run.amended_test
    if was.crack_source == "optical":
        first = was.specimen.crack_length
        return np.where(lengths == first, now.specimen.crack_length, lengths)
    old, new = _signal_curve(was), _signal_curve(now)
    ties = [each for each in optical_lengths(run) if each.is_tie]
    known = [each.length for each in ties]
    scales = np.interp([now.specimen.crack_length, *known], *new) / np.interp(
        [was.specimen.crack_length, *known], *old
    )
    if was.crack_source == "clip_gauge" and was.clip_gauge and not was.clip_gauge.tune_modulus:
        scales[0] = _stiffness(now) / _stiffness(was)
    if np.array_equal(old, new) and (scales == 1).all():
        return lengths
    own = np.take(scales, np.searchsorted([each.time for each in ties], times))
    return np.asarray(np.interp(np.interp(lengths, *old) * own, new[1], new[0]))


def _signal_curve(test: FatigueTest) -> tuple[Floats, Floats]:
    """Crack lengths, and what the instrument gives at each, but for a constant factor."""
    if test.dcpd:
        calibration = test.calibration()
        grid = np.linspace(*calibration.valid_range, 4001)
        return grid, np.array([calibration.signal(each) for each in grid.tolist()])
    assert test.clip_gauge
    geometry, shares = test.geometry(), np.linspace(0.0, 0.99, 4001)
    return shares * geometry.full_length, test.clip_gauge.fit_for(geometry).normalised(shares)


def _stiffness(test: FatigueTest) -> float:
    """E·B, by which a compliance is normalised."""
    geometry = test.geometry()
    return test.material.modulus * compliance_thickness(geometry.thickness, geometry.net_thickness)


def first_length(run: Run, correction: Correction | None) -> float:
    if correction:
        return float(correction.applied_to(np.array(run.test.specimen.crack_length)))
    return float(run.amended_test.specimen.crack_length)


def length_at(cycle: float, run: Run, readings: Readings, measured: float | None = None) -> float:
    """What the run read, or would have read. `measured` is the true length then, if known."""
    if cycle > readings.cycle[-1]:
        return _beyond_last_reading(int(cycle), run, readings, measured)
    if (then := readings.cycle == cycle).any():
        return float(readings.length[then][-1])
    return float(np.interp(cycle, readings.cycle, readings.length))


def _beyond_last_reading(cycle: int, run: Run, readings: Readings, measured: float | None) -> float:
    """Just before a fracture the crack grows tenths of a millimetre between two readings.

    The last growth that was read is carried on as a power of K, under the forces that followed.
    From a measured length it is carried backwards, which shrinks an error where forwards grows it.
    """
    test, last = run.amended_test, float(readings.length[-1])
    earlier = np.flatnonzero(readings.length < last - _RECENT_GROWTH_MM)
    first = int(readings.cycle[earlier[-1]]) if len(earlier) else int(readings.cycle[-1])
    if first == readings.cycle[-1] or cycle - first > _MOST_CYCLES_CARRIED:
        return last
    m = test.material.growth.m if test.material.growth else 3.0
    rows = run.cycles.read(first, cycle, ["min_N", "max_N"])
    powers = np.nan_to_num(opening_range(rows["min_N"].astype(float), rows["max_N"])) ** m
    read, unread = (each.sum() for each in np.split(powers, [int(readings.cycle[-1]) - first]))
    start, geometry = float(readings.length[earlier[-1]]), test.geometry()
    grid = np.linspace(min(start, measured or start) / 2, geometry.full_length, 8001)
    slowness = (geometry.k_per_force(grid) / geometry.k_per_force(start)) ** -m
    effort = np.append(0.0, np.cumsum(slowness[1:] + slowness[:-1]))
    spent = np.ptp(np.interp([start, last], grid, effort)) * unread / max(read, 1e-300)
    anchor, sign = (last, 1) if measured is None else (measured, -1)
    other_end = float(np.interp(np.interp(anchor, grid, effort) + sign * spent, effort, grid))
    return last + min(abs(other_end - anchor), _MOST_UNREAD * (last - start))


def optical_lengths(run: Run) -> list[OpticalLength]:
    found = []
    for event in events_of(run, EventKind.OPTICAL, EventKind.TIE):
        # An older record has the length only in its message.
        lengths = [event.details.get("crack_length_mm"), *_LENGTH.findall(event.message)]
        if length := next(filter(None, lengths), None):
            faces = tuple(event.details.get("faces_mm") or ())
            is_tie = event.kind == EventKind.TIE
            found.append(OpticalLength(event.cycle, event.time, float(length), is_tie, faces))
    return found


def without_holds(periods: Floats) -> Floats:
    """Of the times from one cycle to the next."""
    periods = periods[np.isfinite(periods)]
    return periods[periods < _HOLD_PERIODS * np.median(periods)] if len(periods) else periods


def is_from_logger(run: Run) -> bool:
    """A logger's replay confirms no cycle, since no frame applied them."""
    if run.summary["mode"] != "replayed" or not len(run.cycles):
        return False
    return not any(chunk["confirmed"].any() for chunk in run.cycles.chunks(["confirmed"]))


def applied_cycles(
    run: Run, columns: Sequence[str], start: int = 0, stop: int | None = None
) -> Iterator[Columns]:
    """In chunks. Where a logger's file holds no forces, those of its test stand in."""
    stands_in = is_from_logger(run)
    forces = ("confirmed", "min_N", "max_N", "target_min_N", "target_max_N")
    for chunk in run.cycles.chunks(
        list(dict.fromkeys([*columns, *forces])), start=start, stop=stop
    ):
        if stands_in:
            chunk = chunk | {"confirmed": np.ones_like(chunk["confirmed"])}
            for name in ("min_N", "max_N"):
                chunk[name] = np.where(np.isnan(chunk[name]), chunk[f"target_{name}"], chunk[name])
        yield chunk
