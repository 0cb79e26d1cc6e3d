"""Sends an edited test to a live run, which checks it as a new test would be."""

import hashlib
from pathlib import Path

from analysis.errors import InputError
from rig.control.bench.bench import Bench
from rig.control.bench.file import WHAT, BenchFile
from rig.control.bench.suitability import require_suitable
from rig.control.engine.messaging import Message
from rig.control.engine.session import SAMPLES_A_CYCLE, Session
from rig.plan.checking import check_rehearsal, check_test
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import parse_test
from rig.plan.toml.document import parse_toml
from rig.plan.toml.validation import validate


def as_message(test: FatigueTest) -> Message:
    """Its files may be too long to send, so the engine reads them, and sees that they are these."""
    folder = str((test.folder or Path()).resolve())
    return {"source": test.source, "folder": folder, "files": _digests(test)}


def from_message(message: Message, before: FatigueTest) -> FatigueTest:
    own, sent = _digests(before), message["files"]
    kept = {name: data for name, data in before.files.items() if own[name] == sent.get(name)}
    test = parse_test(message["source"], Path(message["folder"]), kept)
    if _digests(test) != sent:
        raise InputError("A file that the test names has just been changed. Give the test again.")
    return test


def _digests(test: FatigueTest) -> dict[str, str]:
    return {name: hashlib.sha256(data).hexdigest() for name, data in test.files.items()}


def check_at_hold(test: FatigueTest, session: Session) -> list[str]:
    """Refuses what this session cannot do, and gives the warnings of `rig check`."""
    before, bench = session.test, session.bench
    if test.limits != before.limits:
        raise InputError(
            "[limits] cannot change at a hold, since the frame's own limits are set in the "
            "take-over. Stop the run, and give the edited test when resuming."
        )
    if bench.simulator is not None and test.simulation != before.simulation:
        raise InputError("[simulation] cannot change at a hold. Stop the run, and then resume it.")
    fastest = 2 * session.guard.rate / SAMPLES_A_CYCLE
    if max(each.envelope.frequency for each in test.programmes()) > fastest:
        raise InputError(
            f"This run samples fast enough for {fastest:g} Hz at most. Stop it, and give the "
            "frequency when resuming."
        )
    _require_fits(bench, test)
    return check_test(test, session.guard.rating).warnings


def _require_fits(bench: Bench, test: FatigueTest) -> None:
    if bench.text is not None:
        require_suitable(validate(BenchFile, parse_toml(bench.text, WHAT)), test)
    elif bench.simulator is not None:
        check_rehearsal(test)
