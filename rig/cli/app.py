"""Gathers the commands, and turns their errors into one message and an exit status."""

import codecs
import importlib
import io
import pkgutil
import re
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from analysis.errors import InputError
from rig.cli import commands
from rig.cli.commands.status import status
from rig.cli.options.units import with_units
from rig.cli.output import EXIT_REFUSED, EXIT_STOPPED, refuse, show, use_units
from rig.core.units import as_written

_QUANTITY_ALONE = re.compile(r"[-+\d.,e]+ [^\s.]+(?:\.5)?")
_SPELT_OUT = {
    "Δ": "Delta ",
    "√": "*sqrt ",
    "σ": " sigma",
    "γ": "gamma",
    "π": "pi",
    "Ω": "ohm",
    "µ": "u",
    "±": "+/-",
    "·": "*",
    "×": "x",
    "²": "^2",
    "°": "deg ",
    "−": "-",
    "–": "-",
    "…": "...",
    "≤": "<=",
    "≥": ">=",
}


class _Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        # Typer would show <bool> beside a flag, as if it took a value.
        for option in self.get_params(ctx):
            if getattr(option, "is_flag", False):
                option.metavar = ""
        super().format_help(ctx, formatter)


class _PlainOverview(TyperGroup):
    """`rig --help` without boxes: loading Rich to draw them would double its time."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self.format_usage(ctx, formatter)
        self.format_help_text(ctx, formatter)
        if ctx.parent is None:
            with formatter.section("Options"):
                formatter.write_dl([("--version", "Show the version.")])
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, each.get_short_help_str(limit=200)) for name, each in self.commands.items()]
            )


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=_PlainOverview,
        help="Run fatigue tests on a load frame or on the simulator, and analyse them. "
        "Give --help after a command to see its options.",
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_own_options)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    _finish(app)
    return app


def _finish(app: typer.Typer) -> None:
    for command in app.registered_commands:
        assert command.callback
        command.cls, command.callback = _Command, with_units(command.callback)
    for group in app.registered_groups:
        assert group.typer_instance
        group.cls = _PlainOverview
        _finish(group.typer_instance)


def _show_version(is_asked_for: bool) -> None:
    if is_asked_for:
        from importlib.metadata import version

        show(f"fatigue-rig {version('fatigue-rig')}")
        raise typer.Exit


def _own_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _dispatch(arguments: list[str]) -> object:
    # `rig status` must answer at once, and Typer loads Pydantic to parse any argument at all.
    match [argument for argument in arguments[1:] if argument != "--json"]:
        case [record] if arguments[0] == "status" and not record.startswith("-"):
            status(Path(record), as_json="--json" in arguments)
            return 0
    return build_app()(arguments or ["--help"], prog_name="rig", standalone_mode=False)


def run_command(arguments: Sequence[str]) -> int:
    """Run one command line and give its exit status."""
    as_json = "--json" in arguments
    for argument in arguments:
        if not _QUANTITY_ALONE.fullmatch(argument):
            as_written(argument)
    try:
        use_units(None)
        result = _dispatch(list(arguments))
    except InputError as error:
        refuse(str(error), as_json)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        refuse(f"{where}{error.strerror or error}. Check the path and the disk.", as_json)
    except (typer.Abort, KeyboardInterrupt):
        return EXIT_STOPPED
    except Exception as error:
        # Typer does not export the base class of its usage errors.
        if not hasattr(error, "format_message"):
            raise
        refuse(f"{error.format_message()} See --help.", as_json)
    else:
        return result if isinstance(result, int) else 0
    finally:
        use_units("si")
    return EXIT_REFUSED


def _spell_out(encoding: str, error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    spelt = "".join(_SPELT_OUT.get(each, each) for each in error.object[error.start : error.end])
    return spelt.encode(encoding, "backslashreplace"), error.end


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if (encoding := codecs.lookup(stream.encoding).name).startswith("utf"):
            stream.reconfigure(errors="backslashreplace")
        else:
            # A pipe on Windows has a code page with no Δ, and its reader may assume another one.
            codecs.register_error(f"spelt-{encoding}", partial(_spell_out, encoding))
            stream.reconfigure(encoding="ascii", errors=f"spelt-{encoding}")
    sys.exit(run_command(sys.argv[1:]))
