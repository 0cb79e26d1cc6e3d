"""A run's headline figures after its corrections and amendments."""

from typing import Any

import numpy as np

from rig.record.amendments import amendments_of
from rig.record.run import Run
from rig.results.reduction.fronts import correction_of
from rig.results.reduction.readings import corrected_lengths

_SAME_RATE = 0.001


def corrected_summary(run: Run, correction: int | None = None) -> dict[str, Any]:
    """`Run.summary` for people. If it differs from what was read, `corrected` says why."""
    used, amendments = correction_of(run, correction), amendments_of(run)
    if not (used or amendments):
        return run.summary
    causes = [f"correction {used.number}, from the broken faces"] if used else []
    causes += [f"amendment {each.number}" for each in amendments]
    summary = dict(run.summary)
    summary["corrected"] = f"These figures include {' and '.join(causes)}."
    if any(change["key"] == "name" for each in amendments for change in each.changes):
        summary["name"] = run.amended_test.name
    if (read := summary["crack_length_mm"]) is None:
        return summary
    lengths, times = np.array([read - 0.01, read]), np.full(2, np.inf)
    before, now = corrected_lengths(run, lengths, times, used).tolist()
    k_now = run.amended_test.geometry().k_per_force(now)
    factors = {
        "crack_length_mm": now / read,
        "delta_k_MPa_sqrt_m": k_now / run.test.geometry().k_per_force(read),
        "rate_mm_per_cycle": (now - before) / 0.01,
    }
    return summary | {k: summary[k] * v for k, v in factors.items() if summary.get(k) is not None}


def replay_remarks(run: Run, replay: Run) -> list[str]:
    """How a replay's results differ from the run's, even where all its readings are the same."""
    from rig.results.reduction.entries import settings_for
    from rig.results.reduction.reducing import reduce_run

    remarks = []
    if used := correction_of(run):
        remarks.append(
            f"The run's correction {used.number} is not carried into the replay, whose crack "
            "lengths are as read. Give the fronts to rig correct again."
        )
    if amendments_of(run):
        remarks.append("The run's amendments are not carried into the replay. Use rig amend again.")
    if not (run.test.is_cracked and replay.test.is_cracked):
        return remarks
    if not remarks and run.test.source == replay.test.source:
        return remarks
    settings = settings_for(run, None)
    was, now = (reduce_run(each, settings).paris for each in (run, replay))
    if (
        was
        and now
        and abs(change := float(now.rate(was.centre) / was.rate(was.centre)) - 1) > _SAME_RATE
    ):
        remarks.append(
            f"The fitted growth rate changes by {100 * change:+.1f} % at equal ΔK: c goes from "
            f"{was.c:.4g} to {now.c:.4g} in SI units, and m from {was.m:.3f} to {now.m:.3f}."
        )
    return remarks
