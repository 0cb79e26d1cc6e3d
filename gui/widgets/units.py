"""The units in which figures are shown. Files keep the units that were typed."""

from dataclasses import dataclass

from rig.core.units import MISSING, SI, SYSTEMS, Unit, Units

__all__ = ["MISSING", "SYSTEMS", "Unit", "Units", "power_of_ten", "scientific"]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass
class _Choice:
    units: Units = SI


CHOICE = _Choice()
"""The operator's, for every field and message of the window."""


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def scientific(value: float, decimals: int = 2) -> str:
    digits, exponent = f"{value:.{decimals}e}".split("e")
    return f"{digits}×{power_of_ten(int(exponent))}"
