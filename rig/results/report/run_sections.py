"""The sections that speak of one specimen."""

from collections.abc import Iterator

import numpy as np

from rig.core.events import EventKind
from rig.core.reasons import Reason
from rig.core.text import percentage, without_numbers
from rig.core.units import Units
from rig.results.exporting.runs import USERS_EVENTS
from rig.results.reduction.events import INSERTS
from rig.results.reduction.fronts import FRONT_HEADINGS
from rig.results.report import figures
from rig.results.report.blocks import Block, Facts, Flagged, Heading, Paragraph, Plot, Table, number
from rig.results.report.job import Tested
from rig.results.report.particulars import particulars
from rig.results.report.setup import describe_bench, describe_test
from rig.results.report.wording import event_words, for_readers, label

_EVENTS_AT_EACH_END = 200
_SLOW_HZ = 1.5  # Below this, growth may depend on time as much as on cycles.
_KINDS: dict[str, str] = {
    EventKind.TRIPPED: "Safeguard",
    EventKind.TIE: "Optical tie",
    EventKind.FINISHED: "Completed",
    EventKind.MARKER: "Marker band",
    EventKind.OVERLOAD: "Overload",
    EventKind.UNDERLOAD: "Underload",
}
_LISTED_ELSEWHERE = (*USERS_EVENTS, *INSERTS, EventKind.CORRECTION, EventKind.REDUCTION)
_TROUBLE = (EventKind.FAULT, EventKind.TRIPPED, EventKind.ERROR)
_REMARKS = {
    "precrack": "precrack",
    "marker_band": "marker band",
    "k_decreasing": "K-decreasing",
    "spectrum": "spectrum",
}


def supplied_particulars(tested: Tested, units: Units) -> Iterator[Block]:
    groups = particulars(tested, units)
    yield Facts([(title, [(key, text) for key, text in facts if text]) for title, facts in groups])


def last_moments(tested: Tested, units: Units) -> Iterator[Block]:
    run = tested.run
    if run.status != "finished" and (message := for_readers(run.message, units)):
        yield Paragraph(message, "warning")
    if "trace" in run.table_names and len(run.table("trace")):
        when = (
            "at fracture"
            if run.reason in (Reason.FRACTURE, Reason.SPECIMEN_BREAKS)
            else "when a safeguard acted"
        )
        yield Heading(f"Signals {when}", 3)
        description = "Command, force and stroke against time"
        yield Plot("trip", description, figures.trip_figure(run), f"The raw signals {when}.")


def crack_length(tested: Tested, units: Units) -> Iterator[Block]:
    if tested.test and not tested.is_cracked:
        return
    readings, seen, length = tested.readings, tested.seen, units.length
    yield Heading("Crack length", 3)
    if not len(readings.length):
        yield Paragraph("The run has no trusted crack length reading.")
    else:
        caption = (
            f"{len(readings.length):,} trusted readings, from {length.number(readings.length[0])} "
            f"to {length.number(readings.length[-1])} {length.name}; "
            f"{len(readings.untrusted_cycles):,} not trusted. The lower panel enlarges the "
            "part of the band that is noise."
        )
        if seen.compliance_gap is not None:
            gap = f"{length.number(seen.compliance_gap)} {length.name}"
            caption += f" Compliance and the uncorrected potential drop differ by at most {gap}."
        description = "Crack length against cycles, with its uncertainty band"
        yield Plot("crack", description, figures.crack_length_figure(readings, seen), caption)
    if seen.optical and not seen.optical_checks:
        headings = ["Cycle", f"Length ({length.name})", f"On each face ({length.name})"]
        readings_given = (
            [
                number(each.cycle),
                length.number(each.length),
                ", ".join(map(length.number, each.faces)),
            ]
            for each, _ in seen.optical
        )
        yield Heading("Optical readings", 3)
        yield Table("optical", headings, readings_given)
    if seen.optical_checks:
        lengths = (
            f"{each} ({length.name})" for each in ("Optical", "Reading before it", "Difference")
        )
        rows = (
            [
                number(each.cycle),
                length.number(each.length),
                length.number(read),
                number((each.length - read) / length.size, f"+.{length.decimals}f"),
                "reading tied to it" if each.is_tie else "noted only",
            ]
            for each, read in seen.optical_checks
        )
        yield Heading("Optical checks", 3)
        yield Table("optical", ["Cycle", *lengths, "Use"], rows, (4,))
    if correction := tested.correction:
        cells = (
            [*f.cells(), ", ".join(f"{a:.3f}" for a in f.lengths_mm)] for f in correction.fronts
        )
        yield Heading(f"Correction {correction.number}, from the broken faces", 3)
        yield Table("fronts", *units.table([*FRONT_HEADINGS, "Lengths (mm)"], cells), words=(0, 6))
        yield Paragraph("The error is taken as linear between the fronts.", "soft")


