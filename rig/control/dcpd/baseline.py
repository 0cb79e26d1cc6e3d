"""The signal at a known crack length, averaged once it has stopped drifting."""

import math
from dataclasses import dataclass, field
from statistics import fmean

_SETTLED = 0.003
"""mm of drift that is let pass, however small the noise."""


@dataclass(slots=True)
class Baseline:
    """A window of ratios of specimen to reference, which slides on until it is level."""

    length: float
    ratios: list[float] = field(default_factory=list)
    tried: int = 0
    ratio: float = 0.0
    """The mean ratio at `length`; zero until it has settled."""

    def add(self, ratio: float, wanted: int, sigma: float, mm_per_share: float) -> None:
        """Take in a ratio whose noise is worth `sigma` mm."""
        self.ratios.append(ratio)
        del self.ratios[:-wanted]
        self.tried += 1
        if len(self.ratios) < wanted:
            return
        mean = fmean(self.ratios)
        offsets = [(ratio / mean - 1) * mm_per_share for ratio in self.ratios]
        half = max(wanted // 2, 1)
        drift = abs(fmean(offsets[-half:]) - fmean(offsets[:half]))
        # A specimen may go on warming for an hour, so more is let pass as the wait grows long.
        settled = _SETTLED * max(self.tried / wanted - 1, 1)
        if (
            drift < max(settled, 3 * sigma * math.sqrt(2 / half))
            and max(map(abs, offsets)) < settled + 5 * sigma
        ):
            self.ratio = mean
