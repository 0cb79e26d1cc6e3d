"""The right half of Set-up: what the test, as typed so far, would do."""

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt5.QtWidgets import QWidget

from gui.plots.plot import Plot, Style
from gui.setup.drawing import SpecimenDrawing
from gui.widgets import theme
from gui.widgets.basics import card, column, holding, label, row, scrolling, set_role
from gui.widgets.units import Unit, Units
from gui.widgets.words import plain
from rig.core.text import duration
from rig.operations.watching.preview import Preview

_FIRST_CYCLES = "First cycles"
_NOT_YET = "Shown once the test is valid."


class ForceBar(QWidget):
    """The forces asked for, between the two limits."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(54)
        self._forces: tuple[float, float, float, float] | None = None
        self._unit = Unit("N", 1.0)

    def display(self, forces: tuple[float, float, float, float] | None, unit: Unit) -> None:
        """The lower limit, the lowest and the highest force, and the upper limit."""
        self._forces, self._unit = forces, unit
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, width = QPainter(self), self.width() - 2
        painter.fillRect(QRectF(1, 22, width, 10), QColor(theme.RAISED))
        if self._forces is None:
            return
        least, lowest, highest, most = self._forces
        left, right = (1 + width * (each - least) / (most - least) for each in (lowest, highest))
        painter.fillRect(QRectF(left, 22, right - left, 10), QColor(theme.BLUE))
        painter.setPen(QPen(QColor(theme.RED), 2))
        for x in (1, width + 1):
            painter.drawLine(x, 18, x, 36)
        text, area = self._unit.text, QRectF(0, 0, self.width(), self.height())
        painter.setPen(QColor(theme.TEXT))
        share = f"{highest / most:.0%}".replace("%", " %")
        words = f"Force from {text(lowest)} to a peak of {text(highest)}, {share} of the limit"
        painter.drawText(QPointF(0, 13), words)
        painter.setPen(QColor(theme.MUTED))
        for side, limit in (
            (Qt.AlignmentFlag.AlignLeft, least),
            (Qt.AlignmentFlag.AlignRight, most),
        ):
            painter.drawText(
                area, int(side) | int(Qt.AlignmentFlag.AlignBottom), f"Limit {text(limit)}"
            )


class PreviewPane(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.drawing, self.bar = SpecimenDrawing(), ForceBar()
        self.verdict = label("", "heading", wrap=True)
        self.forecast = label(wrap=True)
        self.remarks = label("", "warning", wrap=True)
        self.block, self.exceedance = Plot(_FIRST_CYCLES), Plot("Block", log_x=True)
        words = holding(column(self.verdict, self.forecast, self.remarks, None))
        self.setLayout(
            column(
                row(card(column(self.drawing), 6), card(column(scrolling(words))), stretch=(1, 1)),
                card(column(self.bar)),
                row(self.block, self.exceedance, stretch=(1, 1)),
                stretch=(1, 0, 1),
            )
        )

    def display(self, found: Preview, units: Units) -> None:
        expected, step, force = found.forecast, found.step, units.force
        lines = ["Its length cannot be forecast."]
        if expected.cycles is not None and expected.seconds is not None:
            lines = [f"Forecast: {expected.cycles:,} cycles, in {duration(expected.seconds)}."]
        if expected.crack_length:
            lines.append(f"The crack ends at {units.length.text(round(expected.crack_length, 2))}.")
        self.verdict.setText(
            "▲ Only for the simulator" if found.unsuitable else "✓ The test is valid"
        )
        self.forecast.setText(
            "\n".join([f"The frame will {found.fixture}.", *lines, step.removed]).strip()
        )
        remarks = [f"On this bench: {found.unsuitable}"] if found.unsuitable else found.warnings
        self.remarks.setText("\n\n".join(f"▲ {plain(each)}" for each in remarks))
        set_role(self.remarks, "error" if found.unsuitable else "warning")
        self.bar.display(found.forces, force)
        line = Style("Asked for", theme.BLUE, is_listed=False)
        if step.peaks is None:
            self.block.title.setText(f"Step {step.number} begins")
            self.block.begin("Time (s)", f"Force ({force.name})")
            self.block.series(line, step.waveform[0], step.waveform[1] / force.size)
        else:
            self.block.title.setText(f"Step {step.number}, as the crack grows")
            self.block.begin(f"Crack length ({units.length.name})", f"Peak force ({force.name})")
            self.block.series(line, step.peaks[0] / units.length.size, step.peaks[1] / force.size)
        self.block.end("This step has no cycles to show.", from_zero=True)
        self.exceedance.begin("Cycles that reach the range", f"Force range ({force.name})")
        for style, curve in (
            (Style("Unedited", theme.AMBER, "dashed"), step.unedited),
            (Style("Applied", theme.BLUE), step.exceedance),
        ):
            if curve is not None:
                self.exceedance.series(style, curve[0], curve[1] / force.size)
        self.exceedance.end(from_zero=True)
        self.exceedance.setVisible(step.exceedance is not None)

    def refuse(self, why: str, is_wrong: bool, units: Units) -> None:
        sign, role = ("▲", "error") if is_wrong else ("○", "muted")
        self._blank(f"{sign} Not ready to run", why, role, units)

    def wait(self, units: Units) -> None:
        self._blank("Checking…", "The first check after installing takes longest.", "muted", units)

    def _blank(self, verdict: str, remark: str, role: str, units: Units) -> None:
        self.verdict.setText(verdict)
        self.forecast.clear()
        self.remarks.setText(remark)
        set_role(self.remarks, role)
        self.bar.display(None, units.force)
        self.block.title.setText(_FIRST_CYCLES)
        for plot in (self.block, self.exceedance):
            plot.begin("", "")
            plot.end(_NOT_YET)
