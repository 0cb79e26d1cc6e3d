"""`rig bench`: write, check, watch, commission and release a bench."""

import math
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from rig.cli.launching import TrafficOption, YesFlag
from rig.cli.output import JsonFlag, say, show, show_json, show_table

_WATCH_EVERY_S = 0.5

BenchArgument = Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")]
TestOption = Annotated[
    Path | None, typer.Option("--test", help="A test file, for its current and its specimen.")
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Write, check, watch, commission and release a bench.")
    for command in (new, check, watch, commission, release):
        group.command(command.__name__)(command)
    app.add_typer(group, name="bench")


def new(
    file: Annotated[Path, typer.Argument(help="The bench file to write, such as bench.toml.")],
    example: Annotated[str, typer.Option(metavar="NAME", help="analog or instron.")] = "analog",
    as_json: JsonFlag = False,
) -> None:
    """Write a commented bench file."""
    from rig.control.bench.examples import bench_text
    from rig.core.files import replacing

    with replacing(file, overwrite=False) as temporary:
        temporary.write_text(bench_text(example), encoding="utf-8")
    if as_json:
        show_json({"file": str(file), "example": example})
    else:
        show(f"Wrote {file}. Put in your own wiring, then try it with rig bench check.")


def check(
    bench: BenchArgument,
    test_file: TestOption = None,
    traffic: TrafficOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Connect without moving the frame, and show identities, signals and noise."""
    from rig.operations.commissioning.inspection import check_bench
    from rig.plan.testfile.reading import load_test

    found = check_bench(bench, load_test(test_file) if test_file else None, say, traffic)
    if as_json:
        show_json(found)
    else:
        show_table(("Part", "Found"), _rows(found), _marked(found, f"{bench} answers."))
    for warning in found["warnings"]:
        say(f"warning: {warning}")


def watch(
    bench: BenchArgument,
    test_file: TestOption = None,
    seconds: Annotated[
        float | None, typer.Option(min=0, help="End after this long. By default, at Ctrl-C.")
    ] = None,
    no_current: Annotated[
        bool, typer.Option("--no-current", help="Keep the measuring current off.")
    ] = False,
    traffic: TrafficOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show force, stroke, potential drop and channels as they change. Nothing is commanded."""
    from rig.control.engine.controls import Controls
    from rig.control.launch.signals import stopping_on_signals
    from rig.operations.commissioning.watch import BenchWatch
    from rig.plan.testfile.reading import load_test

    test, controls, said = load_test(test_file) if test_file else None, Controls(), set[str]()
    watching = BenchWatch(bench, test, current=not no_current, traffic=traffic)
    with stopping_on_signals(controls), watching:
        end = time.monotonic() + (math.inf if seconds is None else seconds)
        seen = watching.look()
        say(_marked(seen, "Watching. The frame is not commanded, and nothing guards it."))
        if watching.is_current_on:
            say("The measuring current is on. End this with Ctrl-C before you weld a probe.")
        while not controls.stops:
            time.sleep(_WATCH_EVERY_S)
            seen = watching.look()
            if not as_json:
                show("   ".join(f"{name} {text}" for name, text in _signals(seen)))
                for warning in set(seen["warnings"]) - said:
                    say(f"warning: {warning}")
                said = set(seen["warnings"])
            if time.monotonic() >= end or (as_json and seconds is None and watching.has_read_all):
                break
    if as_json:
        show_json(seen)


def commission(
    bench: BenchArgument,
    test_file: TestOption = None,
    force: Annotated[
        str | None,
        typer.Option(help='As "4 kN", or "-4 kN" to push. By default, 2 % of the capacity.'),
    ] = None,
    yes: YesFlag = False,
    traffic: TrafficOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Prove interlock, watchdog, signs, scales and insulation, at low load on a dummy."""
    from analysis.units import parse_quantity
    from rig.operations.commissioning.proofs import commission_bench
    from rig.plan.testfile.reading import load_test

    result = commission_bench(
        bench,
        test=load_test(test_file) if test_file else None,
        force=None if force is None else parse_quantity(force, "force"),
        confirmed=yes,
        proved=lambda name, message: say(f"proved  {name}: {message}"),
        traffic=traffic,
    )
    if as_json:
        show_json(result)
    else:
        title = _marked(result, f"{bench} is commissioned.")
        show_table(("Proof", "Result"), result["proofs"].items(), title)
    for warning in result["warnings"]:
        say(f"warning: {warning}")


def release(
    bench: BenchArgument,
    yes: YesFlag = False,
    traffic: TrafficOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Match the command to the measured force and close the interlock, to mount or reset."""
    from rig.operations.commissioning.by_hand import release_bench

    result = release_bench(bench, confirmed=yes, tell=say, traffic=traffic)
    if as_json:
        show_json(result)
    else:
        matched = f"The interlock is closed, with the force at {result['force_N'] / 1000:.2f} kN."
        show(_marked(result, f"{matched} The frame is yours, at its panel. Nothing watches it."))


def _marked(result: dict[str, Any], text: str) -> str:
    return text if result["mode"] == "hardware" else f"SIMULATED  {text}"


def _signals(found: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [("force", f"{found['force_N'] / 1000:.3f} kN")]
    for name, key in (("stroke", "stroke_mm"), ("clip gauge", "clip_gauge_mm")):
        if found[key] is not None:
            rows.append((name, f"{found[key]:.3f} mm"))
    if drop := found["potential_drop"]:
        for name, key in (("specimen", "voltage_uV"), ("reference", "reference_uV")):
            rows.append((name, "-" if drop[key] is None else f"{drop[key]:.2f} µV"))
    for name, read in found["channels"].items():
        value = read["value"]
        rows.append((name, "-" if value is None else f"{value:.5g} {read['unit']}"))
    return rows + [(name, "yes" if is_so else "no") for name, is_so in found["lines"].items()]


def _rows(found: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [*found["instruments"].items(), *_signals(found)]
    rows.append(("force noise", f"{found['force_noise_N']:.1f} N rms"))
    if drop := found["potential_drop"]:
        in_mm = "" if drop["noise_mm"] is None else f", or {drop['noise_mm']:.4f} mm"
        rows.append(("specimen noise", f"{drop['noise_uV']:.3f} µV{in_mm}"))
        if drop["reference_noise_uV"] is not None:
            rows.append(("reference noise", f"{drop['reference_noise_uV']:.3f} µV"))
    return [*rows, ("commissioning", found["commissioning"])]
