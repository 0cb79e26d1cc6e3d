"""The stress at a yielding notch root, along a path of nominal stresses that starts from zero."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from analysis.arrays import Floats
from analysis.life.notch_kernels import FRESH, move_root
from analysis.life.stress_strain import StressStrain

HARDRATH_OHMAN_STRAIN = 0.02
"""The plastic strain up to which their formula is said to hold is 1 to 2 %."""


@dataclass(frozen=True)
class Notch:
    kt: float
    tension: StressStrain
    compression: StressStrain
    proportional_limit: float

    @property
    def packed(self) -> tuple[float, ...]:
        """As numbers, for `notch_kernels`."""
        pull, push = self.tension, self.compression
        curves = pull.yield_strength, pull.exponent, push.yield_strength, push.exponent
        return tuple(map(float, (self.kt, pull.modulus, self.proportional_limit, *curves)))

    def plastic_strain(self, root_stress: Floats) -> Floats:
        pulled = self.tension.plastic_strain(root_stress)
        return np.where(root_stress >= 0, pulled, self.compression.plastic_strain(root_stress))


def smith(notch: Notch, path: Sequence[float]) -> Floats:
    """Smith (1962): the root is elastic, and perfectly plastic at the yield strengths."""
    root, stresses = 0.0, []
    for step in np.diff(path, prepend=0.0):
        root = max(root + notch.kt * step, -notch.compression.yield_strength)
        root = min(root, notch.tension.yield_strength)
        stresses.append(root)
    return np.array(stresses)


def neuber(notch: Notch, path: Sequence[float]) -> Floats:
    """Impellizzeri (1968): Neuber's rule on the total trial stress, from the last turning point."""
    turn = now = FRESH
    stresses = []
    for nominal in path:
        if (nominal - now[0]) * (now[0] - turn[0]) < 0:
            turn = now
        now = move_root(notch.packed, turn, float(nominal))
        stresses.append(now[1])
    return np.array(stresses)


def hardrath_ohman(notch: Notch, path: Sequence[float]) -> Floats:
    """Hardrath and Ohman (1953), with Masing's doubled tension curve after each reversal."""
    turns: list[tuple[float, float]] = []
    now, rising, stresses = (0.0, 0.0), None, []
    for nominal in path:
        if nominal != now[0]:
            if rising is not None and rising != (nominal > now[0]):
                turns.append(now)
            rising = nominal > now[0]
        # A loop that closes is forgotten, and the branch that it interrupted goes on.
        while turns:
            start = turns[-2][0] if len(turns) > 1 else -turns[0][0]
            if abs(nominal - turns[-1][0]) <= abs(start - turns[-1][0]):
                break
            del turns[-2:]
        if turns:
            root = turns[-1][1] + 2 * _secant_rule(notch, (nominal - turns[-1][0]) / 2)
        else:
            root = _secant_rule(notch, nominal)
        now = nominal, root
        stresses.append(root)
    return np.array(stresses)


def _secant_rule(notch: Notch, nominal: float) -> float:
    """The root of stress = nominal × (1 + (Kt − 1) × secant modulus / modulus)."""
    curve = notch.tension

    def excess(factor: float) -> float:
        stress = abs(nominal) * factor
        with np.errstate(over="ignore"):
            return float(
                1 + (notch.kt - 1) * stress / curve.modulus / curve.strain(stress) - factor
            )

    if not nominal or excess(notch.kt) >= 0:
        return notch.kt * nominal
    return nominal * float(brentq(excess, 1.0, notch.kt))


ROOT_METHODS = {"smith": smith, "hardrath_ohman": hardrath_ohman, "neuber": neuber}
