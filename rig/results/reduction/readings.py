"""A run's trusted crack lengths."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Flags, Floats
from rig.record.run import Run, open_run
from rig.results.reduction.fronts import Correction


@dataclass(frozen=True)
class Readings:
    """The trusted readings, in order, and the cycles at which others were not trusted."""

    cycle: Floats
    time: Floats
    length: Floats
    sigma: Floats
    is_baseline: Flags
    untrusted_cycles: Floats


def load_readings(run: Run, correction: Correction | None = None) -> Readings:
    crack = run.crack
    cycle, length = crack["cycle"].astype(float), crack["crack_length_mm"].astype(float)
    baseline, faulty = crack["baseline"] != 0, crack["fault"] != 0
    has_length = np.isfinite(length)
    trusted = np.flatnonzero(has_length)
    trusted = trusted[np.argsort(cycle[trusted], kind="stable")]
    gated = crack["below_gate"] != 0 if "below_gate" in crack.columns else np.zeros_like(baseline)
    return Readings(
        cycle[trusted],
        crack["time_s"][trusted].astype(float),
        correction.applied_to(length[trusted]) if correction else length[trusted],
        crack["sigma_mm"][trusted].astype(float),
        baseline[trusted],
        # A reading for the baseline, or one below the gate, can be sound and have no length.
        untrusted_cycles=cycle[~has_length & (faulty | ~(baseline | gated))],
    )


def as_run(run: Run | str | Path) -> Run:
    return run if isinstance(run, Run) else open_run(run)
