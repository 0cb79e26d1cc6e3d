"""Where a test's steps depart from usual practice in precracking and in shedding."""

import math
from collections.abc import Iterator

import numpy as np

from rig.core.text import without_numbers
from rig.plan.forecast.compression import compression_warnings
from rig.plan.forecast.life import Forecast
from rig.plan.forecast.outcome import NOT_STARTED, SKIPPED
from rig.plan.steps.k_control import SHEDDING_SHARE, KControl, Precrack
from rig.plan.steps.programme import Programme
from rig.plan.testfile.cyclic import Traits
from rig.plan.testfile.model import FatigueTest

STEEPEST_GRADIENT = -0.08  # /mm
_LARGEST_DROP = 0.1  # of the force, from one level to the next
_CONTINUOUS_DROP = 0.02
_SHORTEST_LEVEL = 0.5  # mm
_FASTEST_START = 1e-5  # mm/cycle
_READING_S = 4.0
_MOST_GROWTH_A_READING = 0.1  # mm
_SAME_K = 1.002


def practice_warnings(test: FatigueTest, expected: Forecast) -> Iterator[tuple[int, str]]:
    """Each with the index of its step. The turns of a group differ only in their figures."""
    if not test.is_cracked:
        return
    first: dict[object, tuple[int, str]] = {}
    for index, text in (*_of_each_turn(test, expected), *compression_warnings(test)):
        first.setdefault((test.location_of(index), without_numbers(text)), (index, text))
    yield from first.values()


def _of_each_turn(test: FatigueTest, expected: Forecast) -> Iterator[tuple[int, str]]:
    start = test.specimen.crack_length
    for index, (step, outcome) in enumerate(zip(test.steps, expected.steps, strict=True)):
        if outcome.reason == NOT_STARTED:
            return
        if outcome.reason == SKIPPED:
            continue
        end, programme = outcome.end_crack_length or start, test.programmes()[index]
        found = list(_ends_too_high(test, index, start, end))
        if precrack := step.traits.precrack:
            found += _precrack_warnings(test, precrack, start)
        if control := programme.k_control:
            found += _shedding_warnings(step.traits, control, start)
        if control and programme.ends.falling_rate and programme.spectrum is None:
            found += _threshold_warnings(test, step.traits, control, start)
        if control and outcome.course.size and outcome.cycles:
            cycles, lengths = outcome.course
            fastest = (np.diff(lengths) / np.diff(cycles)).max() * outcome.cycles
            if (growth := fastest / (outcome.seconds or 1) * _READING_S) > _MOST_GROWTH_A_READING:
                found.append(
                    f"the crack is expected to grow {growth:.2g} mm between readings, so K will "
                    "follow its programme only loosely. Lower the frequency."
                )
        yield from ((index, text) for text in found)
        start = end


def _ends_too_high(test: FatigueTest, index: int, start: float, end: float) -> Iterator[str]:
    programmes = test.programmes()
    own, cyclic = (
        programmes[index],
        (at for at, each in enumerate(programmes) if not each.is_static),
    )
    is_even = own.is_regular and not own.is_static and not own.ends.falling_rate
    may_be_precrack = is_even and (own.k_control or not own.spectrum) and next(cyclic) == index
    if not (may_be_precrack or test.steps[index].traits.precrack):
        return
    later = (at for at in range(index + 1, len(programmes)) if not programmes[at].is_static)
    if (following := next(later, None)) is None:
        return
    k_per_force = test.geometry().k_per_force(end)
    last = k_per_force * _ordinary_peak(programmes[index], end, start)
    first = k_per_force * _ordinary_peak(programmes[following], end, end)
    if last > _SAME_K * first:
        yield (
            f"it ends at a Kmax of {last:.3g} MPa·m^0.5, above the {first:.3g} MPa·m^0.5 with "
            f"which step {following + 1} begins. A precrack that ends so high retards the first "
            "growth of the test. End it at a lower Kmax, unless the drop is what you study."
        )


def _ordinary_peak(programme: Programme, length: float, start: float) -> float:
    largest = float(programme.largest_forces(np.array([length]), start)[0])
    return largest / programme.cycle_shape.inserts.factor


def _precrack_warnings(test: FatigueTest, course: Precrack, start: float) -> Iterator[str]:
    span, least = course.span(start), max(0.1 * test.geometry().thickness, 1.0)
    if span < least * (1 - 1e-9):
        yield (
            f"the precrack grows {span:.3g} mm. Usual practice is at least {least:.3g} mm, and the "
            "height of the notch. Lengthen it."
        )
    zone = 3000 / math.pi * (course.initial_max_k / test.material.yield_strength) ** 2
    drops = math.log(course.max_k / course.initial_max_k) / math.log(0.8)
    if drops * zone > SHEDDING_SHARE * span:
        yield (
            f"the precrack sheds too steeply: each 20 % should take (3/π)(Kmax/yield)², here "
            f"{zone:.3g} mm. Lengthen it, or lower initial_max_k."
        )


def _shedding_warnings(step: Traits, control: KControl, start: float) -> Iterator[str]:
    # At a constant Kmax the plastic zone does not shrink, and the limits on shedding do not apply.
    if step.gradient >= 0 or step.holds_max_k:
        return
    if step.gradient < STEEPEST_GRADIENT * (1 + 1e-9):
        yield (
            f"the shedding gradient, {step.gradient:.3g} /mm, is steeper than the usual limit of "
            f"{STEEPEST_GRADIENT} /mm. The crack may stop early, for a threshold that is too high."
        )
    if step.step_length:
        before, after = control.plan.at(np.array([start, start + step.step_length]), start)[0]
        drop = 1 - after / before
        too_short = drop > _CONTINUOUS_DROP and step.step_length < _SHORTEST_LEVEL * (1 - 1e-9)
        if drop > _LARGEST_DROP or too_short:
            yield (
                f"the force is shed by {drop:.0%} every {step.step_length:g} mm. Usual practice is "
                f"at most {_LARGEST_DROP:.0%}, at least {_SHORTEST_LEVEL} mm apart. Change "
                "step_length or the gradient."
            )


def _threshold_warnings(
    test: FatigueTest, step: Traits, control: KControl, start: float
) -> Iterator[str]:
    if (law := test.expected_law()) is not None and not step.holds_max_k:
        (max_k,), (ratio,) = control.plan.course.at(np.array([start]), start)
        rate = float(law.rate(max_k * (1 - max(ratio, 0.0)), ratio))
        if rate > _FASTEST_START:
            yield (
                f"the shedding starts at about {rate:.2g} mm/cycle. Usual practice is to start "
                f"below {_FASTEST_START:g}, so that it leaves no history. Lower delta_k."
            )
