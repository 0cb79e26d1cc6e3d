"""Run fatigue tests, on a bench or on the simulator."""

import importlib
from typing import TYPE_CHECKING, Any

from rig._shadowing import check_packages

check_packages()

if TYPE_CHECKING:
    from analysis.errors import InputError
    from rig.engine.prompts import Prompt
    from rig.live import LiveRun
    from rig.record.run import Run, open_run
    from rig.running import resume, run
    from rig.testfile.model import FatigueTest
    from rig.testfile.reading import load_test

# Imported on first use, so that `rig --help` and `rig status` start quickly.
_HOMES = {
    "FatigueTest": "rig.testfile.model",
    "InputError": "analysis.errors",
    "LiveRun": "rig.live",
    "Prompt": "rig.engine.prompts",
    "Run": "rig.record.run",
    "load_test": "rig.testfile.reading",
    "open_run": "rig.record.run",
    "resume": "rig.running",
    "run": "rig.running",
}

__all__ = [
    "FatigueTest",
    "InputError",
    "LiveRun",
    "Prompt",
    "Run",
    "load_test",
    "open_run",
    "resume",
    "run",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rig' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
