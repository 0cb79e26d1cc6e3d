"""The newest samples of command, force and stroke."""

import numpy as np

from analysis.arrays import Floats
from analysis.compiled import compiled

COMMAND, FORCE, STROKE, REFERENCE = range(4)
"""The reference is the force that the command is meant to give."""

_KEPT_SECONDS = 32.0


@compiled
def _store(ring: Floats, first: int, samples: Floats) -> None:
    done = 0
    while done < len(samples):
        part = ring[(first + done) & (len(ring) - 1) :][: len(samples) - done]
        source = samples[done:]
        for i in range(len(part)):
            part[i] = source[i]
        done += len(part)


class History:
    """Rings whose length is a power of two: sample n is at n & (length - 1)."""

    def __init__(self, rate: float, force: float) -> None:
        self.rate = rate
        self.rings: Floats = np.full((4, 1 << int(rate * _KEPT_SECONDS).bit_length()), force)
        self.rings[STROKE] = np.nan
        self.queued = 0
        self.read = 0

    def add_command(self, command: Floats) -> None:
        _store(self.rings[COMMAND], self.queued, command)
        self.queued += len(command)

    def add_reference(self, reference: Floats) -> None:
        """For the command that is added next."""
        _store(self.rings[REFERENCE], self.queued, reference)

    def add_monitors(self, force: Floats, stroke: Floats) -> None:
        _store(self.rings[FORCE], self.read, force)
        _store(self.rings[STROKE], self.read, stroke)
        self.read += len(force)

    def hold_command(self) -> None:
        """Where the queue has run out, the DAQ has kept its last voltage."""
        if self.read > self.queued:
            last = self.between(self.queued - 1, self.queued)[COMMAND]
            self.add_command(np.resize(last, self.read - self.queued))

    def between(self, first: int, last: int) -> Floats:
        """Command, force, stroke and reference, as rows."""
        return self.rings.take(np.arange(max(first, 0), last), axis=1, mode="wrap")

    def latest(self, seconds: float) -> Floats:
        return self.between(self.read - int(seconds * self.rate), self.read)
