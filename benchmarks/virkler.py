"""Fits a law to half of Virkler's 68 specimens, and predicts the lives of the other half.

python -m benchmarks.virkler FILE.csv

The data are from Virkler, Hillberry and Goel (1979), J. Eng. Mater. Technol. 101, 148-153, and are
not part of this project. The R package BaPreStoPro holds them as `Virkler`. FILE has a row of
headings, the half length in mm in its first column, and a column of cycles for each specimen.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import rig
from rig.results.reduction.of_files import FileSetup

PANEL = FileSetup("mt", {"width": 152.4, "thickness": 2.54}, max_force=23_350.0, ratio=0.2)
TEST = """
specimen = { type = "mt", width = "152.4 mm", thickness = "2.54 mm", crack_length = "9 mm" }
material = { yield_strength = "350 MPa", modulus = "73 GPa", toughness = "100 MPa*m^0.5" }
dcpd = { calibration = "johnson", probe_spacing = "10 mm", current = "10 A" }
limits = { max_force = "30 kN", min_force = "0 kN" }

[[step]]
type = "constant"
max_force = "23.35 kN"
ratio = 0.2
frequency = "20 Hz"
until = { crack_length = "49.8 mm" }
"""


def compare(path, folder):
    headings = Path(path).read_text(encoding="utf-8").partition("\n")[0].split(",")
    data = np.loadtxt(path, delimiter=",", skiprows=1)
    odd, lives = [0, *range(1, data.shape[1], 2)], data[-1, 2::2]
    header = ",".join(["Crack length (mm)", *(headings[each] for each in odd[1:])])
    np.savetxt(folder / "odd.csv", data[:, odd], "%g", ",", header=header, comments="")
    (folder / "test.toml").write_text(TEST, encoding="utf-8")
    reduction = rig.reduce_run(folder / "odd.csv", setup=PANEL)
    for law in ("paris", "walker", "nasgro", "table"):
        rig.fit_growth_law(reduction, law).save(folder / "law.toml")
        life = rig.predict(folder / "test.toml", law=folder / "law.toml")
        held = np.mean((lives >= life.band[0]) & (lives <= life.band[1]))
        print(
            f"{law}: the median life is off by {life.cycles / np.median(lives) - 1:+.1%}, and the "
            f"90 % band holds {held:.0%} of the other {len(lives)} specimens"
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        compare(sys.argv[1], Path(scratch))
