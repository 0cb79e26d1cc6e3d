"""What a sweep of steady forces shows of the crack's faces."""

import math
from dataclasses import dataclass

from analysis.crack.shortening import DANGEROUS
from rig.control.dcpd.channel import Contrasts
from rig.control.dcpd.wiring import LEAST_DROP

_TOUCHING = 0.08  # mm; strain alone gives less
_DEEP = 0.75  # mm


@dataclass(slots=True)
class Contact:
    first_ratio: float = 0.0
    length: float = 0.0
    """mm by which the crack read shorter at the sweep's lowest force than at its highest."""

    def add(self, cracked: Contrasts, twin: Contrasts, mm_per_share: float) -> None:
        """Take in the next reading. The forces rise."""
        for seen in cracked, twin:
            spread = abs(seen.outer) + abs(seen.inner)
            if not max(100 * spread, LEAST_DROP) < seen.drop < math.inf:
                return
        ratio = cracked.drop / twin.drop
        self.first_ratio = self.first_ratio or ratio
        self.length = max(1 - self.first_ratio / ratio, 0.0) * mm_per_share

    @property
    def faces_touch(self) -> bool:
        return self.length > _TOUCHING

    @property
    def is_deep(self) -> bool:
        """Too deep to be taken out by calculation."""
        return self.length > _DEEP

    @property
    def dangerous_shortening(self) -> float:
        """mm: more than the faces can account for."""
        return max(DANGEROUS, 0.9 * self.length)
