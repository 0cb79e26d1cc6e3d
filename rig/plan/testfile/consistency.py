"""What must hold between the tables of a test."""

import math
from typing import TYPE_CHECKING

from analysis.crack.calibration import END_MARGIN, TableCalibration
from rig.plan.testfile.channels import check_names
from rig.plan.testfile.dcpd import Dcpd
from rig.plan.testfile.sequence import written_out
from rig.plan.toml.errors import field_name, located, located_by_name, refusal

if TYPE_CHECKING:
    from rig.plan.testfile.model import FatigueTest

MAX_CYCLES_IN_ALL_BLOCKS = 20_000_000


def check_as_a_whole(test: "FatigueTest") -> None:
    _check_block_sizes(test)
    with located("channel"):
        check_names(test.channel)
    if test.is_cracked:
        _check_crack_sensing(test)
    else:
        _check_needs_no_crack(test)
    _check_ends(test)
    _check_forces(test)


def _check_needs_no_crack(test: "FatigueTest") -> None:
    reason = "a smooth specimen has no crack to measure. Remove it."
    for key in ("dcpd", "clip_gauge"):
        if getattr(test, key) is not None:
            raise refusal(key, reason)
    for location, until in test.stated_ends():
        if until.crack_ends:
            raise refusal((*location, "until", until.crack_ends[0]), reason)


def _check_block_sizes(test: "FatigueTest") -> None:
    total = sum(load.block for load in test.loads().values())
    if total > MAX_CYCLES_IN_ALL_BLOCKS:
        raise refusal(
            "step",
            f"the steps' blocks hold {total:,} cycles together, and "
            f"{MAX_CYCLES_IN_ALL_BLOCKS:,} is the most. Use shorter blocks.",
        )


def _check_crack_sensing(test: "FatigueTest") -> None:
    if test.crack_source == "optical":
        _check_needs_no_reading(test)
    if math.isinf(test.material.toughness):
        raise refusal(("material", "toughness"), 'missing. Add it, such as "200 MPa*m^0.5".')
    if test.clip_gauge is not None:
        with located("clip_gauge"):
            test.clip_gauge.check_against(test.cracked_specimen, is_alone=test.dcpd is None)
    _check_calibration(test)


def _check_needs_no_reading(test: "FatigueTest") -> None:
    """Optical readings come only when the test waits. This also catches a forgotten [dcpd]."""
    needs = [
        (test.location_of(index), "controls K")
        for index, programme in enumerate(test.programmes())
        if programme.k_control
    ] + [
        (location, f"ends by {[*until.crack_ends, 'fracture'][0]}")
        for location, until in test.stated_ends()
        if until.crack_ends or until.fracture
    ]
    for location, need in needs:
        raise refusal(
            "dcpd",
            f"missing, and {field_name(location)} {need}, which needs the crack to be "
            "measured while it grows. Add a [dcpd] or a [clip_gauge] table. With optical "
            "readings alone, state the forces, and end each step by cycles, blocks or time.",
        )


def _check_calibration(test: "FatigueTest") -> None:
    if test.dcpd is None:
        return
    with located("dcpd"):
        test.dcpd.check_thermometer(test.channel)
    if test.dcpd.calibration == "ct-polynomial" and test.specimen.type != "ct":
        raise refusal(("dcpd", "calibration"), 'is for a ct specimen. Use "johnson".')
    if test.dcpd.calibration == "cooke-robinson" and test.specimen.type == "mt":
        raise refusal(("dcpd", "calibration"), 'is for edge cracks. For mt, use "johnson".')
    with located("dcpd"), located_by_name(Dcpd.model_fields.keys() - {"calibration"}):
        test.dcpd.calibration_for(test.cracked_specimen, by_file=False)
        test.calibration()
    with located("dcpd", "calibration"):
        _require_readable(test, test.specimen.crack_length)


def _require_readable(test: "FatigueTest", length: float) -> None:
    if test.dcpd is None:
        return
    calibration = test.calibration()
    shortest, longest = calibration.valid_range
    margin = END_MARGIN if isinstance(calibration, TableCalibration) else 1e-6
    if not shortest - margin <= length <= longest + 1e-6:
        raise refusal(
            (),
            f"the calibration covers {shortest:.5g} to "
            f"{longest:.5g} mm, and cannot read a crack of {length:g} mm. Give one that "
            "covers the whole test.",
        )


def _check_ends(test: "FatigueTest") -> None:
    reached, set_by = test.specimen.crack_length, "specimen.crack_length"
    for index, each in enumerate(written_out(test.entries)):
        until = each.step.until
        stated = {each.location: until}
        if each.group_until and not each.turn and each.location[-1] == 0:
            stated[each.location[:2]] = each.group_until
        for location, end in stated.items():
            if end.crack_length is not None:
                with located(*location, "until", "crack_length"):
                    _check_final_length(test, end.crack_length, reached, set_by)
        if not until.needs_growth:
            continue
        if until.crack_length is not None and len(until.crack_ends) == 1:
            reached, set_by = until.crack_length, f"the end of step {index + 1}"
        elif not until.crack_ends and index + 1 < len(test.steps):
            raise refusal(
                (*test.location_of(index), "until", "fracture"),
                "no step can follow a fracture. Add another end to this step, or put it last.",
            )


def _check_final_length(test: "FatigueTest", final: float, reached: float, set_by: str) -> None:
    if final <= reached:
        raise refusal(
            (),
            f"the crack is {reached:g} mm long already, by {set_by}. Give a greater length, "
            "or the growth within the step.",
        )
    if final > test.geometry().valid_range[1]:
        raise refusal(
            (),
            f"{test.cracked_specimen.describe_valid_range()}. End the step inside that "
            "range, or at fracture = true.",
        )
    _require_readable(test, final)
    if test.clip_gauge is not None and test.dcpd is None:
        test.clip_gauge.require_readable(test.geometry(), final)


def _check_forces(test: "FatigueTest") -> None:
    for index, load in test.loads().items():
        if test.programmes()[index].has_fixed_forces:
            with located(*test.location_of(index), "load"):
                load.require_within(test.limits)
    for location, what, force in test.forces_asked_for():
        test.limits.require_within(location, what, force)
    for index, programme in enumerate(test.programmes()):
        if programme.is_static or not test.is_cracked:
            continue
        if programme.envelope.highest <= 0 or programme.envelope.largest_range <= 0:
            raise refusal(
                (*test.location_of(index), *test.steps[index].force_fields()[0]),
                "no cycle of this step opens the crack. Positive force opens it, whether "
                "the fixture pulls or pushes: raise the forces.",
            )
