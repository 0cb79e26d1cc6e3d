"""Gathers the commands, and turns their errors into one message and an exit status."""

import importlib
import pkgutil
import sys
from collections.abc import Sequence

import typer

from analysis.errors import InputError
from rig.cli import commands
from rig.cli.output import EXIT_REFUSED, EXIT_STOPPED, refuse


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Run fatigue tests on a load frame or on the simulator, and analyse them.",
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_no_options)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def _no_options() -> None:
    pass


def run_command(arguments: Sequence[str]) -> int:
    """Run one command line and give its exit status."""
    as_json = "--json" in arguments
    try:
        status = build_app()(list(arguments) or ["--help"], prog_name="rig", standalone_mode=False)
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
        return status if isinstance(status, int) else 0
    return EXIT_REFUSED


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run_command(sys.argv[1:]))
