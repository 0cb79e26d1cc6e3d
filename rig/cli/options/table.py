"""The options that settle how a table is read, for every command that reads one."""

from typing import Annotated, Any

import typer

from analysis.tables.options import ReadOptions


def _option(metavar: str, words: str) -> Any:
    return typer.Option(
        metavar=metavar, help=words, rich_help_panel="If the file can be read in two ways"
    )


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
) -> ReadOptions:
    return ReadOptions(separator, decimal, encoding, table, skip_lines)
