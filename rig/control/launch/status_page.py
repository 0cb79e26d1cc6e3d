"""A run's status as a page and as JSON, for whoever can see a folder. No port is opened."""

import hashlib
import html
import os
import re
import socket
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from string import Template
from typing import Any

from rig.core.files import replacing
from rig.core.notifier import as_json
from rig.core.text import outcome, simulation_notice, summary_figures
from rig.core.units import CHOSEN

EVERY_S = 60
_STALE_AFTER_S = 3 * EVERY_S

_PAGE = Template("""<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="$every">
<meta name="viewport" content="width=device-width"><title>$status: $name</title>
<style>
body { font: 1.1rem/1.5 sans-serif; max-width: 40rem; margin: 2rem auto; padding: 0 1rem; }
th { text-align: left; font-weight: normal; color: #555; padding-right: 2rem; }
.trouble { background: #b3261e; color: white; padding: 0.6rem 1rem; }
</style>
<p id="stale" class="trouble" hidden>This page is no longer being written. The computer may be off,
or may have lost this folder. What follows may be out of date: look at the frame.</p>
<h1>$name</h1><p>$notice</p><h2 class="$role">$status</h2><p>$message</p><table>$rows</table>
<p>Written at $written<span id="age"></span> on $computer, for $run. $promise</p>
<script>
function show() {
  const age = Math.max(Date.now() / 1000 - $seconds, 0);
  const words = age < 120 ? Math.round(age) + " s" : Math.round(age / 60) + " min";
  document.getElementById("age").textContent = " (" + words + " ago)";
  document.getElementById("stale").hidden = $is_final || age < $stale;
}
show();
setInterval(show, 1000);
</script></html>
""")


def write_status(folder: Path, run: Path, summary: Mapping[str, Any], *, is_final: bool) -> None:
    """Runs of the same name, from other folders or computers, get pages of their own."""
    now, computer = datetime.now().astimezone(), socket.gethostname()
    written = now.isoformat(timespec="seconds")
    mark = hashlib.sha256(os.fsencode(f"{computer} {run}")).hexdigest()[:6]
    promise = "The run has ended." if is_final else "It is written again every minute."
    texts = {
        "name": summary.get("name") or run.name,
        "notice": ". ".join(simulation_notice(summary.get("mode")) or ()),
        "role": "" if summary["status"] in ("idle", "running", "finished") else "trouble",
        "status": outcome(summary),
        "message": CHOSEN.shown.words(summary.get("message") or ""),
        "written": written.replace("T", " "),
        "computer": computer,
        "run": run,
        "promise": promise,
    }
    _, figures = CHOSEN.shown.table(("", ""), summary_figures(summary))
    page = _PAGE.substitute(
        {key: _text(value) for key, value in texts.items()},
        rows="".join(f"<tr><th>{_text(label)}<td>{_text(value)}" for label, value in figures),
        every=EVERY_S,
        stale=_STALE_AFTER_S,
        seconds=round(now.timestamp()),
        is_final=str(is_final).lower(),
    )
    data = as_json({**summary, "written": written, "computer": computer, "final": is_final})
    for ending, text in (("html", page), ("json", data)):
        with replacing(folder / f"{run.stem}-{mark}.{ending}") as temporary:
            temporary.write_text(text, encoding="utf-8", errors="replace")


def _text(value: object) -> str:
    return html.escape(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", str(value)))
