"""Numbers and quantities that are given as options."""

from analysis.errors import InputError


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option_value(name: str, text: str | None, kind: str | None) -> float | None:
    """A quantity of this kind, or with no kind a plain number. A refusal names the option."""
    from analysis.units import parse_number, parse_quantity

    if text is None:
        return None
    try:
        return parse_quantity(text, kind) if kind else parse_number(text)
    except InputError as error:
        raise InputError(f"{flag(name)}: {error}") from None