def overloads_and_bands(tested: Tested, units: Units) -> Iterator[Block]:
    """With the crack length at each, by which it can be found on the broken faces."""
    if not (events := [each for each in tested.seen.events if each.kind in INSERTS]):
        return
    readings, length, rows = tested.readings, units.length, []
    for each in events:
        count = each.details["cycles"]
        span = np.full(2, np.nan)
        if len(readings.length):
            span = np.interp(
                [each.cycle - 1, each.cycle - 1 + count], readings.cycle, readings.length
            )
        rows.append(
            [_KINDS[each.kind], number(each.cycle), number(count), *map(length.number, span)]
        )
    lengths = (f"Crack length {when} ({length.name})" for when in ("before", "after"))
    yield Heading("Marker bands, overloads and underloads", 3)
    yield Table(
        "inserts", ["Kind", "First cycle", "Cycles", *lengths], _shortened(rows, 25, 0), (0,)
    )


def closure(tested: Tested, units: Units) -> Iterator[Block]:
    seen = tested.seen
    if seen.compliance is not None or seen.loop is not None:
        yield Heading("Compliance and closure", 3)
    if seen.compliance is not None:
        yield Plot(
            "closure",
            "Opening force and adjusted compliance ratio against cycles",
            figures.closure_figure(seen.compliance),
            f"The opening force, by compliance offset, was found in {seen.openings_found:,} of "
            f"{len(seen.compliance['cycle']):,} measurements; a straight loop has none. The "
            "adjusted compliance ratio is unsteady while the crack is hardly longer than its "
            "notch.",
        )
    if seen.loop is not None:
        caption = f"The last loop that was kept, of cycle {seen.loop['cycle'][0]:,}."
        yield Plot(
            "loop", "A loop of force against opening", figures.loop_figure(seen.loop), caption
        )


def loads(tested: Tested, units: Units) -> Iterator[Block]:
    forces, force = tested.forces, units.force
    yield Heading("Loads asked for and applied", 3)
    if forces.steps:
        traits = [step.traits for step in tested.test.steps] if tested.test else []
        precracks = [n for n, each in enumerate(traits, 1) if each.precrack]
        of_test = [step for step in forces.steps if step.step not in precracks] or forces.steps
        spectra = [step for step in of_test if step.is_spectrum] or of_test[:1]
        shown = spectra[: figures.MOST_EXCEEDANCE_PANELS]
        caption = "Exceedance of the force range, over the cycles that were run."
        caption += " Not every step is drawn." * (len(shown) < len(forces.steps))
        yield Plot(
            "exceedance",
            "Exceedance curves asked for and applied",
            figures.exceedance_figure(shown),
            caption,
        )

        def compared(asked: float, applied: float) -> list[str]:
            change = f"{number(100 * (applied / asked - 1), '+.2f')} %" if asked else "–"
            return [*(number(each / force.size, ".3f") for each in (asked, applied)), change]

        headings = ["Step", "Cycles"]
        for what in (f"Equivalent range at m = {tested.exponent:.4g}", "Highest peak"):
            headings += [
                f"{what}, asked for ({force.name})",
                f"Applied ({force.name})",
                "Difference",
            ]
        rows = (
            [
                str(step.step),
                number(step.cycles),
                *compared(step.asked.equivalent_range, step.applied.equivalent_range),
                *compared(step.asked.highest_peak, step.applied.highest_peak),
                number(step.frequency, ".3g"),
            ]
            for step in forces.steps
        )
        yield Table("loads", [*headings, "Applied frequency (Hz)"], rows)
    else:
        yield Paragraph("No cycle of the test's steps has been measured.")
    if forces.engine_cycles or forces.unmeasured_cycles:
        yield Paragraph(
            f"Left out of the statistics: {forces.engine_cycles:,} preparatory cycles, such as for "
            f"tuning, and {forces.unmeasured_cycles:,} that are unconfirmed or have no measured "
            "force.",
            "soft",
        )
    if len(tested.run.cycles):
        yield Plot(
            "history",
            "The range of measured force through the run",
            figures.force_history_figure(tested.run),
            "From the lowest valley to the highest peak, through the whole run. A single "
            "overload would show.",
        )


