"""How a run stands at this moment, by its engine if it has one, and else by its record."""

import contextlib
from pathlib import Path

from analysis.errors import InputError
from rig.control.engine.messaging import Message, NoAnswer, NotLive, send
from rig.core.notifier import without_nan
from rig.record.run import open_run

UNRESPONSIVE = "unresponsive"

_PATIENCE_S = 1.5
_FOR_CLIENTS_ONLY = frozenset(
    {"prompt", "hold_requested", "continue_requested", "crack_is_fresh", "speed", "trouble"}
)


def unresponsive() -> Message:
    return {
        "status": UNRESPONSIVE,
        "reason": UNRESPONSIVE,
        "message": "The frame may still be loaded. The program that runs this test is frozen, or "
        "is waiting for an instrument. Look at the frame, and use its own stop.",
        "cycles_left": None,
        "seconds_left": None,
    }


def ask_engine(run: Path, patience: float = _PATIENCE_S) -> Message | None:
    """What the engine knows better than the record. None if the run has no engine."""
    try:
        reply = send(run, {"command": "status", "client": "status"}, patience)
    except NotLive:
        return None
    except NoAnswer:
        return unresponsive()
    known = {key: value for key, value in reply.items() if key not in _FOR_CLIENTS_ONLY}
    known |= reply.get("trouble") or {}
    if (failure := known.pop("record_failure", None)) and known.get("reason") != "disk":
        known["message"] = f"{known.get('message', '')} {failure}. Make room on the disk."
        known["reason"] = known.get("reason") or "disk"
    return without_nan(known)


def standing(run: Path) -> Message:
    """As `Run.summary`. A live run is known even when its record cannot be read or written."""
    live = ask_engine(run)
    if live is None:
        return open_run(run).summary
    with contextlib.suppress(InputError):
        return open_run(run).summary | live
    return live
