"""What is added to a record after its run: notes, amendments and a reduction's settings."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.core.events import EventKind
from rig.core.states import can_resume
from rig.plan.testfile.description import redescribed
from rig.plan.testfile.key_paths import flattened
from rig.record.amendments import Amendment, amended_values, amendments_of, newest_entry
from rig.record.run import Run, open_run
from rig.record.writer import RecordWriter
from rig.results.reduction.fronts import correction_of
from rig.results.reduction.result import Settings
from rig.results.reduction.sources import as_run

Asked = Settings | Mapping[str, Any] | None
"""Whole settings; or only some, which are laid over those that a run keeps."""

_LONGEST_NOTE = 10_000


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def add_entry(run: Run, kind: EventKind, message: str, number: int = 0, data: bytes = b"") -> None:
    """An event, and with a `number` its attachment. The raw data stay as they are."""
    writer = RecordWriter.reopen(run.path, threaded=False)
    try:
        if number:
            writer.attach(f"{kind}-{number}.json", data)
        writer.event(writer.cycles, run.summary["test_seconds"] or 0.0, kind, message, added=now())
    finally:
        is_whole = writer.close()
    if not is_whole:
        raise InputError(f"{writer.failure}. The {kind} is not stored; check the disk.")


def add_note(run: Run, text: str) -> None:
    if not 0 < len(text.strip()) <= _LONGEST_NOTE:
        raise InputError(f"A note has from 1 to {_LONGEST_NOTE:,} characters.")
    add_entry(run, EventKind.NOTE, text.strip())


def amend_run(run: Run | str | Path, changes: Mapping[str, Any], why: str) -> Amendment:
    """Correct a description or a dimension, as in {"specimen.thickness": "6.3 mm"}.

    Results use it once the run is opened again. `Run.test` stays the test as it was run.
    """
    run, changes = open_run(as_run(run).path), flattened(changes)
    if run.live:
        raise InputError(f"{run.path} is still running. Amend it once it has ended.")
    if not changes:
        raise InputError('Give a change, such as --set specimen.thickness="6.3 mm".')
    if not 0 < len(why.strip()) <= _LONGEST_NOTE:
        raise InputError(f"Say why, in 1 to {_LONGEST_NOTE:,} characters. The report gives it.")
    earlier = amendments_of(run)
    values = amended_values(earlier)
    test = redescribed(run.test, values | changes)
    if test.dcpd:
        shortest, longest = test.calibration().valid_range
        if (
            "specimen.crack_length" in changes
            and not shortest <= test.specimen.crack_length <= longest
        ):
            raise InputError(
                f"The calibration covers {shortest:.4g} to {longest:.4g} mm. Check the length."
            )
    before = flattened(tomllib.loads(run.test.source)) | values
    listed = [{"key": key, "was": before.get(key), "now": value} for key, value in changes.items()]
    amendment = Amendment(len(earlier) + 1, now(), why.strip(), listed)
    add_entry(run, EventKind.AMENDMENT, amendment.describe(), amendment.number, amendment.to_json())
    return amendment


def amendment_remarks(run: Run, amendment: Amendment) -> list[str]:
    """What the amendment does not reach."""
    keys, remarks = [change["key"] for change in amendment.changes], []
    if any(key.startswith(("specimen", "dcpd")) for key in keys) and can_resume(run.status):
        remarks.append("A resumed run is still controlled by the dimensions that it began with.")
    if "specimen.crack_length" in keys and correction_of(run):
        remarks.append("The broken faces set this run's lengths. Run rig correct again.")
    return remarks


def keep_reduction(run: Run | str | Path, settings: Asked) -> None:
    """Store how a run's rates are worked out, and which are left out, for all its later views.

    They apply to whichever correction is then the newest. `Settings()` restores the defaults.
    """
    run = open_run(as_run(run).path)
    if run.live:
        raise InputError(f"{run.path} is still running. Keep its settings once it has ended.")
    settings = settings_for(run, settings)
    number = newest_entry(run, "reduction") + 1
    stored = json.dumps(asdict(replace(settings, correction=None)), default=list).encode()
    message = f"The settings for growth rates are kept, as number {number}."
    add_entry(run, EventKind.REDUCTION, message, number, stored)


def settings_for(run: Run | None, asked: Asked) -> Settings:
    if isinstance(asked, Settings):
        return asked
    kept = run and run.attachment(f"reduction-{newest_entry(run, 'reduction')}.json")
    if unknown := set(asked or ()) - {each.name for each in fields(Settings)}:
        raise InputError(f'There is no setting "{min(unknown)}". See the fields of rig.Settings.')
    return Settings(**{**(json.loads(kept) if kept else {}), **(asked or {})})
