"""The options that settle how a table is read, for every command that reads one."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from analysis.tables.options import ReadOptions

_PANEL = "If the file can be read in two ways"

SeparatorOption = Annotated[
    str | None,
    typer.Option(
        "--separator",
        metavar="NAME",
        help="Between columns: comma, semicolon, tab, bar, space or none.",
        rich_help_panel=_PANEL,
    ),
]
DecimalOption = Annotated[
    str | None,
    typer.Option(
        "--decimal", metavar="NAME", help="Decimal mark: point or comma.", rich_help_panel=_PANEL
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(
        "--encoding", metavar="NAME", help="Such as cp1251 or cp932.", rich_help_panel=_PANEL
    ),
]
TableOption = Annotated[
    int | None,
    typer.Option(
        "--table",
        metavar="N",
        help="Which block or sheet, as rig inspect numbers them.",
        rich_help_panel=_PANEL,
    ),
]
SkipLinesOption = Annotated[
    int,
    typer.Option(
        "--skip-lines", metavar="N", help="Lines to leave out at the top.", rich_help_panel=_PANEL
    ),
]


def read_options(
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    table: int | None = None,
    skip_lines: int = 0,
) -> "ReadOptions":
    from analysis.tables.options import ReadOptions

    return ReadOptions(separator, decimal, encoding, table, skip_lines)
