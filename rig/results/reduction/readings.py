"""A run's trusted crack lengths."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Flags, Floats
from rig.record.run import Run, open_run
from rig.record.tables import Columns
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


def is_from_logger(run: Run) -> bool:
    """A logger's replay confirms no cycle, since no frame applied them."""
    if run.summary["mode"] != "replayed" or not len(run.cycles):
        return False
    return not any(chunk["confirmed"].any() for chunk in run.cycles.chunks(["confirmed"]))


def applied_cycles(run: Run, columns: Sequence[str]) -> Iterator[Columns]:
    """In chunks. Where a logger's file holds no forces, those of its test stand in."""
    stands_in = is_from_logger(run)
    forces = ("confirmed", "min_N", "max_N", "target_min_N", "target_max_N")
    for chunk in run.cycles.chunks(list(dict.fromkeys([*columns, *forces]))):
        if stands_in:
            chunk = chunk | {"confirmed": np.ones_like(chunk["confirmed"])}
            for name in ("min_N", "max_N"):
                chunk[name] = np.where(np.isnan(chunk[name]), chunk[f"target_{name}"], chunk[name])
        yield chunk


def as_run(run: Run | str | Path) -> Run:
    return run if isinstance(run, Run) else open_run(run)
