"""Tells a broken specimen from a dead signal, by the last samples before a trip."""

import numpy as np

from analysis.arrays import Floats
from rig.control.force.history import COMMAND, FORCE, REFERENCE, STROKE, History

_SUSPECT_S = 0.6
_SOUND_S = 6.0
_LAG_S = 0.2
_SOFTEST = 2e-5  # mm/N, assumed where the force has been too steady to show the compliance
_STROKE_SLACK = 0.02  # mm


def actuator_ran_away(history: History, noise: float) -> bool:
    """Whether the stroke has gone where no command could take it against a whole specimen."""
    samples = history.latest(_SOUND_S + _SUSPECT_S)
    split = max(samples.shape[1] - int(_SUSPECT_S * history.rate), 1)
    sound, suspect = samples[:, :split], samples[:, split:]
    if suspect.size == 0 or not np.isfinite(samples[STROKE]).all():
        return False
    compliance = _compliance(sound, noise)
    # A dead monitor spoils the force, but not the command.
    centre, stroke = sound[COMMAND].mean(), sound[STROKE].mean()
    causes = samples[COMMAND, max(split - int(_LAG_S * history.rate), 0) :]
    ahead = compliance * max(causes.max() - centre, 0.0)
    behind = compliance * max(centre - min(causes.min(), 0.0), 0.0)
    if min(samples[REFERENCE].max(), -samples[REFERENCE].min()) > 10 * noise + 1:
        # A reversed load takes up the fixture's play, and breaks in tension.
        ahead, behind = max(ahead, (sound[STROKE].max() - stroke) / 1.3), np.inf
    return bool(
        suspect[STROKE].max() > stroke + 1.3 * ahead + _STROKE_SLACK
        or suspect[STROKE].min() < stroke - 1.3 * behind - _STROKE_SLACK
    )


def reads_zero(history: History, noise: float, resolution: float) -> bool:
    force = history.latest(0.006)[FORCE]
    return bool(len(force) and np.abs(force).mean() < 2.5 * noise + resolution)


def _compliance(samples: Floats, noise: float) -> float:
    if samples[FORCE].std() < 10 * noise + 1:
        return _SOFTEST
    return float(samples[STROKE].std() / samples[FORCE].std())
