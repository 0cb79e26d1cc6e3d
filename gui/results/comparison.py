"""Other runs, laid over the one that is open."""

from pathlib import Path

from gui.plots import drawings
from gui.plots.plot import MARKS, Plot, Style
from gui.run.panel import RunPanel
from gui.run.reader import Reader
from gui.shell.desk import Desk
from gui.widgets import theme
from rig.core.text import simulation_notice

_LINES = ("line", "dashed", "dotted")


class Comparison:
    def __init__(self, desk: Desk, panel: RunPanel) -> None:
        self._desk, self._panel = desk, panel
        self._others: list[Reader] = []
        self.lengths = Plot("Crack length", wide_legend=True)
        self.rates = Plot("Growth rate", log_x=True, log_y=True, wide_legend=True)
        self._tab = panel.tabs.indexOf(panel.add_tab("Comparison", self.lengths, self.rates))
        panel.tabs.setTabVisible(self._tab, False)
        panel.read.connect(self._draw)
        desk.units_changed.connect(self._draw)

    def add(self, path: Path) -> None:
        if len(self._others) + 1 >= len(MARKS):
            text = f"{len(MARKS)} runs can be told apart. Open the run again to begin afresh."
            self._desk.sheets.tell("No room for another run", text)
            return
        reader = Reader(self._panel, path)
        reader.changed.connect(self._draw)
        reader.failed.connect(lambda why: self._drop(reader, why))
        self._others.append(reader)
        reader.refresh()
        self._panel.tabs.setTabVisible(self._tab, True)
        self._panel.tabs.setCurrentIndex(self._tab)

    def clear(self) -> None:
        while self._others:
            self._others.pop().close()
        self._panel.tabs.setCurrentIndex(0)
        self._panel.tabs.setTabVisible(self._tab, False)

    def _drop(self, reader: Reader, why: str) -> None:
        self._others.remove(reader)
        reader.close()
        self._draw()
        self._desk.sheets.tell("The record cannot be read", why)

    def _draw(self) -> None:
        if self._panel.reader is None or not self._panel.tabs.isTabVisible(self._tab):
            return
        units = self._desk.units
        self.lengths.begin("Cycles", f"Crack length ({units.length.name})")
        drawings.begin_rates(self.rates, units)
        for place, reader in enumerate([self._panel.reader, *self._others]):
            if reader.run is None or reader.view is None:
                continue
            notice = simulation_notice(reader.run.summary["mode"])
            name = reader.path.stem + (f" ({notice[0].lower()})" if notice else "")
            colour, length = theme.SERIES[place], reader.view.whole_length
            line = Style(name, colour, _LINES[place % len(_LINES)])
            self.lengths.series(line, length.centre, length.middle / units.length.size)
            reader.want_rates()
            if reader.rates is not None:
                drawings.add_rates(
                    self.rates, Style(name, colour, MARKS[place]), reader.rates.points, units
                )
        self.lengths.end(drawings.NO_READINGS)
        self.rates.end("No crack has grown enough for a rate.")
