"""The two rows of large readouts."""

from collections.abc import Mapping, Sequence
from typing import Any

from PyQt5.QtWidgets import QGridLayout, QWidget

from gui.run.condition import Condition
from gui.widgets.readout import Readout
from gui.widgets.units import MISSING, Units, scientific
from rig.core.text import duration


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.state, self.cycles = Readout("State", 84), Readout("Cycles", 84)
        self.crack, self.force = Readout("Crack length", 84), Readout("Force", 84)
        self.step, self.time = Readout("Step", 62), Readout("Time left", 62)
        self.delta_k, self.rate = Readout("ΔK", 62), Readout("Growth rate", 62)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(8)
        above = (self.state, self.cycles, self.crack, self.force)
        below = (self.step, self.time, self.delta_k, self.rate)
        for place, readout in enumerate(above + below):
            grid.addWidget(readout, *divmod(place, 4))
        for place, share in enumerate((10, 9, 11, 11)):
            grid.setColumnStretch(place, share)
        grid.setRowStretch(0, 4)
        grid.setRowStretch(1, 3)

    def display(
        self,
        condition: Condition,
        summary: Mapping[str, Any],
        steps: Sequence[str],
        units: Units,
        *,
        is_old: bool = False,
    ) -> None:
        def show(readout: Readout, value: str, unit: str = "", caption: str | None = None) -> None:
            readout.display(value, unit, caption=caption, is_old=is_old)

        get, length = summary.get, units.length
        self.state.display(condition.word, colour=condition.colour)
        show(self.cycles, f"{summary['cycles']:,}" if "cycles" in summary else MISSING)
        sigma = get("uncertainty_mm") or get("sigma_mm")
        band = f"± {length.number(2 * sigma)} " if sigma else ""
        is_overdue = sigma and get("status") == "running" and not get("crack_is_fresh", True)
        self.crack.display(
            length.number(get("crack_length_mm")),
            band + length.name,
            caption="Crack length" + (" ± 2σ" if band else ""),
            is_old=is_old or bool(is_overdue),
        )
        forces = [units.force.number(get(key)) for key in ("force_min_N", "force_max_N")]
        both = MISSING if MISSING in forces else " to ".join(forces)
        show(self.force, both, units.force.name, "Force of the last cycle")

        step = get("step")
        if step and step <= len(steps):
            show(self.step, f"{step} of {len(steps)}", steps[step - 1])
        else:
            show(self.step, MISSING if step is None else str(step or "Preparing"))
        elapsed, left = get("test_seconds"), get("seconds_left")
        if get("status") in ("running", "holding"):
            so_far = f"after {duration(elapsed or 0)}"
            show(self.time, MISSING if left is None else duration(left), "", f"Time left, {so_far}")
        else:
            show(self.time, MISSING if elapsed is None else duration(elapsed), "", "Test time")
        show(self.delta_k, units.k.number(get("delta_k_MPa_sqrt_m")), units.k.name)
        rate = get("rate_mm_per_cycle")
        show(self.rate, scientific(rate / length.size) if rate else MISSING, units.rate.name)
