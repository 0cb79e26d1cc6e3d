"""`rig new`: start a test file from a shipped example."""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.output import JsonFlag, show, show_json


def register(app: typer.Typer) -> None:
    app.command("new")(new)


def new(
    file: Annotated[Path, typer.Argument(help="The test file to write, such as test.toml.")],
    example: Annotated[
        str, typer.Option(metavar="NAME", help="Such as seated, precrack, k-control or threshold.")
    ] = "seated",
    as_json: JsonFlag = False,
) -> None:
    """Write a commented test file."""
    from rig.core.files import replacing
    from rig.plan.catalogue import example_text

    text = example_text(example)
    with replacing(file, overwrite=False) as temporary:
        temporary.write_text(text, encoding="utf-8")
    if as_json:
        show_json({"file": str(file), "example": example})
    else:
        show(f'Wrote {file} from the example "{example}". Edit it, then try it with rig check.')