def force_errors(tested: Tested, units: Units) -> Iterator[Block]:
    if not (steps := tested.forces.steps):
        return
    small = units.small_force
    yield Heading("Errors of peaks and valleys", 3)
    yield Plot(
        "errors",
        "Histogram of peak and valley errors",
        figures.error_figure(steps),
        "The outermost bars hold all that lies beyond them. The errors include the noise of the "
        "force signal.",
    )
    headings = ["Step"]
    for what in ("Peaks", "Valleys"):
        headings += [
            f"{what} within tolerance",
            f"Error, rms ({small.name})",
            f"Worst ({small.name})",
        ]
    rows = []
    for step in steps:
        rows.append([str(step.step)])
        for errors in (step.peaks, step.valleys):
            rows[-1] += [percentage(errors.share_within), small.number(errors.rms)]
            rows[-1].append(number(errors.worst / small.size, "+,.1f"))
        rows[-1] += [percentage(step.share_within), number(step.damage_ratio, ".3f")]
    yield Table("accuracy", [*headings, "Both within tolerance", "Damage ratio"], rows)


def set_up(tested: Tested, units: Units) -> Iterator[Block]:
    run = tested.run
    yield Heading("Set-up", 3)
    if run.value("test") and run.value("test") != run.info.get("test"):
        yield Paragraph("The test was changed during the run. These are its last values.")
    ended = {each.details.get("step") for each in tested.seen.events if each.kind == EventKind.STEP}
    begun = {
        *filter(None, ended),
        *(each.step for each in tested.forces.steps),
        run.summary.get("step") or 0,
    }
    if tested.test and not any(each.details for each in tested.seen.events):  # An older record.
        begun = set(range(1, len(tested.test.steps) + 1))
    of_test = describe_test(tested.test, begun, units) if tested.test else []
    yield Facts([*of_test, describe_bench(run, units)])


def notes_and_events(tested: Tested, units: Units) -> Iterator[Block]:
    events = tested.seen.events
    if notes := [(number(e.cycle), e.message) for e in events if e.kind == EventKind.NOTE]:
        yield Heading("The operator's notes", 3)
        yield Table("notes", ("Cycle", "Note"), notes, (1,))
    rows, warned = [], set()
    for event in (each for each in events if each.kind not in _LISTED_ELSEWHERE):
        if event.kind == EventKind.WARNING:
            if (gist := without_numbers(event.message)) in warned:
                continue
            warned.add(gist)
        name = _KINDS.get(event.kind, label(event.kind))
        name = Flagged(name) if event.kind in _TROUBLE else name
        rows.append(
            [number(event.cycle), number(event.time, ",.1f"), name, event_words(event, units)]
        )
    rows = _shortened(rows, _EVENTS_AT_EACH_END, 3)
    yield Heading("Events", 3)
    if rows:
        yield Table("events", ("Cycle", "Time (s)", "Kind", "Message"), rows, (2, 3))
    else:
        yield Paragraph("No event has been logged.")


def _shortened(rows: list[list[str]], at_each_end: int, column: int) -> list[list[str]]:
    if (left_out := len(rows) - 2 * at_each_end) <= 0:
        return rows
    gap = [""] * len(rows[0])
    gap[column] = f"{left_out:,} events are left out here. The record holds them all."
    return [*rows[:at_each_end], gap, *rows[-at_each_end:]]


def table_of_rates(tested: Tested, units: Units) -> Iterator[Block]:
    if tested.rates is None or not len(points := tested.rates.points):
        return
    length, rate = units.length, units.rate
    # What each further column multiplies the growth in a cycle by.
    periods = {f"Growth per {name} ({length.name})": v for name, v in tested.rates.periods.items()}
    if (points["frequency_Hz"] < _SLOW_HZ).any():
        periods[f"da/dt ({length.name}/s)"] = points["frequency_Hz"]
    rows = []
    for row, point in enumerate(points):
        growth = point["rate_mm_per_cycle"] / rate.size
        faults = ["ligament too small"] * (not point["ligament_valid"])
        faults += ["outside the K formula's range"] * (not point["formula_valid"])
        faults += ["not positive"] * bool(growth <= 0) + ["left out by hand"] * bool(
            point["left_out"]
        )
        remark = ", ".join(faults + [words for name, words in _REMARKS.items() if point[name]])
        rows.append(
            [
                str(point["step"]),
                number(point["cycle"]),
                length.number(point["crack_length_mm"]),
                number(point["delta_k_MPa_sqrt_m"] / units.k.size, ".2f"),
                number(point["ratio"], "z.2f"),
                number(growth, ".3e"),
                number(2 * point["rate_sigma_mm_per_cycle"] / rate.size, ".1e"),
                *(number(growth * each[row], ".3e") for each in periods.values()),
                Flagged(remark) if faults else remark,
            ]
        )
    headings = ["Step", "Cycle", f"Crack length ({length.name})", f"ΔK ({units.k.name})", "R"]
    headings += [
        f"da/dN ({rate.name})",
        "±2σ",
        *periods,
    ]
    yield Heading("Table of growth rates", 3)
    yield Table("rates", [*headings, "Remark"], rows, (len(headings),))
