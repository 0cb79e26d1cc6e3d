"""`rig sim serve`: the simulated bench in real time, behind real links."""

import contextlib
import dataclasses
import enum
import time
from pathlib import Path
from typing import Annotated

import typer

from rig.cli.output import JsonFlag, say, show_json

_LOOK_EVERY_S = 0.1


class Frame(enum.StrEnum):
    ANALOG = "analog"
    INSTRON = "instron"


class Link(enum.StrEnum):
    TCP = "tcp"
    PTY = "pty"


class ChannelType(enum.StrEnum):
    EUROTHERM = "eurotherm"
    MODBUS = "modbus"
    THERMOCOUPLE = "thermocouple"
    DAQ = "daq"


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Serve the simulated bench.", no_args_is_help=False)
    group.command("serve")(serve)
    app.add_typer(group, name="sim")


def serve(
    test_file: Annotated[
        Path, typer.Argument(metavar="TEST", help="Gives specimen, frame, channels and faults.")
    ],
    bench_out: Annotated[Path, typer.Option(help="The bench file, written once all listens.")],
    truth: Annotated[
        Path | None, typer.Option(help="Write what the specimen sees to a CSV, as it happens.")
    ] = None,
    frame: Annotated[Frame, typer.Option(help="How the frame is commanded.")] = Frame.ANALOG,
    meter: Annotated[str, typer.Option(help="34420A, 2182A, 34465A or DMM6500.")] = "34420A",
    source: Annotated[str, typer.Option(help="BOP, E3633A or fixed.")] = "BOP",
    link: Annotated[Link, typer.Option(help="To the meters and the source.")] = Link.TCP,
    two_meters: Annotated[
        bool, typer.Option("--two-meters", help="Give the reference a meter of its own.")
    ] = False,
    lead: Annotated[
        float | None, typer.Option(help="The bench's lead in seconds. Raise it on a busy computer.")
    ] = None,
    channel_type: Annotated[
        ChannelType | None,
        typer.Option(help="Of all channels. By default, eurotherm for a temperature, else modbus."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Serve simulated instruments on this computer, in real time, until Ctrl-C."""
    from analysis.errors import InputError
    from rig.control.bench.settings.ni import needing_nidaqmx
    from rig.control.engine.controls import Controls
    from rig.control.launch.signals import stopping_on_signals
    from rig.core.files import check_output, replacing
    from rig.plan.testfile.reading import load_test

    with needing_nidaqmx():
        from rig.control.bench.served import Choices, serving, was_served

    test = load_test(test_file)
    if truth is not None:
        if truth.resolve() == bench_out.resolve():
            raise InputError("The truth and the bench need two different files.")
        check_output(truth, inputs=[test_file, *test.file_paths])
    if was_served(bench_out):
        bench_out.unlink()
    check_output(bench_out, overwrite=False)
    choices = Choices(frame.value, meter, source, link.value, two_meters, lead)
    if channel_type is not None:
        choices = dataclasses.replace(choices, channel_type=channel_type.value)
    controls = Controls()
    with contextlib.ExitStack() as running:
        running.enter_context(stopping_on_signals(controls))
        served = running.enter_context(serving(test, choices, truth))
        with replacing(bench_out, overwrite=False) as temporary:
            temporary.write_text(served.text, encoding="utf-8")
        say(f"SIMULATED  Serving. Run a test with --bench {bench_out}. Ctrl-C ends the serving.")
        while not controls.stops:
            time.sleep(_LOOK_EVERY_S)
            served.write_truth()
            if failure := served.time.failure:
                served.time.failure = None
                say(f"warning: {failure} The simulated pressure has dropped.")
    if as_json:
        world = served.time.world
        show_json({"bench": str(bench_out), "cycles": world.cycles, "seconds": world.now})
