"""What an operator must know, and agree to, before a frame moves. Heavy imports come late."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.record.run import open_run

if TYPE_CHECKING:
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
    sources: tuple[object, ...]
    """The files as they were: the briefing holds only while they are the same."""


def brief_start(test: Path, bench: Path) -> Briefing:
    from rig.testfile.reading import load_test

    return _brief(load_test(test), bench)


def brief_resume(run: Path, changes: Mapping[str, Any], bench: Path) -> Briefing:
    return _brief(_amended(run, changes, bench), bench)


def check_resume(run: Path, changes: Mapping[str, Any], bench: Path | None) -> None:
    """Refuse changes that `rig.resume` would refuse."""
    _amended(run, changes, bench)


def brief_campaign(file: Path, run: str, bench: Path) -> Briefing:
    from rig.campaign.reading import load_campaign

    return _brief(next(each for each in load_campaign(file).runs if each.name == run).test(), bench)


def outline_campaign(file: Path) -> tuple[str, list[str]]:
    """Its name and those of its runs, once every test of it has proved valid."""
    from rig.campaign.reading import load_campaign

    campaign = load_campaign(file)
    return campaign.name, [each.name for each in campaign.runs]


def _amended(path: Path, changes: Mapping[str, Any], bench: Path | None) -> "FatigueTest":
    from rig.bench.opening import frame_rating
    from rig.engine.amendments import amend
    from rig.engine.place import Place

    run = open_run(path)
    step = Place.of(run).step
    return amend(run.test, step, frame_rating(run.test, bench), changes).test


def _brief(test: "FatigueTest", bench: Path) -> Briefing:
    from rig.bench.file import load_bench
    from rig.bench.opening import frame_rating, warnings_of
    from rig.checking import check_test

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
        (test.source, dict(test.files), text),
    )
