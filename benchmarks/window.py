"""The window on a made-up run of a hundred million cycles with one overload, and on a live run.

python -m benchmarks.window [CYCLES] [--stalls]

--stalls also times the window while it reduces, reports and watches a live run.
The run takes about 2 GB in the temporary folder.
It uses the display if there is one, and draws off screen if not.
"""

import functools
import os
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
from PyQt5.QtCore import QEvent, QEventLoop, QPointF, QTimer
from PyQt5.QtWidgets import QGraphicsView

from gui.shell.application import new_application
from gui.shell.settings import Settings
from gui.shell.window import Window
from rig.operations.detached import Detached
from rig.record import chunks
from rig.record.layout import CYCLE_COLUMNS, READING_COLUMNS
from rig.record.writer import RecordWriter
from tests.kit.cases import bend_text, spectrum
from tests.kit.hands import Hands, pause

WATCH_SECONDS = 90


def clocks():
    return np.array([time.perf_counter(), time.process_time()])


class Stalls:
    """The longest time for which the window's thread could not take a key."""

    def __init__(self):
        self._timer = QTimer()
        self._timer.timeout.connect(self._beat)
        self._timer.start(5)
        self._last, self._longest = clocks(), np.zeros(2)

    def report(self, doing):
        wall, cpu = 1000 * self._longest
        print(f"longest stall while {doing}: {wall:.0f} ms ({cpu:.0f} ms of CPU)")
        self._timer.stop()

    def _beat(self):
        now = clocks()
        self._last, self._longest = now, np.maximum(self._longest, now - self._last)


def write(path, total, overload, peak):
    """At 7 Hz, with a crack reading every 26 cycles, as on the reference bench.

    The forces repeat after a block, so that each of its chunks has to be packed only once.
    """
    random, size = np.random.default_rng(1), 26 * 4096
    writer = RecordWriter.create(path, {"mode": "simulated", "test": bend_text()}, threaded=False)
    block, pack = np.zeros(size, CYCLE_COLUMNS), chunks.pack
    block["step"], block["confirmed"] = 1, 1
    block["target_max_N"] = random.exponential(18e3, size).clip(max=98e3)
    block["min_N"], block["max_N"] = (
        random.normal(0, 20, size),
        random.normal(block["target_max_N"], 20),
    )
    packed = functools.lru_cache(400)(lambda data, kind: pack(np.frombuffer(data, kind)))
    with mock.patch.object(chunks, "pack", lambda values: packed(values.tobytes(), values.dtype)):
        for first in range(0, total, size):
            numbers = np.arange(first, min(first + size, total)) + 1
            rows, readings = (
                block[: len(numbers)].copy(),
                np.zeros(len(numbers[::26]), READING_COLUMNS),
            )
            rows["time_s"] = numbers / 7
            rows["max_N"][numbers == overload] = peak
            readings["cycle"], readings["time_s"] = numbers[::26], numbers[::26] / 7
            grown = random.normal(21 * (readings["cycle"] / total) ** 2, 0.003)
            readings["crack_length_mm"], readings["voltage_uV"] = 15 + grown, 110 + 5 * grown
            readings["reference_uV"] = random.normal(110, 0.01, len(readings))
            readings["sigma_mm"], readings["step"] = random.normal(0.003, 1e-4, len(readings)), 1
            writer.append("cycles", rows)
            writer.append("crack", readings)
            writer.commit()
    writer.put("summary", {"status": "finished", "test_seconds": total / 7})
    writer.close()


def forget(path):
    """As on the morning after: none of the record is in memory."""
    if hasattr(os, "posix_fadvise"):
        with path.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def opening(hands, path):
    forget(path)
    panel, stalls = hands.window.results.panel, Stalls()
    wall, cpu = time.perf_counter(), time.process_time()

    def since():
        return f"{time.perf_counter() - wall:.2f} s ({time.process_time() - cpu:.2f} s of CPU)"

    hands.window.open(path)
    hands.wait(lambda: panel.crack.drawn and panel.histories[0].drawn)
    hands.window.repaint()
    print(f"readouts, crack length and force drawn after {since()}; target 2 s")
    hands.wait(lambda: panel.reader.view.is_complete, 3600)
    print(f"every cycle read, for errors and exceedances, after {since()}")
    stalls.report("opening")


