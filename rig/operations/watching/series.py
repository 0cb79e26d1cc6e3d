"""Opens and saves a campaign file as a queue of specimens. Heavy imports come late."""

from collections.abc import Collection
from pathlib import Path

from analysis.errors import InputError
from rig.core.files import file_name
from rig.operations.watching.confirmation import particulars_of, surprising_sizes
from rig.plan.toml.document import parse_toml, read_document


def begin_series(test: Path) -> tuple[str, dict[str, str]]:
    """As `open_series`, for a new file beside the test."""
    from rig.plan.editing.series import new_series

    return new_series(f"Series of {test.stem}", test.name), _varying(test)


def open_series(file: Path) -> tuple[str, dict[str, str]]:
    """Its text, and by their places the values of its test that a specimen may have of its own."""
    from rig.plan.editing.series import Series

    series = Series(read_document(file, "campaign file"))
    if not series.runs:
        raise InputError(f"{file} lists no run that can be read. Mend it in a text editor.")
    tests = {run.get("test") for run in series.runs}
    stated = [_varying(file.parent / test.replace("\\", "/")) for test in tests if test]
    places = dict.fromkeys(place for each in stated for place in each if "[" not in place)
    return series.draft.text, stated[0] if len(tests) == len(stated) == 1 else dict.fromkeys(
        places, ""
    )


def questions_about_series(stated: dict[str, str], begun: Collection[str], text: str) -> list[str]:
    from rig.plan.editing.series import Series

    series = Series(text)
    return [
        f"Specimen {index + 1}: {each}"
        for index, run in enumerate(series.runs)
        if not run.get("skip") and run.get("name") not in begun
        for each in surprising_sizes(stated, {place: series.get(index, place) for place in stated})
    ]


def save_series(file: Path, text: str, before: str | None, begun: Collection[str]) -> None:
    """Runs that have not `begun` are named after their IDs. A wrong queue is not saved."""
    from rig.operations.campaign.reading import parse_campaign
    from rig.plan.editing.saving import save_text
    from rig.plan.editing.series import ID, Series

    series = Series(text)
    for index, run in enumerate(series.runs):
        if (mark := series.get(index, ID)) and run.get("name") not in begun:
            series.rename(index, file_name(mark))
        elif not mark and "name" not in run and before is None:
            raise InputError(f"Give specimen {index + 1} its ID.")
    parse_campaign(series.draft.text, file.parent)
    save_text(file, series.draft.text, before)


def _varying(test: Path) -> dict[str, str]:
    stated = {key: each for key, each in particulars_of(test).items() if "specimen_id" not in key}
    steps = parse_toml(read_document(test, "test file"), "test file")["step"]
    if steps[-1]["type"] == "constant" and "max_force" in steps[-1]:
        stated[f"step[{len(steps)}].max_force"] = steps[-1]["max_force"]
    return stated
