"""A reading as the instruments gave it, and what it says about the crack."""

import math
from typing import NamedTuple

POLARITIES = (1.0, -1.0, -1.0, 1.0)
"""The current's sign for each of a channel's four conversions."""


class RawReading(NamedTuple):
    """One attempt at a reading, as the instruments gave it. What was not reached is nan."""

    start: float
    end: float
    time: float
    """The middle."""
    conversion_time: float
    specimen: tuple[float, ...]
    """Four conversions in volts, under `POLARITIES`; infinite for an overload."""
    reference: tuple[float, ...]
    currents: tuple[float, ...]
    """Measured before each of the two reversals and at the end."""
    source_volts: float
    fault: str | None = None
    message: str = ""
    uncancelled_emf: float = 0.0
    """Zero under a reversed current. Under a fixed one, the volts of thermal EMF to allow for."""
    below_gate: bool = False
    """The force was too low, at some time during it, to be sure that the crack was open."""
    force: float = math.nan
    """The mean over the specimen's conversions."""
    load_effects: tuple[float, ...] = (0.0,) * 4
    """The share by which the load has raised each of them, against the baseline's load."""
    load_doubt: float = 0.0
    """One standard uncertainty of those shares; infinite under a load that is too new to tell."""
    conversion_starts: tuple[float, ...] = ()
    """When each of them began. A reading from a record does not say."""
    has_reference: bool = True
    temperature: float = math.nan
    """°C of a specimen that has no reference, if a channel gave it."""


class CrackReading(NamedTuple):
    """What one raw reading says.

    The length is nan unless it is trusted. That need not be a fault: a baseline reading gives
    none, nor does one below the gate, or one in whose very middle the crack jumped.
    """

    voltage: float
    reference: float
    length: float = math.nan
    sigma: float = math.nan
    fault: str | None = None
    message: str = ""
    baseline: bool = False
    doubtful: bool = False
    """It read a little short, and has no length; or it follows a shortening that stayed."""

    @property
    def trusted(self) -> bool:
        return not math.isnan(self.length)
