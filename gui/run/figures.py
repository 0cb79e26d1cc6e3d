"""The two rows of large readouts."""

from collections.abc import Mapping
from typing import Any

from PyQt5.QtWidgets import QGridLayout, QWidget

from gui.run.condition import Condition
from gui.widgets.readout import Readout
from gui.widgets.units import MISSING, Units, scientific
from rig.core.text import duration
from rig.operations.watching.expectation import Expectation
from rig.operations.watching.health import is_crack_lost


class Figures(QWidget):
    def __init__(self, *, is_compact: bool = False) -> None:
        """Compact, they stand in one low row, and leave the room to the plots."""
        super().__init__()
        large, small = (56, 56) if is_compact else (84, 60)
        self.state, self.cycles = Readout("State", large), Readout("Cycles", large)
        self.crack, self.force = Readout("Crack length", large), Readout("Force", large)
        self.step, self.time = Readout("Step", small), Readout("Test time", small)
        self.delta_k, self.rate = Readout("ΔK", small), Readout("Growth rate", small)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(8)
        above = (self.state, self.cycles, self.crack, self.force)
        below = (self.step, self.time, self.delta_k, self.rate)
        shares = (9, 7, 12, 11, 7, 8, 8, 12) if is_compact else (10, 9, 11, 11)
        for place, readout in enumerate(above + below):
            grid.addWidget(readout, *divmod(place, len(shares)))
        for place, share in enumerate(shares):
            grid.setColumnStretch(place, share)
        if is_compact:
            self.setFixedHeight(small)
        else:
            grid.setRowStretch(0, 4)
            grid.setRowStretch(1, 3)

    def display(
        self,
        condition: Condition,
        summary: Mapping[str, Any],
        expectation: Expectation | None,
        units: Units,
        *,
        is_old: bool = False,
    ) -> None:
        def show(readout: Readout, value: str, unit: str = "", caption: str | None = None) -> None:
            is_lost = readout in (self.crack, self.delta_k, self.rate) and is_crack_lost(summary)
            readout.display(value, unit, caption=caption, is_old=is_old or is_lost)

        get, length = summary.get, units.length
        self.state.display(condition.word, colour=condition.colour)
        show(self.cycles, f"{summary['cycles']:,}" if "cycles" in summary else MISSING)
        sigma = get("uncertainty_mm") or get("sigma_mm")
        band = f"± {length.number(2 * sigma)} " if sigma else ""
        caption = "Crack length" + (" ± 2σ" if band else "")
        show(self.crack, length.number(get("crack_length_mm")), band + length.name, caption)
        forces = [units.force.number(get(key)) for key in ("force_min_N", "force_max_N")]
        both = MISSING if MISSING in forces else " to ".join(forces)
        show(self.force, both, units.force.name, "Force of the last cycle")

        step, steps = get("step") or 0, expectation.steps if expectation else []
        if step and step <= len(steps):
            show(self.step, f"{step} of {len(steps)}")
        else:
            show(self.step, str(step or "Preparing") if "step" in summary else MISSING)
        elapsed, left = get("test_seconds"), get("seconds_left")
        if get("status") in ("running", "holding"):
            caption = f"Elapsed {duration(elapsed or 0)}. Remaining:"
            show(self.time, MISSING if left is None else duration(left), "", caption)
        else:
            show(self.time, MISSING if elapsed is None else duration(elapsed), "", "Test time")
        show(self.delta_k, units.k.number(get("delta_k_MPa_sqrt_m")), units.k.name)
        rate, sign, caption = get("rate_mm_per_cycle"), "", "Growth rate"
        goal = (
            expectation.lowest_rates[step - 1] if expectation and 0 < step <= len(steps) else None
        )
        if goal and (get("status"), get("reason")) == ("finished", "rate"):
            # The usual figure looks back over more growth than the step's end does.
            rate, sign, caption = goal, "≤ ", "Growth rate at the end"
        elif goal:
            caption = "Growth rate, a recent mean"
        shown = sign + scientific(rate / length.size) if rate else MISSING
        show(self.rate, shown, units.rate.name, caption)
