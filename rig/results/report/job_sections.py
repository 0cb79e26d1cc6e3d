"""The sections that speak of the whole job."""

import hashlib
from collections.abc import Iterator

import numpy as np

from rig.core.events import EventKind
from rig.core.text import duration, length_margin, percentage, simulation_notice
from rig.core.units import MISSING
from rig.record.amendments import amendments_of
from rig.record.file import side_file
from rig.record.uncertainty import budget
from rig.results.plots.rates import rates_figure
from rig.results.reduction.reducing import SEVERAL_GROUPS
from rig.results.reduction.text import group_facts, method_facts, specimen_table
from rig.results.report import forces
from rig.results.report.blocks import (
    Block,
    Facts,
    Flagged,
    Heading,
    Paragraph,
    Plot,
    Signatures,
    Table,
    number,
)
from rig.results.report.job import Job, Tested
from rig.results.report.particulars import particulars
from rig.results.report.wording import change_words, event_words, for_readers, outcome


def outcomes(job: Job) -> Iterator[Block]:
    length = job.units.length
    has_crack = any(each.summary["crack_length_mm"] is not None for each in job.specimens)
    is_mixed = len({each.run.summary["mode"] for each in job.specimens}) > 1
    headings = ["Specimen", "Outcome", "Cycles", "Test time"]
    rows = []
    for each in job.specimens:
        summary, notice = each.summary, simulation_notice(each.summary["mode"])
        words = (f"{notice[0]}. " if notice and is_mixed else "") + outcome(summary)
        margin = length_margin(summary)
        last = length.number(summary["crack_length_mm"]) + (
            f" ± {length.number(margin)}" if margin else ""
        )
        rows.append(
            [
                each.name,
                words if each.run.status == "finished" else Flagged(words),
                number(summary["cycles"]),
                duration(summary["test_seconds"] or 0),
                *[last] * has_crack,
            ]
        )
    yield Heading("Results")
    yield Table(
        "specimens", headings + [f"Last crack reading ({length.name})"] * has_crack, rows, (0, 1)
    )
    if corrected := [each.name for each in job.specimens if "corrected" in each.summary]:
        yield Paragraph(
            f"Throughout this report, the figures of {', '.join(corrected)} are as corrected. "
            "See Changes and corrections.",
            "soft",
        )
    for each in job.specimens:
        if each.run.live:
            left = each.summary.get("seconds_left")
            remaining = f" Time left about {duration(left)}." if left else ""
            yield Paragraph(
                f"{each.name} was still going when this page was written.{remaining}", "warning"
            )
        if each.problem:
            yield Paragraph(
                f"{each.name}: the record's test file cannot be read: {each.problem}", "warning"
            )


def growth_rates(job: Job) -> Iterator[Block]:
    if (reduction := job.reduction) is None:
        return
    units, only = job.units, job.specimens[0] if len(job.specimens) == 1 else None
    yield Heading("Growth rate", 3)
    if not np.any(reduction.points["delta_k_MPa_sqrt_m"] > 0):
        yield Paragraph(
            "There is no growth rate: the crack did not grow far enough without a change of force "
            "or an interruption."
        )
        warnings = [warning for each in reduction.specimens for warning in each.warnings]
    else:
        equivalent = "; under a spectrum, it is the constant range that does the same damage"
        yield Plot(
            f"{only.run.path.stem if only else 'job'}-growth",
            "da/dN against ΔK",
            rates_figure(reduction, only.test.expected_law() if only and only.test else None),
            "ΔK comes from the tensile part of the measured "
            f"forces{equivalent * bool(reduction.exponent)}. Bars are ±2σ from the readings' "
            "noise. No rate spans a change of load, or a cycle that was not measured.",
        )
        for place, group in enumerate(reduction.groups, 1):
            yield Facts([(f"Group {place}: {units.words(group.name)}", group_facts(group, units))])
        if not only:
            yield Table("fits", *specimen_table(reduction, units), words=(0,))
        yield Facts([("Reduction", method_facts(reduction, units))])
        # The groups above speak for themselves, unless their specimens are of different kinds.
        is_plain = not any(group.conditions for group in reduction.groups)
        warnings = [
            each for each in reduction.warnings if not (is_plain and SEVERAL_GROUPS in each)
        ]
    for warning in filter(None, (for_readers(each, units) for each in warnings)):
        yield Paragraph(warning, "warning")


