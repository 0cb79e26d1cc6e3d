"""How each part of the bench is doing, by what the run last heard from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rig.core.states import State
from rig.record.crack_faults import FAULT_NAMES
from rig.record.run import Run

_SOURCE_FAULTS = frozenset({"current-lead-open", "polarity-stuck", "source-failed"})
_DAQ_FAULTS = frozenset({"daq-underflow", "daq-lost", "watchdog"})
_NOT_THE_FRAMES = frozenset({*FAULT_NAMES, *_DAQ_FAULTS, "crack-changed", "disk", "error"})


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
    trip = summary.get("reason") if summary.get("status") == State.TRIPPED else None
    dcpd_fault = trip if trip in FAULT_NAMES[1:] or trip == "crack-changed" else None
    has_dcpd = summary.get("crack_length_mm") is not None
    if is_live and has_dcpd:
        is_overdue = summary.get("sigma_mm") and not summary.get("crack_is_fresh", True)
        dcpd_fault = reading_fault or ("overdue" if is_overdue else None)
    is_disk = summary.get("record_failure") or summary.get("reason") == "disk"

    def part(name: str, fault: str | None, is_heard: bool = is_live) -> Part:
        if fault:
            return Part(name, False, fault.replace("-", " "))
        return Part(name, True, "good") if is_heard else Part(name, None, "no news")

    return [
        part("Frame", trip if trip not in _NOT_THE_FRAMES else None),
        part("DAQ", trip if trip in _DAQ_FAULTS else None),
        part(
            "Meter", dcpd_fault if dcpd_fault not in _SOURCE_FAULTS else None, is_live and has_dcpd
        ),
        part("Source", dcpd_fault if dcpd_fault in _SOURCE_FAULTS else None, is_live and has_dcpd),
        part("Record", "not written" if is_disk else None),
    ]
