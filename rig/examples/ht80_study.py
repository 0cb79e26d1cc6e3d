"""The HT80 paper's study, on the simulator: python -m rig.examples.ht80_study FOLDER

A constant-amplitude baseline and the three shapes of spectrum are run, and reduced against the
equivalent ΔK for four exponents. Then the paper's two life methods are set side by side.
Journal of the Society of Naval Architects of Japan 156 (1984).
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

import rig
from analysis.arrays import Floats
from rig.cli.output import EXIT_REFUSED, say, show, show_table
from rig.plan.catalogue import ideal_example_text
from rig.plan.forecast.predicting import predict
from rig.plan.testfile.reading import parse_test
from rig.results.exporting.tables import write_csv
from rig.results.plots.marks import stamp
from rig.results.plots.rates import draw_rates
from rig.results.plots.style import new_figure, save_figure
from rig.results.reduction.reducing import reduce_run, reduce_together
from rig.results.reduction.result import Reduction, Settings

EXPONENTS = (2.0, 2.8, 3.0, 4.0)
SPECTRA = {"convex": 1, "linear": 2, "concave": 3}
"""The paper's test of each shape."""

EQUATION_15 = {"law": "paris", "c": 3.08e-10, "m": 2.8, "k_unit": "kgf/mm^1.5"}
# The paper's c of eq. 14 is illegible. This stand-in is fitted to its eq. 15.
EQUATION_14 = EQUATION_15 | {"c": 3.8e-10, "threshold": "28 kgf/mm^1.5"}

CAVEAT = (
    "SIMULATED. The simulated specimens follow eq. 14, which has no load interaction and no growth "
    "below the threshold. The paper found both to be real, so a simulator cannot confirm its "
    "experimental findings: this shows the method, and no more."
)


def paper_test(number: int, law: dict[str, Any]) -> rig.FatigueTest:
    return _parsed(_example(f"ht80-{number}"), law)


def lives() -> dict[str, Floats]:
    """Of the paper's seven tests, from 15 to 36 mm (stand-ins)."""
    numbers = range(1, 8)
    columns = {"test": np.array(numbers)}
    for name, law, method in (
        ("eq_15_equivalent", EQUATION_15, "equivalent"),
        ("eq_14_mean", EQUATION_14, "mean"),
        ("eq_14_cycle", EQUATION_14, "cycle"),
    ):
        columns[name] = np.array([predict(paper_test(n, law), method).cycles for n in numbers])
    return columns


def study_tests(first_length: str) -> dict[str, rig.FatigueTest]:
    baseline = _example("ht80-baseline")
    baseline["name"] = "HT80 baseline, constant amplitude"
    # A stand-in force, which gives about the spectra's range of equivalent ΔK.
    baseline["step"] = [baseline["step"][-1] | {"max_force": "1.3 tonf"}]
    documents = {"baseline": baseline} | {k: _example(f"ht80-{n}") for k, n in SPECTRA.items()}
    for document in documents.values():
        document["specimen"]["crack_length"] = first_length
    return {name: _parsed(document, EQUATION_14) for name, document in documents.items()}


def rate_over_baseline(spectrum: Reduction, baseline: Reduction) -> float:
    """The geometric mean, at equal ΔK, over the range that both cover."""
    x, y, base_x, base_y = (
        np.log(each.points[name][each.points["in_fit"]])
        for each in (spectrum, baseline)
        for name in ("delta_k_MPa_sqrt_m", "rate_mm_per_cycle")
    )
    shared = (x >= base_x.min(initial=np.inf)) & (x <= base_x.max(initial=-np.inf))
    if not shared.any():
        return np.nan
    return float(np.exp(np.mean(y[shared] - np.interp(x[shared], base_x, base_y))))


def compare_rates(runs: dict[str, rig.Run], folder: Path) -> dict[str, Floats]:
    figure, baseline = new_figure(11, 8), reduce_run(runs["baseline"])
    ratios: dict[str, list[float]] = {name: [] for name in SPECTRA}
    for axes, exponent in zip(figure.subplots(2, 2).flat, EXPONENTS, strict=True):
        settings = Settings(exponent=exponent)
        draw_rates(axes, reduce_together(list(runs.values()), settings=settings), with_fits=False)
        for name, column in ratios.items():
            column.append(rate_over_baseline(reduce_run(runs[name], settings), baseline))
    stamp(figure, "SIMULATED")
    save_figure(figure, folder / "rates.png")
    return {"exponent": np.array(EXPONENTS)} | {k: np.array(v) for k, v in ratios.items()}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the runs, the tables and the plot")
    parser.add_argument("--first-length", default="15 mm", help="a longer crack is quicker")
    given = parser.parse_args(arguments)
    given.folder.mkdir(exist_ok=True)
    tests = study_tests(given.first_length)
    runs = {name: _run(test, given.folder / f"{name}.rig") for name, test in tests.items()}
    ratios, predicted = compare_rates(runs, given.folder), lives()
    for name, columns, title, style in (
        ("rate-ratios", ratios, "Spectrum's rate over the baseline's", ".3g"),
        ("lives", predicted, "Predicted lives in cycles", ",.0f"),
    ):
        write_csv(given.folder / f"{name}.csv", list(columns), [columns])
        rows = zip(*columns.values(), strict=True)
        cells = (["–" if np.isnan(cell) else format(cell, style) for cell in row] for row in rows)
        show_table(list(columns), cells, title)
    show(CAVEAT)


def _example(name: str) -> dict[str, Any]:
    return tomlkit.parse(ideal_example_text(name)).unwrap()


def _parsed(document: dict[str, Any], law: dict[str, Any]) -> rig.FatigueTest:
    document["material"]["growth"] = law
    return parse_test(tomlkit.dumps(document))


def _run(test: rig.FatigueTest, path: Path) -> rig.Run:
    """A study that was cut off goes on where it was."""
    if path.exists() and rig.open_run(path).info["test"] != test.source:
        raise rig.InputError(f"{path} is a run of another test. Choose another folder.")
    if not path.exists():
        say(f"Running {path.stem} ...")
        rig.run(test, out=path)
    elif rig.open_run(path).status != "finished":
        rig.resume(path)
    if (run := rig.open_run(path)).status != "finished":
        raise rig.InputError(f"{path} is {run.status}. Start the study again to go on.")
    return run


if __name__ == "__main__":
    try:
        main()
    except (rig.InputError, OSError) as error:
        say(f"error: {error}")
        sys.exit(EXIT_REFUSED)
