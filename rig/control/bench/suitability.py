"""Whether a bench can run a test, judged from the two files alone."""

import datetime
import math
from collections.abc import Iterator

from analysis.errors import InputError
from rig.control.bench.bench import Timing
from rig.control.bench.channels import require_channels
from rig.control.bench.file import BenchFile
from rig.plan.testfile.model import FatigueTest
from rig.plan.toml.errors import field_name, kilonewtons

_USUAL_OVERRANGE = 1.25


def require_watchdog(bench: BenchFile) -> None:
    if not bench.daq.has_watchdog:
        raise InputError(
            f"The {bench.daq.label} has no watchdog, so it may not move a frame: after a crash, "
            "nothing would unload the specimen. Use a DAQ that has one."
        )


def require_suitable(bench: BenchFile, test: FatigueTest) -> None:
    require_watchdog(bench)
    bench.check_dcpd(test)
    require_channels(bench, {name: each.unit for name, each in test.channel.items()})
    for objection in _objections(bench, test):
        raise InputError(f"This bench cannot run the test. {objection}")


def bench_warnings(bench: BenchFile) -> list[str]:
    own = [each for table in (bench.daq, *bench.channel.values()) for each in table.warnings()]
    return [*_calibration_warnings(bench), *_wiring_warnings(bench), *bench.dcpd_warnings(), *own]


def _objections(bench: BenchFile, test: FatigueTest) -> Iterator[str]:
    daq, limits = bench.daq, test.limits
    if test.clip_gauge is not None and daq.clip_gauge is None:
        yield "The test has a [clip_gauge]. Add daq.clip_gauge to the bench."
    if daq.stroke is None and (limits.max_stroke or bench.frame.max_stroke):
        yield "max_stroke would protect nothing with no stroke wired. Add daq.stroke, or remove it."
    if (widest := max(limits.max_force, -limits.min_force)) > (reach := daq.reach(daq.force)):
        yield (
            f"The force monitor saturates at {kilonewtons(reach)}, so passing the limit "
            f"of {kilonewtons(widest)} would go unseen. Narrow [limits], or widen its span."
        )
    if bench.frame.type == "instron":
        yield from _counted_objections(bench, test)


def _counted_objections(bench: BenchFile, test: FatigueTest) -> Iterator[str]:
    remedy = 'Drive the frame through its external input (frame.type = "analog").'
    if test.clip_gauge is not None:
        yield f"A clip gauge is not read with the C/Q commands. {remedy}"
    if test.dcpd is not None and test.dcpd.gate is not None:
        yield f"A counted block cannot wait at a peak, as dcpd.gate needs. {remedy}"
    for number, (step, programme) in enumerate(zip(test.steps, test.programmes(), strict=True), 1):
        beyond = None if programme.pause else f"is a {step.type} step"
        if programme.has_fixed_forces and programme.spectrum is None:
            feature = programme.cycle_shape.beyond_plain_sine
            beyond = feature and f"has {feature}"
        if beyond:
            yield (
                f"Step {number} {beyond}, and the C/Q commands give only sine blocks of one "
                f"amplitude. {remedy}"
            )
        envelope = programme.envelope
        needed = math.pi * envelope.frequency * envelope.largest_range
        if needed > (bench.frame.max_force_rate or math.inf):
            yield (
                f"Step {number} needs a force rate of {needed / 1e6:.3g} MN/s, which is beyond "
                "frame.max_force_rate. Lower its frequency."
            )


def _calibration_warnings(bench: BenchFile) -> Iterator[str]:
    dates = {"frame": bench.frame.calibration_due}
    dates |= {field_name(place): table.calibration_due for place, table in bench.drivers.items()}
    for name, due in dates.items():
        if due is not None and due < datetime.date.today():
            yield f"The calibration of [{name}] ran out on {due}."


def _wiring_warnings(bench: BenchFile) -> Iterator[str]:
    daq, capacity = bench.daq, bench.frame.capacity
    for key, signal in (("command", daq.command), ("force", daq.force)):
        if signal is not None and abs(signal.full_scale) > _USUAL_OVERRANGE * capacity:
            yield (
                f"The full scale of daq.{key} is {kilonewtons(abs(signal.full_scale))}, and the "
                f"frame's capacity is {kilonewtons(capacity)}. Check what 10 V stands for: a wrong "
                "full scale makes every force wrong."
            )
    if daq.stroke is None:
        yield "With no daq.stroke, a broken specimen cannot be told from a lost force signal."
    if daq.pressure is None and bench.frame.type == "analog":
        yield "With no daq.pressure, lost hydraulics show only as a force that does not follow."
    # Over USB, the queue is up to a tick shorter than it seems.
    if daq.lead - daq.watchdog_time < 2 * Timing.tick - 1e-9 and daq.command is not None:
        yield (
            "The command may freeze before the watchdog opens the interlock. Make daq.lead at "
            f"least {2 * Timing.tick:g} s longer than daq.watchdog."
        )
