"""Why a reading gives no crack length: names, their codes in the record, and what to check."""

METER_SILENT = "meter-silent"
METER_LATE_REPLY = "meter-late-reply"
METER_GARBAGE = "meter-garbage"
METER_POWER_CYCLE = "meter-power-cycle"
SENSE_LEAD_OPEN = "sense-lead-open"
CURRENT_LEAD_OPEN = "current-lead-open"
POLARITY_STUCK = "polarity-stuck"
CRACK_READS_SHORT = "crack-reads-short"
SOURCE_FAILED = "source-failed"
SIGNAL_UNSTEADY = "signal-unsteady"
BEYOND_CALIBRATION = "beyond-calibration"
CLIP_GAUGE_SLIPPED = "clip-gauge-slipped"
CLIP_GAUGE_LOST = "clip-gauge-lost"

# A fault's place here is its code in the record, so new ones go at the end.
ADVICE = {
    METER_SILENT: "Check the meter's power and cable.",
    METER_LATE_REPLY: "Check the link's time-out, and that no other program uses the meter.",
    METER_GARBAGE: "Check the meter's cable and link settings, and that no other program uses it.",
    METER_POWER_CYCLE: "Check the meter's mains lead and supply.",
    SENSE_LEAD_OPEN: "Check the probe wires and their welds.",
    CURRENT_LEAD_OPEN: "Check the current leads and their joints, and that the specimen is whole.",
    POLARITY_STUCK: "Check that the source or its relay reverses the current.",
    CRACK_READS_SHORT: (
        "A crack cannot shorten: check for a moved probe, for crack faces that touch, "
        "and the specimen's insulation from its fixture."
    ),
    SOURCE_FAILED: "Check the current source's power, cable and front panel.",
    SIGNAL_UNSTEADY: "Check for loose wires, electrical noise, draughts and a running crack.",
    BEYOND_CALIBRATION: "Check the calibration's range, and measure the crack optically.",
    CLIP_GAUGE_SLIPPED: (
        "The clip gauge may have slipped: seat it again. If the length then differs, measure the "
        "crack optically, and give that length when going on (--crack-length)."
    ),
    CLIP_GAUGE_LOST: (
        "Check that the clip gauge has not fallen off, and check its cable, its range, and the "
        "size and sign of its scale in the bench file."
    ),
}
FAULT_NAMES: tuple[str | None, ...] = (None, *ADVICE)
FAULT_CODES = {name: code for code, name in enumerate(FAULT_NAMES)}
