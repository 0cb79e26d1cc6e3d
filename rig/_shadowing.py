"""The packages' names are ordinary words, so a user's own file may be found in their place."""

import importlib.util
from pathlib import Path


def check_packages() -> None:
    installed = Path(__file__).resolve().parent.parent
    for name in ("analysis", "drivers", "sim"):
        spec = importlib.util.find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != installed / name:
            raise SystemExit(f"{spec.origin} hides fatigue-rig's package {name!r}: rename it.")
