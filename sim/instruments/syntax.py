"""SCPI syntax: headers in long or short form, optional nodes, chains and parameters."""

import re
from collections.abc import Iterator
from functools import lru_cache

_UNIT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(E[+-]?[0-9]+)?", re.IGNORECASE)
_ERRORS = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data stale",
    -350: "Too many errors",
    550: "Command not allowed in local",
}


class ScpiError(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int) -> None:
        super().__init__(f'{code:+d},"{_ERRORS[code]}"')
        self.code = code


def header_pattern(notation: str) -> re.Pattern[str]:
    """Compile a manual's notation, such as `[SENSe:]VOLTage[:DC]:RANGe?`."""
    pattern = re.sub(r"[*?]", r"\\\g<0>", notation).replace("[", "(?:").replace("]", ")?")
    return re.compile(re.sub(r"[a-z]+", r"(?:\g<0>)?", pattern), re.IGNORECASE)


def split_commands(line: str) -> Iterator[tuple[str, str]]:
    """Each command's full header and its parameters.

    After a semicolon a header goes on from the last one's branch, unless it starts with a colon.
    """
    branch = ""
    for unit in _UNIT.findall(line):
        if not unit.strip():
            continue
        header, *parameters = unit.split(maxsplit=1)
        if header.lstrip(":").startswith("*"):
            header = header.lstrip(":")
        else:
            header = header[1:] if header.startswith(":") else branch + header
            branch = header[: header.rfind(":") + 1]
        yield header, "".join(parameters).strip()


@lru_cache(maxsize=64)
def number(text: str, least: float, most: float) -> float:
    """A numeric parameter within its limits, which MIN and MAX stand for."""
    if _NUMBER.fullmatch(text) is None:
        if text.upper() in ("MIN", "MINIMUM"):
            return least
        if text.upper() in ("MAX", "MAXIMUM"):
            return most
        raise ScpiError(-104)
    value = float(text)
    if not least <= value <= most:
        raise ScpiError(-222)
    return value


def round_up(text: str, choices: tuple[float, ...]) -> float:
    """The least of a setting's steps that is no less than the parameter."""
    value = number(text, 0.0, choices[-1])
    return next(offered for offered in choices if offered >= value)


def choice(text: str, *notations: str) -> int:
    """Which of the words a parameter is, quoted or not."""
    for index, notation in enumerate(notations):
        if header_pattern(notation).fullmatch(text.strip("'\"")):
            return index
    raise ScpiError(-224)


def boolean(text: str) -> bool:
    return choice(text, "OFF", "ON", "0", "1") % 2 == 1
