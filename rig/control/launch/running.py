"""Run and resume a test from Python."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rig.control.launch.launching import Launch
from rig.control.launch.signals import pass_on
from rig.core.prompts import Operator, ask_at_terminal
from rig.plan.testfile.model import FatigueTest
from rig.record.run import Run


def run(
    test: FatigueTest,
    out: str | Path,
    *,
    bench: str | Path | None = None,
    operator: Operator = ask_at_terminal,
    speed: float | None = None,
    truth: str | Path | None = None,
    scripts: Mapping[str, Any] | None = None,
) -> Run:
    """Run a test to its end, and give its record. With no `bench`, it is simulated.

    On hardware, `operator` is given each `Prompt` of the confirmation, the take-over and the
    hand-back, and returns True once it is done. A trip is no exception: look at `status`.
    `scripts` gives the test's script steps and loads, by name.
    Ctrl-C unloads the frame and closes the record before it interrupts the script.
    """
    launch = Launch(_path(bench), speed, _path(truth), operator)
    test = test.with_scripts(scripts) if scripts else test
    ended = launch.start(test, Path(out))
    pass_on(launch.signals)
    return ended


def resume(
    path: str | Path,
    *,
    bench: str | Path | None = None,
    operator: Operator = ask_at_terminal,
    speed: float | None = None,
    truth: str | Path | None = None,
    scripts: Mapping[str, Any] | None = None,
    crack_length: str | None = None,
    until: Mapping[str, Any] | None = None,
    frequency: str | None = None,
    test: str | Path | FatigueTest | None = None,
) -> Run:
    """Go on with a stopped, tripped or interrupted run.

    `crack_length` ties the reading to an optical length. `until` and `frequency` replace those of
    the step under way. All three are written as in a test file.

    `test` is an edited test, or its file. It may change the step under way and later ones, and it
    extends a finished run. On hardware, the confirmation lists the differences.
    """
    launch = Launch(_path(bench), speed, _path(truth), operator)
    changes = {"crack_length": crack_length, "until": until, "frequency": frequency, "test": test}
    launch.question = lambda warning: warnings.warn(warning, stacklevel=4)
    ended = launch.resume(Path(path), changes, scripts)
    pass_on(launch.signals)
    return ended


def _path(path: str | Path | None) -> Path | None:
    return None if path is None else Path(path)
