"""Crack length by optical readings alone, which the operator gives."""

import math
from statistics import fmean

import numpy as np

from rig.control.crack.sensing import CrackSensing, Faces
from rig.control.crack.tracker import Length
from rig.record.layout import ANY_READING_COLUMNS

_PRECISION = 0.02  # mm, assumed of a travelling microscope


class ByEye(CrackSensing):
    """No step follows these lengths or ends by them: they come too seldom."""

    def start(self, faces: Faces) -> None:
        if self._checkpoint.progress.crack_length is None:
            self._read((self._host.test.specimen.crack_length,), is_first=True)
        self.go_on(faces)

    def go_on(self, faces: Faces) -> None:
        if faces:
            self.tracker.tie(faces)
            self._read(faces)

    def note_optical(self, faces: Faces) -> None:
        self._read(faces)

    def take(self, read: Length, time: float, front: float, *, is_first: bool) -> None:
        """`front` is the standard uncertainty that the difference of the faces adds."""
        uncertainty = self.tracker.trust(read, {"optical": read.sigma, "front": front})
        self.tracker.set_fresh(is_recent=True)
        found = (read.length, read.sigma, is_first, 0, 0.0, False, uncertainty, False)
        row = (read.cycle, time, read.step, math.nan, math.nan, *found)
        self._journal.writer.append("crack", np.array([row], ANY_READING_COLUMNS))

    def _read(self, faces: Faces, *, is_first: bool = False) -> None:
        time = self._player.time
        cycle, step = self._journal.cycle_at(time)
        # The mean depth is taken to lie anywhere between the faces.
        front = (max(faces) - min(faces)) / math.sqrt(12)
        self.take(Length(step, cycle, fmean(faces), _PRECISION), time, front, is_first=is_first)
