"""A run's summary in words, for the terminal and the report alike."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
_NOT_MEASURED = {
    "simulated": ("SIMULATED", "No frame moved, and no specimen was tested."),
    "served": ("SIMULATED", "The instruments were served by the simulator; no frame moved."),
    "replayed": ("REPLAYED", "Simulated instruments repeated another run; no frame moved."),
}


def simulation_notice(mode: str | None) -> tuple[str, str] | None:
    """A word and a sentence for every run that is not known to come from hardware."""
    if mode == "hardware":
        return None
    return _NOT_MEASURED.get(str(mode), _NOT_MEASURED["simulated"])


def notice_for(modes: Sequence[tuple[str, str | None]]) -> tuple[str, str] | None:
    """As `simulation_notice`, for specimens, each by its name and its mode."""
    rehearsed = [(name, notice) for name, mode in modes if (notice := simulation_notice(mode))]
    if rehearsed and len(rehearsed) < len(modes):
        names = ", ".join(name for name, _ in rehearsed)
        return f"PARTLY {rehearsed[0][1][0]}", f"No specimen was tested for: {names}."
    return rehearsed[0][1] if rehearsed else None


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days:
        return f"{days:,} d {hours} h"
    if hours:
        return f"{hours} h {minutes} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def start_time(info: Mapping[str, Any]) -> str:
    started = str(info.get("started") or "")
    try:
        return f"{datetime.fromisoformat(started):%Y-%m-%d %H:%M %Z}".strip()
    except ValueError:
        return started


def outcome(summary: Mapping[str, Any]) -> str:
    status, reason = summary["status"], summary.get("reason")
    return f"{status} ({reason})" if reason and reason != status else str(status)


def percentage(share: float) -> str:
    """Rounded down, so that 100 % means every one."""
    return f"{math.floor(share * 1e4 + 1e-9) / 100:.2f} %"


def length_margin(summary: Mapping[str, Any]) -> float | None:
    """Two standard uncertainties. An older record has only the precision of its readings."""
    one = summary.get("uncertainty_mm") or summary.get("sigma_mm")
    return None if one is None else 2 * float(one)


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey, and that spoil a page."""
    return _CONTROL_CHARACTERS.sub("\ufffd", text)


def without_numbers(text: str) -> str:
    return re.sub(r"\d(?:[\d.,]*\d)?(?:e[-+]\d+)?", "#", text)


def once_each(warnings: Iterable[str]) -> list[str]:
    """Of warnings that differ only in their numbers, the first stands for all."""
    alike: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        alike.setdefault(without_numbers(warning), []).append(warning)
    return [
        each
        for same in alike.values()
        for each in (same if len(same) < 3 else [f"{same[0]} ({len(same) - 1} more like this.)"])
    ]


def summary_figures(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A label and a value for each figure that the summary holds."""
    known = {key: value for key, value in summary.items() if value is not None and value == value}
    figures = [
        ("Cycles", f"{known.get('cycles', 0):,}"),
        ("Test time", duration(known.get("test_seconds", 0))),
    ]
    if "crack_length_mm" in known:
        band = f" ± {margin:.3f}" if (margin := length_margin(known)) is not None else ""
        label = "Crack length (2σ)" if band else "Crack length"
        figures.append((label, f"{known['crack_length_mm']:.3f}{band} mm"))
    if "delta_k_MPa_sqrt_m" in known:
        figures.append(("ΔK", f"{known['delta_k_MPa_sqrt_m']:.1f} MPa√m"))
    if "rate_mm_per_cycle" in known:
        figures.append(("Growth rate", f"{known['rate_mm_per_cycle']:.2e} mm/cycle"))
    if "within_tolerance" in known:
        figures.append(("Cycles within tolerance", percentage(known["within_tolerance"])))
    if "damage_ratio" in known:
        figures.append(("Damage applied", f"{100 * known['damage_ratio']:.1f} % of that asked for"))
    if summary["status"] in ("running", "holding"):
        figures += _live_figures(known)
    return figures


def _live_figures(known: Mapping[str, Any]) -> list[tuple[str, str]]:
    figures = []
    if "step" in known:
        figures.append(("Step", str(known["step"] or "preparing")))
    if "force_min_N" in known and "force_max_N" in known:
        low, high = known["force_min_N"] / 1000, known["force_max_N"] / 1000
        figures.append(("Force", f"{low:.2f} to {high:.2f} kN"))
    if "cycles_left" in known:
        figures.append(("Cycles left", f"about {known['cycles_left']:,.0f}"))
    if "seconds_left" in known:
        figures.append(("Time left", f"about {duration(known['seconds_left'])}"))
    return figures
