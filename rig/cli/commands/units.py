"""`rig units`"""

from typing import Annotated

import typer

from rig.cli.output import JsonFlag, show, show_json
from rig.core.settings import change_settings, saved_units, settings_path
from rig.core.units import units_named


def register(app: typer.Typer) -> None:
    app.command()(units)


def units(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[si|us]", help="Or N, tonf or lbf. None shows the choice."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Choose the units of the terminal, plots, reports and the window, and save the choice."""
    if name is not None:
        change_settings(settings_path(), {"units": units_named(name).name})
    saved = saved_units()
    if as_json:
        show_json({"units": "us" if saved.is_inch_pound else "si", "warnings": []})
    else:
        show(f"Results are shown in {saved.name} and {saved.k.name}. JSON and exports stay in SI.")
