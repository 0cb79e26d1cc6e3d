"""Shows a run's progress from a thread of its own: a blocked terminal must not stall the frame."""

import contextlib
import threading
import time
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from rig.cli.output import plain, say
from rig.core.events import EventKind
from rig.core.text import length_margin, percentage, simulation_notice

if TYPE_CHECKING:
    from rig.control.engine.controls import Controls

_REDRAW_S = 0.25
_LOG_LINE_EVERY_S = 10.0
_SHOWN_KINDS = frozenset(
    {
        EventKind.FAULT,
        EventKind.RECOVERED,
        EventKind.FREQUENCY,
        EventKind.HOLDING,
        EventKind.CHANGE,
        EventKind.TIE,
        EventKind.DISK,
        EventKind.CHANNEL,
    }
)


def describe(summary: Mapping[str, Any]) -> str:
    notice = simulation_notice(summary.get("mode")) or ()
    parts = [*notice[:1], summary["status"], f"{summary.get('cycles', 0):,} cycles"]
    if (length := summary.get("crack_length_mm")) is not None:
        margin = length_margin(summary)
        parts.append(f"a {length:.3f}{f' ±{margin:.3f}' if margin else ''} mm")
    if (delta_k := summary.get("delta_k_MPa_sqrt_m")) is not None:
        parts.append(f"ΔK {delta_k:.1f} MPa√m")
    if (rate := summary.get("rate_mm_per_cycle")) is not None:
        parts.append(f"{rate:.1e} mm/cycle")
    if (share := summary.get("within_tolerance")) is not None:
        parts.append(f"{percentage(share)} within tolerance")
    if (damage := summary.get("damage_ratio")) is not None:
        parts.append(f"damage {100 * damage:.1f} %")
    if (seconds := summary.get("seconds_left")) is not None:
        parts.append(f"{timedelta(seconds=round(min(seconds, 1e10)))} left")
    if summary.get("mode") == "simulated" and not summary.get("cycles"):
        parts.append("(the first run after installing compiles its loops here)")
    return "  ".join(parts)


@contextlib.contextmanager
def showing_progress(controls: "Controls") -> Iterator[None]:
    done = threading.Event()

    def show() -> None:
        with contextlib.suppress(OSError, ValueError):
            _show_until(done, controls)

    thread = threading.Thread(target=show, name="progress", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(2.0)


def _show_until(done: threading.Event, controls: "Controls") -> None:
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    console = Console(stderr=True)
    live = Live(
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    line_due = time.monotonic() + _LOG_LINE_EVERY_S
    is_last = False
    while not is_last:
        is_last = done.wait(_REDRAW_S)
        summary = controls.summary
        is_moving = summary["status"] in ("running", "holding") and not is_last
        while controls.notices:
            kind, message = controls.notices.popleft()
            if kind in _SHOWN_KINDS:
                console.print(Text(plain(message)), soft_wrap=True)
        line = describe(summary)
        if is_moving and console.is_terminal:
            cycles, left = summary["cycles"], summary["cycles_left"]
            bar = ProgressBar(None if left is None else max(cycles + left, 1), cycles, width=60)
            live.start()
            live.update(Group(Text(plain(line)), bar), refresh=True)
        elif live.is_started:
            live.stop()
        elif is_moving and time.monotonic() > line_due:
            line_due += _LOG_LINE_EVERY_S
            say(line)
