"""Why a reading gives no crack length: each fault's code in the record, and what to check."""

from rig.core.reasons import Reason

# A fault's place here is its code in the record, so new ones go at the end.
ADVICE: dict[str, str] = {
    Reason.METER_SILENT: "Check the meter's power and cable.",
    Reason.METER_LATE_REPLY: "Check the link's time-out, and that no other program uses the meter.",
    Reason.METER_GARBAGE: (
        "Check the meter's cable and link settings, and that no other program uses it."
    ),
    Reason.METER_POWER_CYCLE: "Check the meter's mains lead and supply.",
    Reason.SENSE_LEAD_OPEN: "Check the probe wires and their welds.",
    Reason.CURRENT_LEAD_OPEN: (
        "Check the current leads and their joints, and that the specimen is whole."
    ),
    Reason.POLARITY_STUCK: "Check that the source or its relay reverses the current.",
    Reason.CRACK_READS_SHORT: (
        "A crack cannot shorten: check for a moved probe, for crack faces that touch, "
        "and the specimen's insulation from its fixture."
    ),
    Reason.SOURCE_FAILED: "Check the current source's power, cable and front panel.",
    Reason.SIGNAL_UNSTEADY: (
        "Check for loose wires, electrical noise, draughts and a running crack."
    ),
    Reason.BEYOND_CALIBRATION: "Check the calibration's range, and measure the crack optically.",
    Reason.CLIP_GAUGE_SLIPPED: (
        "The clip gauge may have slipped: seat it again. If the length then differs, measure the "
        "crack optically, and give that length when going on (--crack-length)."
    ),
    Reason.CLIP_GAUGE_LOST: (
        "Check that the clip gauge has not fallen off, and check its cable, its range, and the "
        "size and sign of its scale in the bench file."
    ),
}
FAULT_NAMES: tuple[str | None, ...] = (None, *ADVICE)
FAULT_CODES = {name: code for code, name in enumerate(FAULT_NAMES)}
