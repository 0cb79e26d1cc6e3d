"""When a bench was last commissioned. That is kept beside its file, which stays the user's own."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rig.control.bench.file import WHAT, load_bench
from rig.core.files import replacing
from rig.plan.toml.document import parse_toml

_NOT_WIRING = ("name", "calibration_due")
_REMEDY = "Commission it at low load, with `rig bench commission`."


@dataclass(frozen=True)
class Commissioned:
    date: datetime.date
    mode: str
    """Either "hardware" or "served"."""
    proofs: Mapping[str, str]
    failure: str | None
    """Why it did not pass."""
    changed: tuple[str, ...]
    """The tables of the bench file that have changed since."""

    @property
    def is_valid(self) -> bool:
        return self.failure is None and not self.changed


def last_commissioning(bench: str | Path) -> Commissioned | None:
    """None if none is on record, or if that record cannot be read."""
    wiring = _wiring(load_bench(Path(bench))[1])
    try:
        kept = json.loads(_kept_at(Path(bench)).read_text(encoding="utf-8-sig"))
        then = kept["wiring"]
        changed = tuple(name for name in then | wiring if then.get(name) != wiring.get(name))
        date = datetime.datetime.fromisoformat(kept["time"]).date()
        return Commissioned(date, kept["mode"], dict(kept["proofs"]), kept["failure"], changed)
    except (OSError, ValueError, LookupError, TypeError):
        return None


def commissioning_note(last: Commissioned | None) -> str:
    """For whoever is about to start a test."""
    if last is None:
        return f"No commissioning of this bench is on record. {_REMEDY}"
    if last.failure is not None:
        return f"This bench failed its commissioning on {last.date}. {last.failure}"
    passed = f"This bench was commissioned on {last.date}"
    if last.mode != "hardware":
        passed += ", as a simulated bench"
    if last.changed:
        tables = ", ".join(f"[{name}]" for name in last.changed)
        return f"{passed}. Since then, its file has changed in {tables}. {_REMEDY}"
    return f"{passed}."


def keep_commissioning(
    bench: Path, text: str, mode: str, proofs: Mapping[str, str], failure: str | None = None
) -> str:
    """`text` is the bench file as it was proved. Gives the date."""
    now = datetime.datetime.now().astimezone()
    kept = {"time": now.isoformat(timespec="seconds"), "mode": mode, "failure": failure}
    with replacing(_kept_at(bench)) as temporary:
        whole = {**kept, "proofs": dict(proofs), "wiring": _wiring(text)}
        temporary.write_text(json.dumps(whole, indent=2), encoding="utf-8")
    return now.date().isoformat()


def _kept_at(bench: Path) -> Path:
    return bench.with_suffix(".commissioned.json")


def _wiring(text: str) -> dict[str, Any]:
    def proved(value: Any) -> Any:
        if not isinstance(value, dict):
            return str(value)
        return {
            key: proved(each)
            for key, each in value.items()
            if isinstance(each, dict) or key not in _NOT_WIRING
        }

    tables = parse_toml(text, WHAT).items()
    return {name: proved(table) for name, table in tables if isinstance(table, dict)}
