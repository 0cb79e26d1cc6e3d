"""How much of a block's amplitude the frame gives, as learnt from the blocks before it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rig.control.force.counted.finding import Found

_SLOWER = 0.85
_SAME_SIZE = 1.1
_NEWEST = 20  # cycles
# By how well the gain is known: the share of the amplitude that is kept back, and how far the
# amplitude may then be from what was expected.
_MEASURED, _SCALED, _GUESSED = (0.0005, 0.04), (0.01, 0.08), (0.05, 1.0)


@dataclass(frozen=True)
class Choice:
    frequency: float
    command: float
    """The amplitude to ask for."""
    reserve: float
    doubt: float

    @property
    def is_measured(self) -> bool:
        return (self.reserve, self.doubt) == _MEASURED

    @property
    def is_guessed(self) -> bool:
        return (self.reserve, self.doubt) == _GUESSED


class Gains:
    def __init__(self) -> None:
        self._learnt: dict[float, tuple[float, float]] = {}
        """By frequency: the gain, and the amplitude that was measured."""

    def choose(self, amplitude: float, frequency: float, room: float) -> Choice:
        """Slower than `frequency`, if the command's amplitude would have to be more than `room`."""
        while (frequency := round(frequency, 6)) in self._learnt:
            gain, measured = self._learnt[frequency]
            reserve, doubt = _MEASURED if amplitude <= _SAME_SIZE * measured else _SCALED
            if (command := (1 - reserve) * amplitude / gain) <= room:
                return Choice(frequency, command, reserve, doubt)
            frequency *= _SLOWER
        gain = max([1.0, *(gain for gain, _ in self._learnt.values())])
        return Choice(frequency, min((1 - _GUESSED[0]) * amplitude / gain, room), *_GUESSED)

    def learn(self, choice: Choice, mean: float, cycles: Sequence[Found], noise: float) -> None:
        """A first peak that overshoots counts too, since every block has one."""
        steady = cycles[1:][-_NEWEST:]
        if not steady:
            return
        amplitude = float(np.median([(each.peak - each.valley) / 2 for each in steady]))
        amplitude = max(amplitude, max(each.peak for each in cycles) - mean - 2 * noise)
        self._learnt[choice.frequency] = (amplitude / choice.command, amplitude)

    def __str__(self) -> str:
        return ", ".join(
            f"{gain:.1%} at {frequency:.3g} Hz" for frequency, (gain, _) in self._learnt.items()
        )
