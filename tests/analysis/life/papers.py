"""The papers' specimens, from the shipped examples."""

import csv
from importlib import resources

from analysis.life.lives import Lives

KGF = 9.80665


def lives_of(name):
    text = (resources.files("rig.results.studies") / "examples" / name).read_text(encoding="utf-8")
    rows = list(csv.reader(line for line in text.splitlines() if not line.startswith("#")))[1:]
    stress, cycles, outcome = zip(*rows, strict=True)
    return Lives.of(stress, cycles, [word == "runout" for word in outcome])


NOTCHED = lives_of("tr412-lives.csv")
LEVELS = {float(level.stress[0]): level for level in NOTCHED.levels()}
RIVETED = lives_of("tr620-riveted.csv")
BONDED = lives_of("tr620-riveted-bonded.csv")
