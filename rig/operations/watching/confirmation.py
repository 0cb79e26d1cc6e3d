"""What an operator must know, and agree to, before a frame moves. Heavy imports come late."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.record.run import open_run

if TYPE_CHECKING:
    from rig.control.bench.file import BenchFile
    from rig.plan.testfile.model import FatigueTest

DIMENSIONS = ("diameter", "width", "thickness", "crack_length")
_SURPRISING_SIZE = 0.05


@dataclass(frozen=True)
class Confirmation:
    name: str
    bench: str
    mode: str | None
    """None for a DAQ behind a server, which may prove to be simulated once it answers."""
    specimen: str
    """Its type."""
    specimen_id: str
    dimensions: dict[str, float]
    """For a resume, with the crack's present length."""
    fixture: str
    peak_force: float
    min_force: float
    max_force: float
    warnings: list[str]
    sources: tuple[object, ...]
    """The files as they were: the briefing holds only while they are the same."""
    commissioning: str = ""
    is_commissioned: bool = False


def brief_start(test: Path, bench: Path, particulars: Mapping[str, str]) -> Confirmation:
    return _brief(with_particulars(test, particulars), bench)


def questions_about_fronts(run: Path, fronts: Sequence[str]) -> list[str]:
    """Nothing is stored yet."""
    from rig.results.reduction.correction import NOTABLE_K_CHANGE, plan_correction
    from rig.results.reduction.fronts import Front

    return [
        f'The front "{each.where}" is {each.measured_mm:.3f} mm, where the run read '
        f"{each.indicated_mm:.3f} mm. That changes K by {each.k_change_percent:+.1f} %."
        for each in plan_correction(open_run(run), list(map(Front.parse, fronts))).fronts
        if abs(each.k_change_percent) > NOTABLE_K_CHANGE
    ]


def commissioning_of(bench: Path) -> tuple[str, bool]:
    """In words, and whether it holds."""
    from rig.control.bench.commissioned import commissioning_note, last_commissioning

    last = last_commissioning(bench)
    return commissioning_note(last), last is not None and last.is_valid


def particulars_of(test: Path) -> dict[str, str]:
    """What differs from one specimen to the next, by its place, and as the file has it."""
    from rig.plan.testfile.reading import load_test
    from rig.plan.toml.document import parse_toml

    file = parse_toml(load_test(test).source, "test file")
    specimen, report = file["specimen"], file.get("report", {})
    return {
        **{f"report.{key}": report.get(key, "") for key in ("specimen_id", "operator")},
        **{f"specimen.{key}": specimen[key] for key in DIMENSIONS if key in specimen},
    }


def with_particulars(path: Path, particulars: Mapping[str, str]) -> "FatigueTest":
    """The test for one specimen. Its file stays as it is."""
    from rig.plan.testfile.key_paths import changed_text
    from rig.plan.testfile.reading import load_test, parse_test

    test = load_test(path)
    return parse_test(changed_text(test.source, particulars), test.folder, test.files)


def surprising_sizes(stated: Mapping[str, str], measured: Mapping[str, str]) -> list[str]:
    """Both are by their places in the test. Under K-control, a slip here changes the force."""
    from analysis.units import parse_quantity

    found = []
    for place, text in measured.items():
        table, _, key = place.partition(".")
        if table == "specimen" and text and stated.get(place):
            size, usual = (parse_quantity(each, "length") for each in (text, stated[place]))
            if abs(size - usual) > _SURPRISING_SIZE * usual:
                by = f"{abs(size / usual - 1) * 100:.0f} % {'more' if size > usual else 'less'}"
                name = key.replace("_", " ")
                found.append(f"The {name}, {size:.4g} mm, is {by} than the test's {usual:.4g} mm.")
    return found


def check_start(test: Path, particulars: Mapping[str, str], bench: Path | None) -> None:
    from rig.control.bench.opening import frame_rating
    from rig.plan.checking import check_test

    made = with_particulars(test, particulars)
    check_test(made, frame_rating(made, bench))


def stage_start(test: Path, particulars: Mapping[str, str], folder: Path) -> Path:
    """A file for `rig run`, in `folder`."""
    from rig.plan.editing.staging import stage

    made = with_particulars(test, particulars)
    return stage(made.source, made.files, test.name, folder)


def stage_edit(run: Path, text: str, folder: Path) -> Path:
    """A file for `rig resume --test` or `rig continue --test`, in `folder`."""
    from rig.plan.editing.staging import stage

    return stage(text, _edited(run, text).files, f"{run.stem}.toml", folder)


def in_force(path: Path) -> tuple[str, int]:
    """The test's text, and the place in its file of the step under way, from 0."""
    from rig.record.checkpoint import Checkpoint

    run = open_run(path)
    place = run.test.location_of(Checkpoint.of(run).step - 1)
    return run.test.source, int(place[1])


def review_edit(run: Path, text: str, bench: Path | None) -> "Review":
    """Of an edited test's text. The files that it names come from the record, or lie beside it."""
    changes = {"test": _edited(run, text)}
    review = review_changes(run, changes)
    check_resume(run, changes, bench)
    return review


def _edited(run: Path, text: str) -> "FatigueTest":
    from rig.plan.testfile.reading import parse_test

    return parse_test(text, run.parent, open_run(run).test.files)


def brief_resume(run: Path, changes: Mapping[str, Any], bench: Path) -> Confirmation:
    briefing = _brief(_amended(run, changes, bench), bench)
    if (length := open_run(run).summary["crack_length_mm"]) is None:
        return briefing
    sizes = {key: size for key, size in briefing.dimensions.items() if key != "crack_length"}
    return replace(briefing, dimensions=sizes | {"present_crack_length": length})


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


def outline_campaign(file: Path) -> tuple[str, list[str], list[str]]:
    """Its name, its runs' and those of the skipped ones, once every test has proved valid."""
    from rig.operations.campaign.reading import load_campaign
    from rig.plan.toml.document import parse_toml, read_document

    campaign, what = load_campaign(file), "campaign file"
    tables = parse_toml(read_document(file, what), what)["run"]
    skipped = [each.get("name") or "unnamed" for each in tables if each.get("skip")]
    return campaign.name, [each.name for each in campaign.runs], skipped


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
    note, is_valid = commissioning_of(bench)
    return replace(
        briefing,
        bench=f"{briefing.bench}  ({bench.name})",
        commissioning=note,
        is_commissioned=is_valid,
    )


def _brief_on(test: "FatigueTest", bench: "BenchFile", text: str) -> Confirmation:
    from rig.control.bench.suitability import bench_warnings, require_suitable
    from rig.plan.checking import check_test

    require_suitable(bench, test)
    checked = check_test(test, bench.rating)
    return Confirmation(
        test.name,
        bench.name or f"{bench.frame.capacity / 1000:g} kN frame on {bench.daq.label}",
        None if bench.daq.served_at else "hardware",
        test.specimen.type,
        test.report.specimen_id or "",
        {key: size for key in DIMENSIONS if (size := getattr(test.specimen, key, None))},
        test.specimen.fixture,
        checked.peak_force,
        test.limits.min_force,
        test.limits.max_force,
        [*bench_warnings(bench), *checked.warnings],
        (test.source, dict(test.files), text),
    )
