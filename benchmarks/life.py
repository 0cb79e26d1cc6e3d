"""Speed of the life studies, and how often the S-N bounds hold a hidden slope.

    python -m benchmarks.life [speed] [spectral] [statistics] [campaigns]

The campaigns are whole simulated runs, and take some minutes.
"""

import csv
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from analysis.life.basquin import fit_basquin
from analysis.life.lives import Lives
from analysis.life.vibration import METHODS
from analysis.psd import Psd
from rig.operations.campaign.running import run_campaign
from rig.plan.catalogue import example_text
from rig.results.studies.catalogue import write_example
from rig.results.studies.notch import notch_study
from rig.results.studies.reliability import reliability_study
from rig.results.studies.sn import sn_study
from rig.results.studies.vibration import RandomStress, vibration_study

SLOPE = 5
CAMPAIGNS = 100
LEVELS = {"38 kN": 2, "33 kN": 1, "28 kN": 1, "23.5 kN": 1}
"""Peak forces, and each campaign's specimens at them."""
CAMPAIGN = "".join(
    f"""
[[run]]
example = "smooth"
specimens = {specimens * CAMPAIGNS}
[run.set]
"step[1].until" = {{ fracture = true, cycles = 1300 }}
"simulation.sn" = {{ stress = "300 MPa", cycles = 200, slope = {SLOPE}, log10_sd = 0.15 }}
[run.grid]
"step[1].max_force" = ["{force}"]
"""
    for force, specimens in LEVELS.items()
)
RANDOM_STEP = """[[step]]
type = "spectrum"
frequency = "30 Hz"
until = { fracture = true, cycles = 1e9 }
load = { type = "weibull", shape = 2, once_per_block_range = "14 kN", clip = "14 kN", block = 1e6 }
"""


def edited(folder: Path, example: str, *changes: tuple[str, str]) -> Path:
    text = write_example(example, folder)[0].read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    path = folder / "study.toml"
    path.write_text(text, encoding="utf-8")
    return path


def speed(folder: Path) -> None:
    notch_study(edited(folder, "flight"))  # Compiles, the first time ever.
    one_case = ('["3 kgf/mm^2", "4.5 kgf/mm^2"]', '"4.5 kgf/mm^2"'), ("length = [", "# length = [")
    for name, changes in (
        ("fixed m", ()),
        ("m following log c", (("ratio = 0.4", "ratio = 0.4\nm_per_log10_c = -0.6"),)),
    ):
        path, start = edited(folder, "cracks", *one_case, *changes), time.process_time()
        (found,) = reliability_study(path).figures["failure_probabilities"]
        seconds = time.process_time() - start
        print(f"{found['trials']:,} trials, {name}: {seconds:.2f} s of CPU (target: under 10 s)")

    test = example_text("smooth").partition("[[step]]")[0] + RANDOM_STEP
    (folder / "random.toml").write_text(test, encoding="utf-8")
    for name, example, changes in (
        ("flights", "flight", ()),
        (
            "a million different cycles a block",
            "notch",
            (("levels = [", 'test = "random.toml"\n# ['),),
        ),
        (
            "every cycle apart, never settling",
            "notch",
            (('max = "15 ksi", cycles = 20000', 'max = "13 ksi"'),),
        ),
    ):
        path, start = edited(folder, example, *changes), time.process_time()
        cycles = notch_study(path).figures["cycles"]
        seconds = time.process_time() - start
        print(f"Notch life of {cycles:.3g} cycles, {name}: {seconds:.2f} s (target: 1e7 in 10 s)")


def spectral(_: Path) -> None:
    for name, frequency, density in (
        ("flat, 100 to 200 Hz", [100, 200], [25, 25]),
        ("resonances at 30 and 300 Hz", [20, 30, 40, 280, 300, 320], [0, 300, 0, 0, 40, 0]),
        ("falling, 5 to 500 Hz", [5, 50, 500], [60, 10, 1]),
    ):
        psd = Psd(np.array(frequency, float), np.array(density, float))
        lives = vibration_study(RandomStress(psd.rms, psd), METHODS[2]).figures["rainflow_lives"]
        counted = lives.pop("rainflow_synthesised")["seconds"]
        ratios = ", ".join(f"{key} {life['seconds'] / counted:.2f}" for key, life in lives.items())
        print(f"Life over rainflow's, {name} (irregularity {psd.irregularity:.2f}): {ratios}")


def statistics(_: Path) -> None:
    """The same levels as the shipped campaign, with lives drawn directly."""
    random = np.random.default_rng(0)
    for each in (2, 3, 6):
        stress, held = np.repeat([340.2, 295.4, 250.7, 210.4], each), 0
        for _trial in range(2000):
            cycles = 8000 * (300 / stress) ** SLOPE * 10 ** random.normal(0, 0.12, len(stress))
            fit = fit_basquin(Lives.of(stress, np.minimum(cycles, 5e4), cycles > 5e4))
            low, high = fit.bounds()["slope"]
            held += low < SLOPE < high
        print(f"{len(stress)} drawn lives: the slope is held in {held / 20:.1f} % of 2,000 sets")


def campaigns(folder: Path) -> None:
    """One large campaign, whose summary is dealt out into small ones."""
    (folder / "campaign.toml").write_text(CAMPAIGN, encoding="utf-8")
    run_campaign(folder / "campaign.toml", folder / "runs")
    with (folder / "runs" / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        headings, *rows = csv.reader(file)
    found = []
    for number in range(CAMPAIGNS):
        with (folder / "one.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([headings, *rows[number::CAMPAIGNS]])
        found.append(sn_study(folder / "one.csv").figures)
    held = sum(each["slope_bounds"][0] < SLOPE < each["slope_bounds"][1] for each in found)
    print(
        f"{CAMPAIGNS} simulated campaigns, with {sum(each['failures'] for each in found)} failures "
        f"and {sum(each['runouts'] for each in found)} run-outs: the 95 % bounds hold the slope in "
        f"{held}, or {100 * held / CAMPAIGNS:.1f} % (target: 90 to 99 %). "
        f"The mean slope is {np.mean([each['slope'] for each in found]):.3f}, for a true {SLOPE}."
    )


def main(*names: str) -> None:
    for part in (speed, spectral, statistics, campaigns):
        if not names or part.__name__ in names:
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
