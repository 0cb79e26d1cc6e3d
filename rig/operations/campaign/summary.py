"""One table for a whole campaign."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from rig.operations.campaign.queue import Queue, brief
from rig.plan.steps.programme import Progress
from rig.record.run import Run
from rig.results.exporting.tables import write_csv

SUMMARY_FILES = ("summary.csv", "summary.png")
_WORDS = ("mode", "status", "reason", "outcome")
_NUMBERS = ("cycles", "life_cycles", "crack_length_mm", "stress_amplitude_MPa", "test_seconds")
_PREDICTED = {"predicted_cycles": "cycle", "predicted_cycles_equivalent": "equivalent"}


def result_of(run: Run) -> dict[str, Any]:
    life = sum(int(np.count_nonzero(chunk["step"])) for chunk in run.cycles.chunks(["step"]))
    outcome = run.status
    if outcome == "finished":
        outcome = "failure" if run.reason == "fracture" else "runout"
    result = brief(run.summary) | {"life_cycles": life}
    if run.summary["crack_length_mm"] is None and not run.test.is_cracked:
        result |= {"outcome": outcome, "stress_amplitude_MPa": _stress_amplitude(run)}
    elif life:
        result |= _predicted(run, life)
    return result


def _predicted(run: Run, life: int) -> dict[str, Any]:
    """By the material's law and the applied forces, for the growth that was measured."""
    from rig.results.studies.predicting import predict

    try:
        lives = {key: predict(run, method).cycles for key, method in _PREDICTED.items()}
    except InputError:
        return {}
    return lives | {"life_ratio": life / cycles if (cycles := lives["predicted_cycles"]) else None}


def _stress_amplitude(run: Run) -> float | None:
    """Of the last constant step's ordinary cycles."""
    test = run.test
    for each in reversed(test.programmes()):
        if each.has_fixed_forces and each.spectrum is None and test.specimen.type == "smooth":
            cycle = each.without_overloads().cycles(Progress(), 1)
            return float(cycle.peak[0] - cycle.valley[0]) / 2 / test.specimen.area
    return None


def write_summary(queue: Queue) -> None:
    from rig.operations.campaign.plot import campaign_figure
    from rig.results.plots.style import save_figure

    rows = queue.rows()
    columns = {"run": _column([row["run"] for row in rows])}
    for place in dict.fromkeys(place for run in queue.runs for place in run.settings):
        columns[place] = _column([run.settings.get(place) for run in queue.runs])
    for key in (*_WORDS, *_NUMBERS, "message", *_PREDICTED, "life_ratio"):
        columns[key] = _column([row.get(key) for row in rows])
    table, plot = (queue.folder / name for name in SUMMARY_FILES)
    write_csv(table, list(columns), [columns])
    save_figure(campaign_figure(queue), plot)


def _column(values: list[Any]) -> NDArray[Any]:
    given = {type(value) for value in values}
    if given == {int}:
        return np.array(values)
    if given <= {int, float, type(None)}:
        return np.array(values, dtype=np.float64)
    return np.array([_text(value) for value in values], dtype=object)


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return json.dumps(value, ensure_ascii=False, default=str)
