"""What an operator must know, and agree to, before a frame moves."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rig.bench.file import load_bench
from rig.bench.opening import frame_rating, warnings_of
from rig.checking import check_test
from rig.engine.amendments import amend
from rig.engine.place import Place
from rig.record.run import Run
from rig.testfile.model import FatigueTest

_DIMENSIONS = ("diameter", "width", "thickness", "crack_length")


@dataclass(frozen=True)
class Briefing:
    name: str
    bench: str
    mode: str | None
    """None for a DAQ behind a server, which may prove to be simulated once it answers."""
    specimen: str
    fixture: str
    peak_force: float
    min_force: float
    max_force: float
    warnings: list[str]
    sources: tuple[str, str]
    """The two files' text: the briefing holds only while they are the same."""


def brief(test: FatigueTest, bench: Path) -> Briefing:
    checked = check_test(test, frame_rating(test, bench))
    described, text = load_bench(bench)
    sizes = (
        f"{key.replace('_', ' ')} {size:g} mm"
        for key in _DIMENSIONS
        if (size := getattr(test.specimen, key, None))
    )
    return Briefing(
        test.name,
        described.name or f"{described.frame.capacity / 1000:g} kN frame on {described.daq.device}",
        None if described.daq.server else "hardware",
        f"{test.specimen.type}: {', '.join(sizes)}",
        test.specimen.fixture,
        checked.peak_force,
        test.limits.min_force,
        test.limits.max_force,
        [*warnings_of(bench), *checked.warnings],
        (test.source, text),
    )


def amended_test(run: Run, bench: Path | None, changes: Mapping[str, Any]) -> FatigueTest:
    """With the changes that `rig.resume` takes, or their refusal."""
    step = Place.from_json(run.value("progress")).step
    return amend(run.test, step, frame_rating(run.test, bench), changes).test
