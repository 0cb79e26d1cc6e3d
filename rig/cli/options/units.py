"""`--units`, which every command takes."""

import functools
import inspect
from typing import Annotated, Any

import typer

from rig.cli.options.groups import Command
from rig.cli.output import use_units

_OPTION = Annotated[
    str | None,
    typer.Option("--units", metavar="si|us", help="Or N, tonf or lbf. Default: see rig units."),
]


def with_units(command: Command) -> Command:
    @functools.wraps(command)
    def in_units(*, unit_system: str | None, **given: Any) -> Any:
        use_units(unit_system)
        return command(**given)

    own = inspect.signature(command).parameters.values()
    added = inspect.Parameter(
        "unit_system", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_OPTION
    )
    in_units.__signature__ = inspect.Signature([*own, added])  # type: ignore[attr-defined]
    in_units.__annotations__ = {each.name: each.annotation for each in (*own, added)}
    return in_units
