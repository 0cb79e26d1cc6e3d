"""Measures the potential drop and its noise, with the frame at rest."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

from drivers.interfaces import InstrumentError
from rig.control.bench.dcpd.assembly import Time
from rig.control.dcpd import wiring
from rig.control.dcpd.channel import Contrasts, contrasts
from rig.control.dcpd.no_twin import steady_reference
from rig.control.dcpd.readings import RawReading
from rig.control.dcpd.sequence import PotentialDrop
from rig.control.dcpd.unreversed import as_if_reversed, lost_current
from rig.plan.testfile.model import FatigueTest
from rig.record.crack_faults import ADVICE


@dataclass(frozen=True)
class DcpdNoise:
    """Noise is the standard deviation of one reading."""

    readings: int
    seconds_a_reading: float
    voltage_uV: float
    reference_uV: float | None
    noise_uV: float
    reference_noise_uV: float | None
    """None with no twin, as is `reference_uV`."""
    noise_mm: float | None
    """At the test's first crack length, before the reference is smoothed."""


def measure_noise(
    dcpd: PotentialDrop,
    clock: Time,
    test: FatigueTest | None,
    readings: int = 8,
    progress: Callable[[float], None] = lambda share: None,
) -> DcpdNoise:
    """Switch the current on, read, and switch it off. A fault raises `InstrumentError`.

    `progress` is often given the share that is done, and may raise to call it off.
    """
    steps = dcpd.steps()
    taken: list[RawReading] = []
    try:
        while len(taken) < readings:
            progress(len(taken) / readings)
            wake = next(steps) + clock.now()
            if dcpd.readings:
                taken.append(_checked(dcpd.readings.popleft()))
            while clock.now() < wake:
                clock.sleep_until(wake)
    except BaseException as error:
        try:
            dcpd.switch_off()
        except InstrumentError:
            if isinstance(error, InstrumentError):
                left_on = "The current may still be on: switch it off by hand."
                raise InstrumentError(f"{error} {left_on}") from None
        raise
    dcpd.switch_off()

    voltage, noise = _level_and_noise([contrasts(raw.specimen) for raw in taken])
    reference, reference_noise = _level_and_noise([contrasts(raw.reference) for raw in taken])
    noise_mm = None
    if test is not None and test.dcpd is not None:
        calibration, length = test.calibration(), test.specimen.crack_length
        share = math.hypot(noise / voltage, reference_noise / reference)
        noise_mm = share * calibration.signal(length) / calibration.slope(length)
    return DcpdNoise(
        readings=len(taken),
        seconds_a_reading=fmean(raw.end - raw.start for raw in taken),
        voltage_uV=1e6 * voltage,
        reference_uV=1e6 * reference if dcpd.has_reference else None,
        noise_uV=1e6 * noise,
        reference_noise_uV=1e6 * reference_noise if dcpd.has_reference else None,
        noise_mm=noise_mm,
    )


def drop_of(raw: RawReading) -> dict[str, float | str | None]:
    """One reading's two drops, or what is wrong with it."""
    try:
        raw = _checked(raw)
    except InstrumentError as error:
        return {"voltage_uV": None, "reference_uV": None, "error": str(error)}
    voltage, reference = (1e6 * contrasts(each).drop for each in (raw.specimen, raw.reference))
    return {
        "voltage_uV": voltage,
        "reference_uV": reference if raw.has_reference else None,
        "error": None,
    }


def _checked(raw: RawReading) -> RawReading:
    if raw.fault is not None:
        raise InstrumentError(f"{raw.fault}: {raw.message}")
    raw = raw if raw.has_reference else steady_reference(raw)
    finding = lost_current(raw, 0.0) if raw.uncancelled_emf else None
    raw = as_if_reversed(raw)
    finding = finding or wiring.diagnose_first(raw)
    if finding is not None:
        name, seen = finding
        raise InstrumentError(f"{name}: {seen} {ADVICE[name]}")
    return raw


def _level_and_noise(readings: Sequence[Contrasts]) -> tuple[float, float]:
    """Each reading gives two differences that should be zero; the drops' scatter gives more."""
    level = fmean(seen.drop for seen in readings)
    within = sum(seen.outer**2 + seen.inner**2 for seen in readings) / 8
    between = sum((seen.drop - level) ** 2 for seen in readings)
    return level, math.sqrt((within + between) / (3 * len(readings) - 1))
