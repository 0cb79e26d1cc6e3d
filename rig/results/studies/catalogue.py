"""The shipped life examples, and the command that goes with each."""

from importlib import resources
from pathlib import Path
from typing import NamedTuple

from analysis.errors import InputError
from rig.core.files import check_output, replacing
from rig.plan.toml.errors import quoted, suggestion


class Example(NamedTuple):
    about: str
    command: str
    """What stands between `rig life` and the first file."""
    files: tuple[str, ...]


EXAMPLES = {
    "sn": Example("252 notched specimens at nine levels", "sn", ("tr412-lives.csv",)),
    "panels": Example(
        "Panels in random noise, with a run-out",
        "sn",
        ("tr620-riveted-bonded.csv", "tr620-riveted.csv"),
    ),
    "scatter": Example("The 252 lives as equivalent stresses", "scatter", ("tr412-lives.csv",)),
    "vibration": Example(
        "A flat band from 100 to 200 Hz",
        "vibration --method 3 --all-methods --psd",
        ("tr620-psd.csv",),
    ),
    "notch": Example("A worked example, and one overload", "notch", ("notch-overload.toml",)),
    "flight": Example("A notch under a flight spectrum", "notch", ("notch-flight.toml",)),
    "psn": Example("A propeller's life and allowable load", "reliability", ("propeller-psn.toml",)),
    "holes": Example("Notch factors of small holes", "reliability", ("propeller-holes.toml",)),
    "cracks": Example(
        "A blade's probability of failure", "reliability", ("propeller-cracks.toml",)
    ),
}


def write_example(name: str, folder: Path) -> list[Path]:
    """Copy an example's files. One that is there already is kept, and must be unchanged."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example {quoted(name)}. {suggestion(name, EXAMPLES)}")
    shipped = resources.files("rig.results.studies") / "examples"
    contents = {folder / file: (shipped / file).read_bytes() for file in EXAMPLES[name].files}
    missing = [
        path
        for path, data in contents.items()
        if not (path.is_file() and path.read_bytes() == data)
    ]
    for path in missing:
        check_output(path, overwrite=False)
    for path in missing:
        with replacing(path, overwrite=False) as temporary:
            temporary.write_bytes(contents[path])
    return list(contents)
