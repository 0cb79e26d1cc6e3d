"""A calibration and an S-N curve, each shown with its figure."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from gui.analysis import work
from gui.shell.desk import Desk
from gui.widgets.aside import aside
from gui.widgets.sheets import facts_sheet
from gui.widgets.units import CHOICE


class Studies:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def calibrate(self, runs: Sequence[Path]) -> None:
        study = partial(aside, work.calibration, runs, CHOICE.units)
        offered = runs[0].with_name(f"{runs[0].stem}-calibration.toml")
        self._show("Potential-drop calibration", study, "calibration", offered)

    def sn_curve(self, path: Path, options: Mapping[str, Any]) -> None:
        study = partial(aside, work.sn_curve, path, options, CHOICE.units)
        self._show("S-N curve", study, "plot", path.with_name(f"{path.stem}-sn.png"))

    def _show(
        self, title: str, study: Callable[..., tuple[work.Facts, bytes]], what: str, offered: Path
    ) -> None:
        desk = self._desk

        def write(out: Path) -> None:
            desk.carry_out(
                f"Writing the {what}…",
                partial(study, out),
                lambda _: desk.offer_to_open(f"The {what} is written", out),
            )

        def show(found: tuple[work.Facts, bytes]) -> None:
            facts, picture = found
            sheet = facts_sheet(title, facts, picture)
            if picture:
                kinds = f"Files (*{offered.suffix})"
                save = partial(desk.choose_file, f"Save the {what}", kinds, write, offered)
                sheet.add_button(f"Save the {what}…", save)
            desk.sheets.open(sheet)

        desk.carry_out("Fitting…", study, show)