def force_accuracy(job: Job) -> Iterator[Block]:
    measured = [each for each in job.specimens if each.forces.steps]
    if not measured:
        return
    yield Heading("Force accuracy")
    yield Table(
        "tracking",
        (
            "Specimen",
            "Cycles measured",
            "Cycles within tolerance",
            "Damage applied over that asked for",
            "Exponent m",
        ),
        [
            (
                each.name,
                number(sum(step.cycles for step in each.forces.steps)),
                percentage(each.forces.share_within),
                number(each.forces.damage_ratio, ".3f"),
                f"{each.exponent:.4g}" + ("" if each.law else ", assumed"),
            )
            for each in measured
        ],
        (0,),
    )
    yield Paragraph(
        f"A cycle is within tolerance if its peak and its valley are both within "
        f"{100 * forces.TOLERANCE_OF_OWN_RANGE:g} % of its range, or within "
        f"{100 * forces.TOLERANCE_OF_LARGEST_RANGE:g} % of its step's largest range. Damage is "
        "the sum of the force ranges, each to the power m. The force cell's own calibration is "
        "not included.",
        "soft",
    )
    for each in measured:
        for warning in each.forces.warnings():
            yield Paragraph(f"{each.name}: {warning}", "warning")


def uncertainty(job: Job) -> Iterator[Block]:
    cracked = [each for each in job.specimens if length_margin(each.summary)]
    if not cracked:
        return
    length, budgets = job.units.length, [dict(budget(each.run)) for each in cracked]
    parts = list(dict.fromkeys(part for each in budgets for part in each))

    def cell(value: float | None) -> str:
        return number(value and value / length.size, f".{length.decimals + 1}f")

    yield Heading("Uncertainty of the last crack reading")
    yield Table(
        "uncertainty",
        [
            "Specimen",
            *(f"{each} ({length.name})" for each in (*parts, "Expanded, k\u00a0=\u00a02")),
        ],
        [
            [each.name, *(cell(own.get(part)) for part in parts), cell(length_margin(each.summary))]
            for each, own in zip(cracked, budgets, strict=True)
        ],
        (0,),
    )
    if parts:
        yield Paragraph(
            "Each part is one standard uncertainty, as estimated during the test and before any "
            "correction. They are combined as a root sum of squares.",
            "soft",
        )
    if older := [each.name for each, own in zip(cracked, budgets, strict=True) if not own]:
        yield Paragraph(
            f"For {', '.join(older)}, the record holds only the precision of the readings. It "
            "leaves out any error in the first length or in the calibration.",
            "soft",
        )


def changes(job: Job) -> Iterator[Block]:
    rows = [(each.name, *row) for each in job.specimens for row in _changes_of(each, job)]
    yield Heading("Changes and corrections")
    if rows:
        yield Table("changes", ("Specimen", "When", "What"), rows, (0, 1, 2))
    else:
        yield Paragraph(
            "Nothing was changed during the tests, and nothing was corrected afterwards."
        )


def _changes_of(tested: Tested, job: Job) -> Iterator[tuple[str, str]]:
    units = job.units
    for event in tested.seen.events:
        is_tie = event.kind == EventKind.TIE and tested.seen.source != "optical"
        if is_tie or event.kind == EventKind.CHANGE:
            yield f"Cycle {event.cycle:,}", event_words(event, units)
    if correction := tested.correction:
        yield correction.made[:10], units.words(correction.describe())
    for amendment in amendments_of(tested.run):
        words = change_words(amendment.changes, units)
        yield amendment.made[:10], f"Amendment {amendment.number}. {words} Reason: {amendment.why}"
    if tested.rates and (count := np.count_nonzero(tested.rates.points["left_out"])):
        yield (
            MISSING,
            f"Rates left out of the fits by hand: {count:,}. The table of rates marks them.",
        )


def not_supplied(job: Job) -> Iterator[Block]:
    lacking: dict[str, list[str]] = {key: [] for key, value in job.cover.items() if not value}
    for each in job.specimens:
        for key in (
            key for _, facts in particulars(each, job.units) for key, value in facts if not value
        ):
            lacking.setdefault(key, []).append(each.name)
    if lacking:
        items = (
            key + (f" ({', '.join(names)})" if 0 < len(names) < len(job.specimens) else "")
            for key, names in lacking.items()
        )
        yield Heading("Not supplied")
        yield Paragraph("; ".join(items) + ".")


def records_and_signatures(job: Job) -> Iterator[Block]:
    rows = []
    for each in job.specimens:
        log = side_file(each.run.path.resolve(), "-wal")
        for path in [each.run.path, *[log] * (log.exists() and not each.run.live)]:
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            rows.append(
                (
                    each.name,
                    path.name,
                    "None: it is still being written" if each.run.live else digest,
                )
            )
    yield Heading("Records and signatures")
    yield Table("records", ("Specimen", "Record", "SHA-256 checksum"), rows, (0, 1, 2))
    yield Paragraph(
        "Each record holds every cycle and reading. A later note or correction changes its "
        "checksum.",
        "soft",
    )
    yield Signatures(("Tested by", "Checked by", "Approved by"))
