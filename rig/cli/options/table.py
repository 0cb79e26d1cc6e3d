"""The options that settle how a table is read, for every command that reads one."""

from typing import Annotated, Any

import typer

from analysis.tables.options import ReadOptions

_PANEL = "If the file can be read in two ways"


def _option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, rich_help_panel=_PANEL)


def read_options(
    separator: Annotated[
        str | None, _option("NAME", "Between columns: comma, semicolon, tab, bar, space or none.")
    ] = None,
    decimal: Annotated[str | None, _option("NAME", "Decimal mark: point or comma.")] = None,
    encoding: Annotated[str | None, _option("NAME", "Such as cp1251 or cp932.")] = None,
    table: Annotated[
        int | None, _option("N", "Which block or sheet, as rig inspect numbers them.")
    ] = None,
    skip_lines: Annotated[int, _option("N", "Lines to leave out at the top.")] = 0,
    heading: Annotated[
        list[str] | None,
        _option("COLUMN=TEXT", 'What a column holds, as in "2=Force (kN)". "2=" leaves it out.'),
    ] = None,
    wrapped: Annotated[
        bool,
        typer.Option("--wrapped", help="One signal runs along the lines.", rich_help_panel=_PANEL),
    ] = False,
) -> ReadOptions:
    return ReadOptions(separator, decimal, encoding, table, skip_lines, heading or (), wrapped)
