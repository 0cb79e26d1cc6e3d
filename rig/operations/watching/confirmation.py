"""What an operator must know, and agree to, before a frame moves. Heavy imports come late."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.record.run import open_run

if TYPE_CHECKING:
    from rig.control.bench.file import BenchFile
    from rig.plan.testfile.model import FatigueTest

_DIMENSIONS = ("diameter", "width", "thickness", "crack_length")


@dataclass(frozen=True)
class Confirmation:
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


def brief_start(test: Path, bench: Path) -> Confirmation:
    from rig.plan.testfile.reading import load_test

    return _brief(load_test(test), bench)


def brief_resume(run: Path, changes: Mapping[str, Any], bench: Path) -> Confirmation:
    return _brief(_amended(run, changes, bench), bench)


def check_resume(run: Path, changes: Mapping[str, Any], bench: Path | None) -> None:
    """Refuse changes that `rig.resume` would refuse."""
    _amended(run, changes, bench)


@dataclass(frozen=True)
class Review:
    """What a person should see of changes to a held, stopped or finished run."""

    differences: list[str]
    raises_force: bool
    """If so, `LiveRun.go_on` needs `confirmed`."""
    questions: list[str]
    """What is surprising."""


def review_changes(path: Path, changes: Mapping[str, Any]) -> Review:
    """The impossible is refused.

    `changes` are those of `rig.resume`, and may have an `optical` length that is only logged.
    """
    from rig.control.engine.amendments import optical_faces, review_optical
    from rig.control.launch.resuming import plan_resume

    run = open_run(path)
    if not run.info.get("test"):  # The engine still holds the changes against its own test.
        return Review([], False, [])
    amendment, checkpoint = plan_resume(run, changes)
    test, questions = amendment.test, list(amendment.warnings)
    if changes.get("optical") is not None:
        questions += review_optical(test, optical_faces(test, changes["optical"]), checkpoint)
    return Review([*map(str, amendment.changes)], amendment.raises_force, questions)


def questions_about(path: Path, changes: Mapping[str, Any]) -> list[str]:
    return review_changes(path, changes).questions


def brief_campaign(file: Path, run: str, bench: Path) -> Confirmation:
    from rig.operations.campaign.reading import load_campaign

    return _brief(next(each for each in load_campaign(file).runs if each.name == run).test(), bench)


def brief_take_over(path: Path) -> Confirmation:
    """From the record of a run that has begun, since its files may have been changed meanwhile."""
    from rig.control.bench.file import WHAT, BenchFile
    from rig.plan.toml.document import parse_toml
    from rig.plan.toml.validation import validate

    # The files that the test names come with the first commit.
    while (run := open_run(path)).live and run.value("summary") is None:
        time.sleep(0.05)
    text = run.info["bench"]
    briefing = _brief_on(run.test, validate(BenchFile, parse_toml(text, WHAT)), text)
    return replace(briefing, mode=run.info["mode"])


def outline_campaign(file: Path) -> tuple[str, list[str]]:
    """Its name and those of its runs, once every test of it has proved valid."""
    from rig.operations.campaign.reading import load_campaign

    campaign = load_campaign(file)
    return campaign.name, [each.name for each in campaign.runs]


def _amended(path: Path, changes: Mapping[str, Any], bench: Path | None) -> "FatigueTest":
    from rig.control.bench.opening import frame_rating
    from rig.control.launch.resuming import plan_resume
    from rig.plan.checking import check_test

    amendment, _ = plan_resume(open_run(path), changes)
    rating = frame_rating(amendment.test, bench)
    if amendment.changes:
        check_test(amendment.test, rating)
    return amendment.test


def _brief(test: "FatigueTest", bench: Path) -> Confirmation:
    from rig.control.bench.file import load_bench

    described, text = load_bench(bench)
    briefing = _brief_on(test, described, text)
    return replace(briefing, bench=f"{briefing.bench}  ({bench.name})")


def _brief_on(test: "FatigueTest", bench: "BenchFile", text: str) -> Confirmation:
    from rig.control.bench.suitability import bench_warnings, require_suitable
    from rig.plan.checking import check_test

    require_suitable(bench, test)
    checked = check_test(test, bench.rating)
    sizes = (
        f"{key.replace('_', ' ')} {size:g} mm"
        for key in _DIMENSIONS
        if (size := getattr(test.specimen, key, None))
    )
    return Confirmation(
        test.name,
        bench.name or f"{bench.frame.capacity / 1000:g} kN frame on {bench.daq.label}",
        None if bench.daq.served_at else "hardware",
        f"{test.specimen.type}: {', '.join(sizes)}",
        test.specimen.fixture,
        checked.peak_force,
        test.limits.min_force,
        test.limits.max_force,
        [*bench_warnings(bench), *checked.warnings],
        (test.source, dict(test.files), text),
    )
