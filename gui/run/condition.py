"""A run's state in a word, a sign, a colour and a sentence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from gui.run.watch import Link, Watch
from gui.widgets import theme
from gui.widgets.words import plain, reason_label
from rig.core.reasons import Reason
from rig.core.states import LIVE, State
from rig.core.summary import MAY_BE_LOADED, Activity, RiddenOut
from rig.core.text import duration

_LOOKS: dict[str, tuple[str, str]] = {
    State.IDLE: ("○ Take-over", theme.AMBER),
    State.RUNNING: ("► Running", theme.GREEN),
    State.HOLDING: ("❚❚ Holding", theme.AMBER),
    State.FINISHED: ("✓ Finished", theme.BLUE),
    State.STOPPED: ("■ Stopped", theme.MUTED),
    State.TRIPPED: ("▲ Tripped", theme.RED),
    State.INTERRUPTED: ("▲ Interrupted", theme.RED),
    "waiting": ("○ Waiting", theme.MUTED),
    "skipped": ("– Skipped", theme.FAINT),
    "failed": ("▲ Failed", theme.RED),
}
_ACTIVITIES: dict[str, tuple[str, str]] = {
    Activity.WAITING_FOR_CHANNEL: ("○ Waiting", "No cycles are applied until the band is reached."),
    Activity.TUNING: (
        "○ Tuning",
        "The frame moves at low force, to prove its signal and to tune. The step waits.",
    ),
    Activity.READING_CRACK: (
        "○ Reading crack",
        "The crack length is being read at a steady force, so no cycles are counted.",
    ),
    Activity.UNLOADING: ("■ Unloading", "The run is ending, and the frame goes to its rest force."),
}
_FRAMES = {
    "at-rest": "The frame was left at its rest force, under force control.",
    "unloaded": "The frame is unloaded, with its interlock open.",
    "untouched": "The frame was not commanded.",
}
_CURRENTS = {"on": "The current is still on.", "off": "The current is off."}
_DAQ_LOST = (
    "The DAQ has failed, or contact with it was lost. Look at the frame, and use its own stop if "
    "in doubt. Then check the DAQ's power and cable. The events give the details."
)
_FARTHEST_DATE_S = 300 * 86_400
_COMPILING = "The first run after installing takes about a minute to compile its loops."


@dataclass(frozen=True)
class Condition:
    word: str
    colour: str
    sentence: str = ""
    is_cautioning: bool = False

    @property
    def is_alarming(self) -> bool:
        return self.colour == theme.RED


def recorded_condition(summary: Mapping[str, Any]) -> Condition:
    status = summary["status"]
    word, colour = _LOOKS.get(status, (str(status), theme.MUTED))
    sentence = plain(str(summary.get("message") or "").removeprefix(MAY_BE_LOADED).strip())
    if status == State.TRIPPED:
        reason = str(summary.get("reason"))
        sentence = _DAQ_LOST if reason == Reason.DAQ_LOST else f"{reason_label(reason)}: {sentence}"
    return Condition(word, colour, "" if status == State.RUNNING else sentence)


def live_condition(watch: Watch) -> Condition:
    link, summary = watch.link, watch.summary
    if link is Link.SILENT:
        return Condition(
            "▲ No contact",
            theme.RED,
            f"The engine has not answered for {watch.age:.0f} s. Look at the frame, and use its "
            "own stop if in doubt.",
        )
    if link is Link.STALE and (summary["mode"] != "simulated" or summary.get("step")):
        return Condition(
            "▲ No new data",
            theme.RED,
            f"The engine answers, but has measured nothing for {watch.age:.0f} s. Look at the "
            "frame, and stop the run if this lasts.",
        )
    if watch.is_stopping and summary.get("status", State.IDLE) in LIVE:
        return Condition("■ Stopping", theme.AMBER, "Stop has been asked for.")
    if link is Link.STALE:
        waited = f"No new data for {watch.age:.0f} s. {_COMPILING}"
        return Condition("○ Preparing", theme.AMBER, waited)
    if not summary:
        return Condition("○ Starting", theme.AMBER, f"Starting the engine. {_COMPILING}")
    return _answering(link, summary)


def _answering(link: Link, summary: Mapping[str, Any]) -> Condition:
    # The engine knows of a trip at once, and changes its state only after the unloading.
    if (trouble := summary.get("trouble")) and trouble["status"] == State.TRIPPED:
        is_unloaded = not trouble["message"].startswith(MAY_BE_LOADED)
        summary = {**summary, **trouble, "frame": "unloaded" if is_unloaded else "unknown"}
    usual, status = recorded_condition(summary), summary["status"]
    if link is Link.OUT_OF_REACH:
        sentence = (
            "This run belongs to another account or computer: Stop cannot reach it from here."
        )
        return Condition(usual.word, theme.AMBER, sentence)
    if status in (State.TRIPPED, State.INTERRUPTED, State.STOPPED):
        return replace(usual, sentence=f"{_frame_and_current(summary)} {usual.sentence}")
    if failure := summary.get("record_failure"):
        return Condition(usual.word, theme.RED, f"The record is not being written. {failure}")
    if status == State.IDLE and not summary.get("prompt"):
        return Condition("○ Preparing", theme.AMBER, f"The engine is getting ready. {_COMPILING}")
    if status not in (State.RUNNING, State.HOLDING):
        return usual
    if faults := summary.get("riding_out"):
        first = min(faults, key=lambda each: (each["seconds_left"] is None, each["seconds_left"]))
        left = first["seconds_left"]
        word = "▲ Fault" if left is None else f"▲ Fault: {duration(max(left, 0))}"
        held = "The run is holding. " * (status == State.HOLDING)
        return Condition(word, theme.AMBER, held + _ridden_out(first, len(faults) - 1), True)
    if doing := _ACTIVITIES.get(summary.get("activity") or ""):
        why = summary["message"] if summary["activity"] == Activity.WAITING_FOR_CHANNEL else ""
        if summary.get("hold_requested") and summary["activity"] != Activity.UNLOADING:
            why += " The hold begins once this is done. Stop acts at once."
        return Condition(doing[0], theme.AMBER, f"{doing[1]} {plain(why.strip())}".strip())
    if status == State.HOLDING:
        return usual
    if summary.get("hold_requested"):
        return Condition("❚❚ Going to hold", theme.AMBER, "The frame goes to its rest force.")
    return replace(usual, sentence=_live_forecast(summary) if summary.get("step") else "")


def _frame_and_current(summary: Mapping[str, Any]) -> str:
    """An interrupted run keeps its last live values, and an older record has none."""
    is_known = summary["status"] != State.INTERRUPTED
    words = _FRAMES.get(summary.get("frame", "") if is_known else "", MAY_BE_LOADED)
    if is_known and summary.get("handed_back") and summary["frame"] == "at-rest":
        words = "The frame was brought to its rest force, and the operator has taken it back."
    current = summary.get("current", "unknown" if summary.get("crack_length_mm") else None)
    if current is None:
        return words
    return f"{words} {_CURRENTS.get(current if is_known else '', 'The current may still be on.')}"


def _ridden_out(fault: RiddenOut, others: int) -> str:
    words, left = (
        f"{reason_label(fault['reason'])}: {plain(fault['message'])}",
        fault["seconds_left"],
    )
    if left is not None:
        ending = "holds" if fault["reason"] in (Reason.CHANNEL_HOLD, Reason.DISK) else "trips"
        words += f" Unless this clears, the run {ending} in {duration(max(left, 0))}."
    return words + f" More faults are in the events: {others}." * bool(others)


def _live_forecast(summary: Mapping[str, Any]) -> str:
    done, left, seconds = summary["cycles"], summary["cycles_left"], summary["seconds_left"]
    if left is None or seconds is None:
        return "The end cannot be forecast yet."
    sentence = f"About {100 * done // max(done + left, 1):.0f} % of the forecast cycles are done."
    if summary.get("speed") == 1 and seconds < _FARTHEST_DATE_S:
        end = datetime.now() + timedelta(seconds=seconds)
        sentence += f" The run should end on {end:%A} {end.day} {end:%B}, at about {end:%H:%M}."
    return sentence