def zooming(hands, total, overload, peak):
    panel = hands.window.results.panel
    hands.wait(lambda: panel.reader.expectation)
    for tab, plot in (("Overview", panel.histories[0]), ("Forces", panel.histories[1])):
        hands.tab(panel.tabs.tabBar(), tab)
        walls, cpus, shown = [], [], []
        for width in np.geomspace(total, 10, 25):
            tries = [
                redraw(panel, plot, overload - width / 2, overload + width / 2) for _ in range(3)
            ]
            wall, cpu = np.median(tries, axis=0)
            walls.append(wall)
            cpus.append(cpu)
            shown.append(is_visible(plot, peak))
        print(
            f"{tab}, from a zoom to the repainted window, worst of {len(walls)} widths: "
            f"{1000 * max(walls):.0f} ms ({1000 * max(cpus):.0f} ms of CPU); target 30 ms. "
            f"The overload shows at {sum(shown)} of them"
        )


class UntilPainted(QEventLoop):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Paint:
            self.quit()
        return False


def redraw(panel, plot, first, last):
    """All that has changed is painted in one pass, which ends before the loop does."""
    painting, canvas = UntilPainted(), plot.findChild(QGraphicsView).viewport()

    def await_paint():
        canvas.installEventFilter(painting)
        canvas.update()

    pause(0.02)
    wall, cpu = time.perf_counter(), time.process_time()
    panel.reader.changed.connect(await_paint)
    panel.zoom(first, last)
    painting.exec_()
    panel.reader.changed.disconnect(await_paint)
    canvas.removeEventFilter(painting)
    return time.perf_counter() - wall, time.process_time() - cpu


def is_visible(plot, peak):
    """Whether the picture itself has a blue pixel just below the overload's height."""
    canvas = plot.findChild(QGraphicsView)
    picture = canvas.grab().toImage()
    y = canvas.mapFromScene(plot.box.mapViewToScene(QPointF(0, 0.95 * peak / 1000))).y()
    row = int(y * picture.devicePixelRatio())
    colours = (picture.pixelColor(x, row) for x in range(picture.width()))
    return any(colour.blue() > 180 and colour.red() < 120 for colour in colours)


def working(hands):
    panel, stalls = hands.window.results.panel, Stalls()
    hands.tab(panel.tabs.tabBar(), "Growth")
    hands.wait(lambda: panel.rates.drawn, 3600)
    hands.click("Report…")
    hands.answer("Write the report", "report.html")
    hands.read("The report is written", 3600)
    hands.click("Close")
    stalls.report("working out the rates and writing the report")
    stalls = Stalls()
    hands.new_test("seated")
    stalls.report("loading the first test")


def watching(hands, folder):
    test, record = folder / "live.toml", folder / "live.rig"
    test.write_text(bend_text(spectrum(0.5, "8 tonf", "4 tonf", cycles=10**9)))
    engine = Detached("run", test, "--out", record)
    hands.wait(record.exists)
    hands.window.open(record)
    hands.wait(lambda: hands.summary.get("cycles", 0) > 50_000)
    stalls, sizes = Stalls(), []
    for _ in range(3):
        pause(WATCH_SECONDS / 3)
        size = psutil.Process().memory_info().rss / 1e6
        sizes.append(f"{size:.1f} MB at {hands.summary['cycles']:,} cycles")
    stalls.report("watching")
    hands.window.stop()
    engine.result()
    print(f"memory while watching at full speed: {', '.join(sizes)}; target level")


def main(total=100_000_000):
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as name:
        folder, overload, peak = Path(name), total * 5 // 8, 130e3
        write(folder / "long.rig", total, overload, peak)
        application = new_application()
        hands = Hands(Window(Settings(folder / "window.json")))
        hands.window.resize(1366, 768)
        hands.window.show()
        pause(0.5)
        print(f"on {application.platformName()}, at 1366×768, with {total:,} cycles")
        opening(hands, folder / "long.rig")
        zooming(hands, total, overload, peak)
        if "--stalls" in sys.argv:
            working(hands)
            watching(hands, folder)
        hands.window.let_go()


if __name__ == "__main__":
    main(*(int(each) for each in sys.argv[1:] if each.isdigit()))
