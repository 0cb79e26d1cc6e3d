"""A run's state in a word, a sign, a colour and a sentence."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from gui.run.watch import Link, Watch
from gui.widgets import theme
from rig.core.states import LIVE, State

_LOOKS: dict[str, tuple[str, str]] = {
    State.IDLE: ("○ Take-over", theme.AMBER),
    State.RUNNING: ("► Running", theme.GREEN),
    State.HOLDING: ("❚❚ Holding", theme.AMBER),
    State.FINISHED: ("✓ Finished", theme.BLUE),
    State.STOPPED: ("■ Stopped", theme.MUTED),
    State.TRIPPED: ("▲ Tripped", theme.RED),
    State.INTERRUPTED: ("▲ Interrupted", theme.RED),
    "waiting": ("○ Waiting", theme.MUTED),
    "failed": ("▲ Failed", theme.RED),
}
_FARTHEST_DATE_S = 300 * 86_400
_COMPILING = "The first run after installing takes about 30 s to compile its loops."


@dataclass(frozen=True)
class Condition:
    word: str
    colour: str
    sentence: str = ""

    @property
    def is_alarming(self) -> bool:
        return self.colour == theme.RED


def recorded_condition(summary: Mapping[str, Any]) -> Condition:
    status = summary["status"]
    word, colour = _LOOKS.get(status, (str(status), theme.MUTED))
    sentence = summary.get("message") or ""
    if status == State.TRIPPED:
        sentence = f"{str(summary.get('reason')).replace('-', ' ').capitalize()}: {sentence}"
    elif status == State.RUNNING:
        sentence = (
            ""
            if summary.get("step")
            else "Checking the force signal, tuning, and reading the baseline."
        )
    return Condition(word, colour, sentence)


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
    usual = recorded_condition(summary)
    if link is Link.OUT_OF_REACH:
        sentence = (
            "This run belongs to another account or computer: Stop cannot reach it from here."
        )
        return Condition(usual.word, theme.AMBER, sentence)
    if failure := summary.get("record_failure"):
        return Condition(usual.word, theme.RED, f"The record is not being written. {failure}")
    if summary.get("hold_requested") and summary["status"] == State.RUNNING:
        return Condition(usual.word, usual.colour, "Going to the rest force, to hold.")
    if summary["status"] == State.RUNNING and summary.get("step"):
        return Condition(usual.word, usual.colour, _live_forecast(summary))
    return usual


def _live_forecast(summary: Mapping[str, Any]) -> str:
    done, left, seconds = summary["cycles"], summary["cycles_left"], summary["seconds_left"]
    if left is None or seconds is None:
        return "The end cannot be forecast yet."
    sentence = f"About {100 * done // max(done + left, 1):.0f} % of the forecast cycles are done."
    if summary.get("speed") == 1 and seconds < _FARTHEST_DATE_S:
        end = datetime.now() + timedelta(seconds=seconds)
        sentence += f" The run should end on {end:%A} {end.day} {end:%B}, at about {end:%H:%M}."
    return sentence
