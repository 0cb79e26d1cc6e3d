"""`rig amend`"""

from typing import Annotated

import typer

from analysis.errors import InputError
from rig.cli.launching import RunArgument
from rig.cli.output import JsonFlag, say, show, show_json


def register(app: typer.Typer) -> None:
    app.command()(amend)


def amend(
    record: RunArgument,
    settings: Annotated[
        list[str],
        typer.Option(
            "--set", metavar="KEY=VALUE", help='Such as specimen.thickness="6.3 mm". Repeat it.'
        ),
    ],
    why: Annotated[str, typer.Option(metavar="TEXT", help="The reason, for the report.")],
    as_json: JsonFlag = False,
) -> None:
    """Correct a run's description or a dimension, as a new entry. The raw data stay."""
    from rig.record.run import open_run
    from rig.results.reduction.entries import amend_run, amendment_remarks

    run = open_run(record)
    amendment = amend_run(run, dict(map(_change, settings)), why)
    warnings = amendment_remarks(run, amendment)
    if as_json:
        show_json(
            {"amendment": amendment.number, "changes": amendment.changes, "warnings": warnings}
        )
        return
    show(amendment.describe())
    show("Status, rates, exports and reports now use it. The raw data are as they were.")
    for warning in warnings:
        say(f"warning: {warning}")


def _change(text: str) -> tuple[str, str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f'--set {text}: write a key and a value, as specimen.thickness="6.3 mm".')
    # Some shells pass the quotes on.
    is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
    return key, value[1:-1] if is_quoted else value
