"""What users' programs may rely on. `python -m tests.release.surface` pins what is new."""

import contextlib
import inspect
import io
import json
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import typer

import analysis
import drivers
import rig
from analysis.crack.fits import Threshold
from rig.cli.app import build_app, run_command

HERE = Path(__file__).parent
PINNED = HERE / "surface.txt"
MANUAL = HERE.parents[1] / "docs" / "python.md"

# The rest are only handed out.
MADE_BY_USERS = (
    "Campaign Cycles Front LiveRun LogFormat Settings ClippedWeibull RainflowCounter ReadOptions "
    "SnChoices"
)
COMMANDS = (
    "new new.toml",
    "check test.toml",
    "check missing.toml",
    "spectrum test.toml --out block.csv",
    "run test.toml --out new.rig --truth truth.csv",
    "status finished.rig",
    "resume tripped.rig",
    "replay finished.rig --out again.rig",
    "predict test.toml --out course.csv",
    "reduce corrected.rig --out rates.csv --law paris --law-out law.toml",
    "predict finished.rig --law law.toml",
    "correct corrected.rig --front end:23.1mm",
    "report finished.rig --out report.html",
    *(f"export finished.rig --table {name} --out {name}.csv" for name in ("cycles", "crack")),
    *(f"export corrected.rig --table {name} --out {name}.csv" for name in ("compliance", "loops")),
    "export finished.rig --table events --out events.csv",
    "export tripped.rig --table trace --out trace.csv",
    "calibrate corrected.rig --front 21.5mm:21.48mm --front end:23.1mm",
    "amend finished.rig --set report.specimen_id=A-1 --why typo",
    "export finished.rig --out back.toml",
    "units",
    "rainflow forces.csv --out counts.csv",
    "inspect forces.csv",
    "bench new bench.toml",
    "campaign new study.toml",
    "campaign check campaign.toml",
    "campaign status series",
    "life example",
    "life sn lives.csv",
    "life scatter tr412-lives.csv",
    "life vibration --rms 50MPa --sn-c 1440MPa --sn-alpha 5.34 --peaks rayleigh",
    "life notch studies/notch-overload.toml",
    "life reliability studies/propeller-psn.toml",
)
# Their keys come from users' data.
OPEN_ENDED = ("settings", ".conditions", ".bounds", "campaign status --json.counts")
LIVES = "stress_MPa,cycles\n300,9e4\n300,1.1e5\n200,1e6\n200,2e6\n"


def parameters(owner, function):
    """Each with its place, unless it is keyword-only; and again with `=` if it may be left out."""
    yield owner, "()"
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        yield owner, each.name if each.kind is each.KEYWORD_ONLY else f"{place}:{each.name}"
        if each.default is not each.empty:
            yield owner, f"{each.name}="


def names():
    for package in (analysis, drivers, rig):
        for name in package.__all__:
            value = getattr(package, name)
            yield package.__name__, name
            if inspect.isfunction(value) or name in MADE_BY_USERS.split():
                yield from parameters(f"{package.__name__}.{name}", value)


def objects():
    """One for each row of the manual's table of attributes."""
    test, run = rig.load_test("test.toml"), rig.open_run("corrected.rig")
    reduction, series = rig.reduce_run(run), rig.run_campaign("series.toml", "series")
    counted, table = analysis.rainflow([0, 2, 1, 3]), analysis.read_table("lives.csv")
    lives = analysis.Lives.of([300, 300, 200, 200], [9e4, 1.1e5, 1e6, 2e6])
    return {
        "FatigueTest": test,
        "Run": run,
        "a run's table": run.cycles,
        "an overview": run.overview(),
        "LiveRun": rig.LiveRun(run.path),
        "Prompt": rig.Prompt("confirm", ""),
        "Cycles": rig.Cycles.at_frequency(np.zeros(1), np.ones(1), 1.0),
        "Progress": rig.Progress(),
        "Campaign": rig.Campaign("A campaign"),
        "a campaign's result": series,
        "one of its runs": series.runs[0],
        "a reduction": reduction,
        "its Paris fit": reduction.paris,
        "its threshold": Threshold(3.0, 1e-7, 5, 1e-7),
        "a correction": rig.correct_run(run, [rig.Front("end", [23.0])]),
        "a group": reduction.groups[0],
        "a fitted law": rig.fit_growth_law(reduction),
        "a fitted calibration": rig.calibrate(
            [run], [rig.Front("21.5 mm", [21.48]), rig.Front("end", [23.1])]
        ),
        "an amendment": rig.amend_run(run, {"name": "Another"}, "A slip."),
        "a prediction": rig.predict(test),
        "a study's findings": rig.sn_study("lives.csv"),
        "counted cycles": counted,
        "their matrix": counted.matrix(),
        "their exceedances": counted.exceedances(),
        "RainflowCounter": analysis.RainflowCounter(),
        "a file's table": table,
        "its column": table.columns[0],
        "ClippedWeibull": analysis.ClippedWeibull(1, 20, 49152, 10),
        "Lives": lives,
        "an S-N line": analysis.fit_basquin(lives),
    }


def attributes():
    section = MANUAL.read_text(encoding="utf-8").partition("## Attributes")[2]
    samples = objects()
    for owner, listed in re.findall(r"^\| `?(.+?)`? \| (`.+`) \|$", section, re.MULTILINE):
        for name in re.findall(r"\w+", listed):
            value = getattr(samples[owner], name)
            yield owner, name
            if inspect.ismethod(value):
                yield from parameters(f"{owner}.{name}", value)


def flags(command=None, name="rig"):
    command = command or typer.main.get_command(build_app())
    yield name, "--help"
    for each in command.params:
        if each.param_type_name == "option" and not each.hidden:
            yield from ((name, flag) for flag in each.opts)
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{name} {word}")


def keys(owner, value):
    if isinstance(value, list):
        for item in value:
            yield from keys(owner, item)
    elif isinstance(value, dict) and not owner.endswith(OPEN_ENDED):
        for key, item in value.items():
            yield owner, key
            yield from keys(f"{owner}.{key}", item)


def outputs():
    given = set(Path().glob("*.csv"))
    for line in COMMANDS:
        words = line.split()
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            status = run_command([*words, "--json"])
        assert status == (2 if "missing" in line else 0), line
        name = " ".join(words[: 2 if words[0] in ("bench", "campaign", "life") else 1])
        yield from keys(f"rig {name} --json", json.loads(printed.getvalue()))
    for path in {*Path().glob("*.csv"), Path("series/summary.csv")} - given:
        headings = path.read_text(encoding="utf-8-sig").partition("\n")[0]
        yield from ((path.name, heading) for heading in headings.split(","))


def surface(folder):
    """Pairs of an owner and one of its names."""
    shutil.copytree(HERE / "format-1", folder, dirs_exist_ok=True)
    shutil.copy(Path(rig.__file__).parent / "results/studies/examples/tr412-lives.csv", folder)
    (folder / "lives.csv").write_text(LIVES, encoding="utf-8")
    with contextlib.chdir(folder):
        return {*names(), *attributes(), *flags(), *outputs()}


def pinned():
    lines = (line.partition(": ") for line in PINNED.read_text(encoding="utf-8").splitlines())
    return {(owner, name) for owner, _, listed in lines for name in listed.split()}


def pin(pairs):
    owners = {}
    for owner, name in sorted(pairs):
        owners.setdefault(owner, []).append(name)
    lines = (f"{owner}: {' '.join(listed)}\n" for owner, listed in owners.items())
    PINNED.write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        pin(pinned() | surface(Path(scratch)))
