"""`rig bench`: write, check, commission and release a bench."""

from pathlib import Path
from typing import Annotated, Any

import typer

from rig.cli.launching import YesFlag
from rig.cli.output import JsonFlag, say, show, show_json, show_table

BenchArgument = Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")]
TestOption = Annotated[
    Path | None, typer.Option("--test", help="A test file, for its current and its specimen.")
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Write, check, commission and release a bench.")
    for command in (new, check, commission, release):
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


def check(bench: BenchArgument, test_file: TestOption = None, as_json: JsonFlag = False) -> None:
    """Connect without moving the frame, and show identities, signals and noise."""
    from rig.operations.commissioning.inspection import check_bench
    from rig.plan.testfile.reading import load_test

    found = check_bench(bench, load_test(test_file) if test_file else None, say)
    if as_json:
        show_json(found)
    else:
        show_table(("Part", "Found"), _rows(found), _marked(found, f"{bench} answers."))
    for warning in found["warnings"]:
        say(f"warning: {warning}")


def commission(
    bench: BenchArgument,
    test_file: TestOption = None,
    force: Annotated[
        str | None,
        typer.Option(help='As "4 kN", or "-4 kN" to push. By default, 2 % of the capacity.'),
    ] = None,
    yes: YesFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Prove interlock, watchdog, signs, scales and insulation, at low load on a dummy."""
    from analysis.units import parse_quantity
    from rig.control.bench.attendants import AtTerminal
    from rig.operations.commissioning.proofs import commission_bench
    from rig.plan.testfile.reading import load_test

    result = commission_bench(
        bench,
        AtTerminal(),
        test=load_test(test_file) if test_file else None,
        force=None if force is None else parse_quantity(force, "force"),
        confirmed=yes,
        tell=say,
    )
    if as_json:
        show_json(result)
    else:
        title = _marked(result, f"{bench} is commissioned.")
        show_table(("Proof", "Result"), result["proofs"].items(), title)


def release(bench: BenchArgument, yes: YesFlag = False, as_json: JsonFlag = False) -> None:
    """Match the command to the measured force and close the interlock, to mount or reset."""
    from rig.control.bench.attendants import AtTerminal
    from rig.operations.commissioning.by_hand import release_bench

    result = release_bench(bench, AtTerminal(), confirmed=yes, tell=say)
    if as_json:
        show_json(result)
    else:
        matched = f"The interlock is closed, with the force at {result['force_N'] / 1000:.2f} kN."
        show(_marked(result, f"{matched} The frame is yours, at its panel. Nothing watches it."))


def _marked(result: dict[str, Any], text: str) -> str:
    return text if result["mode"] == "hardware" else f"SIMULATED  {text}"


def _rows(found: dict[str, Any]) -> list[tuple[str, str]]:
    rows = list(found["instruments"].items())
    rows.append(("force", f"{found['force_N']:.0f} N, noise {found['force_noise_N']:.1f} N rms"))
    if found["stroke_mm"] is not None:
        rows.append(("stroke", f"{found['stroke_mm']:.3f} mm"))
    rows += [(name, "yes" if is_so else "no") for name, is_so in found["lines"].items()]
    if drop := found["potential_drop"]:
        in_mm = "" if drop["noise_mm"] is None else f", or {drop['noise_mm']:.4f} mm"
        rows += [
            ("specimen", f"{drop['voltage_uV']:.2f} µV, noise {drop['noise_uV']:.3f} µV{in_mm}"),
            (
                "reference",
                f"{drop['reference_uV']:.2f} µV, noise {drop['reference_noise_uV']:.3f} µV",
            ),
        ]
    return rows
