"""How each part of the bench is doing, by what the run last heard from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rig.core import reasons
from rig.core.reasons import part_at_fault
from rig.core.states import State
from rig.record.crack_faults import FAULT_NAMES
from rig.record.run import Run

_NAMES = {part: part.capitalize() for part in reasons.Part} | {reasons.Part.DAQ: "DAQ"}
_ALWAYS = (reasons.Part.FRAME, reasons.Part.DAQ, reasons.Part.RECORD)
_OF_DCPD = (reasons.Part.METER, reasons.Part.SOURCE)
_UNDER_WAY = (State.RUNNING, State.HOLDING, State.INTERRUPTED)


@dataclass(frozen=True)
class Part:
    name: str
    is_well: bool | None
    """None if nothing is known of it at present."""
    word: str


def newest_fault(run: Run) -> str | None:
    """Why the newest reading is not trusted."""
    if not len(run.crack):
        return None
    code = int(run.crack.read(-1, None, ["fault"])["fault"][0])
    return FAULT_NAMES[code] if code < len(FAULT_NAMES) else "unknown"


def health(
    summary: Mapping[str, Any], reading_fault: str | None, *, is_current: bool
) -> list[Part]:
    """`is_current` says that the summary has just come from a live engine."""
    is_live = is_current and summary.get("status") in (State.RUNNING, State.HOLDING)
    causes = [summary.get("reason")] if summary.get("status") != State.FINISHED else []
    if is_live:
        causes += [each["reason"] for each in summary.get("riding_out", ())] + [reading_fault]
    faults = {part_at_fault(each): each.replace("-", " ") for each in causes[::-1] if each}
    if summary.get("record_failure") or reasons.Part.RECORD in faults:
        faults[reasons.Part.RECORD] = "not written"
    has_dcpd = summary.get("current", summary.get("crack_length_mm")) is not None
    quiet = "not known" if summary.get("status") in _UNDER_WAY else "idle"
    parts = []
    for part, name in _NAMES.items():
        if fault := faults.get(part):
            parts.append(Part(name, False, fault.removeprefix(f"{part} ")))
        elif part in _ALWAYS or (has_dcpd and part in _OF_DCPD):
            parts.append(Part(name, True, "good") if is_live else Part(name, None, quiet))
    return parts


def is_crack_lost(summary: Mapping[str, Any]) -> bool:
    """Whether the crack length is only the last that was known."""
    causes = [each["reason"] for each in summary.get("riding_out", ())]
    causes += [summary.get("reason")] * (summary.get("status") == State.TRIPPED)
    is_overdue = summary.get("status") == State.RUNNING and not summary.get("crack_is_fresh", True)
    return bool(is_overdue and summary.get("sigma_mm")) or any(
        part_at_fault(each) in (*_OF_DCPD, reasons.Part.CLIP_GAUGE) for each in causes
    )
