"""`rig demo`: a shipped test on the simulator, from file to report."""

import itertools
from pathlib import Path

import typer

from rig.cli import launching
from rig.cli.output import JsonFlag, say
from rig.cli.summary import show_summary
from rig.core.units import CHOSEN


def register(app: typer.Typer) -> None:
    app.command("demo")(demo)


def demo(as_json: JsonFlag = False) -> int:
    """Run a short test on the simulator, and write its run and its report here."""
    from rig.plan.catalogue import example_text
    from rig.plan.testfile.reading import parse_test
    from rig.record.run import open_run
    from rig.results.report.page import write_report

    stem = _free_stem()
    record, page = stem.with_suffix(".rig"), stem.with_suffix(".html")
    say("Running the demo on the simulator. The first run also compiles its loops.")
    test, launch = parse_test(example_text("demo")), launching.new_launch()
    summary = launching.watch(launch, lambda: launch.start(test, record))
    write_report(open_run(record), page, units=CHOSEN.shown)
    show_summary({**summary, "run": str(record), "report": str(page)}, as_json)
    say(f"The run is in {record}. Open {page} in a browser to see its report.")
    return launching.exit_status(summary)


def _free_stem() -> Path:
    stems = (Path("demo" if number == 1 else f"demo-{number}") for number in itertools.count(1))
    return next(
        stem
        for stem in stems
        if not any(stem.with_suffix(suffix).exists() for suffix in (".rig", ".html"))
    )
