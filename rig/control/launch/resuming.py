"""Where a run would go on, and with which changes. Nothing here writes or moves."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.control.engine.amendments import Amendment, amend, extend, reviewed
from rig.core.states import State
from rig.plan.testfile.model import FatigueTest
from rig.plan.testfile.reading import load_test
from rig.record.checkpoint import Checkpoint
from rig.record.run import Run


def as_test(test: str | Path | FatigueTest) -> FatigueTest:
    return test if isinstance(test, FatigueTest) else load_test(test)


def plan_resume(
    run: Run, changes: Mapping[str, Any], scripts: Mapping[str, Any] | None = None
) -> tuple[Amendment, Checkpoint]:
    """`changes` are those of `rig.resume`. The run may also be holding."""
    test, checkpoint, is_over = run.test, Checkpoint.of(run), run.status == State.FINISHED
    if changes.get("test") is not None:
        changes = {**changes, "test": as_test(changes["test"]).with_scripts(scripts or {})}
        names = {each.traits.script for each in test.steps}
        scripts = {name: each for name, each in changes["test"].scripts.items() if name in names}
    elif is_over and changes.get("until") is None:
        raise InputError(
            f"{run.path} is finished, so there is nothing to resume. To extend it, give an edited "
            "test with --test."
        )
    test = test.with_scripts(scripts or {})
    amendment = reviewed(amend(test, checkpoint, changes, is_over=is_over), test, checkpoint)
    if is_over:
        extend(checkpoint, test, amendment.test, str(run.reason))
    return amendment, checkpoint
