"""A constant-current supply that is set and switched by hand, and never reversed."""

import math


class FixedSupply:
    """A `CurrentSource` with no link. It measures nothing, so its readings are nan."""

    label = "fixed supply"
    compliance = math.inf
    reversal_time = 0.0

    def __init__(self, thermal_emf: float) -> None:
        self.uncancelled_emf = thermal_emf

    def identify(self) -> str:
        return "Fixed supply, switched by hand, with no reversal"

    def set_up(self, amperes: float) -> None:
        """Left to the operator, as is switching."""

    def switch_on(self) -> None:
        pass

    def prepare(self, polarity: float) -> tuple[()]:
        return ()

    def set_current(self, amperes: float) -> None:
        pass

    def measure_current(self) -> float:
        return math.nan

    def measure_voltage(self) -> float:
        return math.nan

    def switch_off(self) -> None:
        pass

    def resynchronise(self) -> None:
        pass

    def close(self) -> None:
        pass
