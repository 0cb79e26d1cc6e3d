"""Makes the guide's pictures, by working the window on a display of at least 1366×768.

python -m docs.screenshots          the guide's, into docs/images
python -m docs.screenshots FOLDER   every screen, to look over; QT_SCALE_FACTOR=2 doubles them
"""

import contextlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QComboBox

from gui.shell.application import new_application
from gui.shell.settings import Settings
from gui.shell.window import Window
from rig.control.bench.served_channels import ServedChannel
from tests.gui.engines import posing_as_hardware
from tests.kit.cases import bend_test, bend_text, constant
from tests.kit.hands import Hands, pause
from tests.kit.served import quick_text
from tests.rig.control.bench.benches import served

IN_THE_GUIDE = ("window", "set-up", "confirmation", "trip", "analysis")


class Tour(Hands):
    def __init__(self, window, out, names):
        super().__init__(window)
        self._out, self._names = out, names

    def shoot(self, name):
        if self._names is None or name in self._names:
            pause(0.6)
            path = self._out / f"{name}.png"
            self.window.screen().grabWindow(self.window.winId()).save(str(path))
            Image.open(path).convert("RGB").quantize(
                256, Image.Quantize.MAXCOVERAGE, dither=0
            ).save(path, optimize=True)

    def shoot_sheet(self, button, name):
        self.click(button)
        self.wait(lambda: self.sheet)
        self.shoot(name)
        self.press(Qt.Key_Escape)

    def set_up(self):
        self.shoot("start")
        self.click("Blank test")
        self.read("Still to fill in")
        self.section("Steps")
        self.shoot("set-up-blank")
        for example, section in (
            ("threshold", "Steps"),
            ("hot-dwell", "Channels"),
            ("demo", "Specimen"),
        ):
            self.new_test(example)
            self.section(section)
            self.shoot(f"set-up-{example}")
        self.type(self.field("specimen", "crack_length"), "200")
        self.read("Not ready")
        self.shoot("set-up-error")
        self.type(self.field("specimen", "crack_length"), "20 mm")
        self.read("The test is valid")
        self.shoot("set-up")
        for section in ("Steps", "File text"):
            self.section(section)
            self.shoot(f"set-up-{section.lower().replace(' ', '-')}")
        self.click("Start…")
        self.read("Save the test")
        self.shoot("save")
        self.answer("Save the test", "bar-1")
        self.read("Runs on")
        self.fill("Specimen ID", "B-01")
        self.fill("Thickness", "20.02")
        self.shoot("start-sheet")

    def run(self):
        page = self.window.run
        self.choose(self.sheet.findChild(QComboBox), "100")
        self.click("Start")
        self.shoot("starting")
        self.wait(lambda: self.summary.get("cycles", 0) > 6000)
        self.choose(page.speed, "Real time")
        pause(2)
        self.shoot("window")
        for tab in ("Growth", "Forces", "Exceedances", "Overview"):
            self.tab(page.panel.tabs.tabBar(), tab)
            self.wait(lambda: page.panel.reader.rates)
            self.shoot(f"run-{tab.lower()}")
        self.click("HOLD")
        self.see_state("Holding")
        self.shoot("holding")
        self.click("Change…")
        self.fill("Frequency", "6")
        self.read("changes from")
        self.shoot("change")
        self.click("Cancel")
        self.click("Continue")
        self.shoot("continue")
        self.click("Continue")
        self.choose(page.speed, "10 ")
        self.choose_from_menu("Training fault", "Sense lead open")
        self.see_state("Fault")
        self.shoot("fault")
        self.choose(page.speed, "100")
        self.wait(lambda: page.watch.is_over)
        self.shoot("trip")
        self.choose(page.speed, "Full")
        self.click("Resume…")
        self.read("Resume the run")
        self.shoot("resume")
        self.click("Resume")
        self.see_state("Finished")
        self.wait(lambda: page.watch.is_over)

    def afterwards(self):
        results = self.window.results
        self.click("Results")
        self.wait(lambda: results.panel.crack.drawn)
        results.slider.setValue(780)
        self.wait(lambda: results.panel.reader.rates)
        self.shoot("results")
        for name in ("Correct…", "Export…"):
            self.shoot_sheet(name, name[:-1].lower())
        self.click("Reduce…")
        self.read("Paris fit")
        analysis = self.window.analysis.plot
        low, high = (10**each for each in analysis.region.getRegion())
        rate = 10 ** analysis.box.viewRect().center().y()
        canvas, edge = self.place_in(analysis, low, rate)
        self.drag(canvas, edge, self.place_in(analysis, low + 0.1 * (high - low), rate)[1])
        self.read("Not kept yet")
        analysis.leaveEvent(None)
        self.shoot("analysis")
        lives = "".join(f"{s},{f * 3e17 / s**5:.0f}\n" for s in (200, 250, 300) for f in (0.8, 1.2))
        Path("lives.csv").write_text(f"Stress amplitude (MPa),Cycles to failure\n{lives}")
        Path("panel.csv").write_text(
            "N,a (mm)\n" + "".join(f"{n}000,{10 + n**2 / 50}\n" for n in range(20))
        )
        self.open("panel.csv")
        self.read("It is taken as")
        self.shoot("columns")
        self.click("Cancel")
        self.open("lives.csv")
        self.click("That is right")
        self.read("S-N curve")
        self.shoot("s-n")
        self.click("Close")
        Path("bar.toml").write_text(bend_text(constant("100 kN", crack_length="17 mm")))
        self.go_to("Queue")
        self.click("New queue…")
        self.answer("Which test", "bar.toml")
        self.click("Add a specimen")
        for row, mark in enumerate(("B-03", "B-04")):
            self.type(self.sheet.lines[row, "report.specimen_id"], mark)
        self.type(self.sheet.lines[0, "specimen.thickness"], "19.96")
        self.shoot("series")
        self.click("Save the queue")
        self.click("Start…")
        self.click("Start")
        self.read("2 finished")
        self.wait(lambda: not self.window.queue.is_running)
        self.shoot("queue")
        self.go_to("Results")
        self.click("Compare…")
        runs = Path("bar-queue-rehearsal").resolve().glob("*.rig")
        self.answer("Compare with", next(run for run in runs if run != results.panel.reader.path))
        self.wait(lambda: len(results.comparison.rates.drawn) == 2)
        self.shoot("comparison")

    def bench(self):
        self.go_to("Bench")
        self.choose_from_menu("New from an example", "analog")
        self.read("The file is valid")
        self.section("DAQ")
        self.click("Use this bench")
        self.answer("Save the bench", "frame-1")
        self.wait(lambda: self.window.desk.bench)
        self.shoot("bench")
        self.go_to("Set-up")
        self.click("Start…")
        self.fill("Specimen ID", "B-02")
        self.click("Next")
        self.read("Before the frame moves")
        self.shoot("confirmation")
        self.click("Cancel")
        with posing_as_hardware(bend_test(constant(cycles=200)), Path("posing.rig").resolve()):
            self.open("posing.rig")
            self.click("Done")
            self.read("step 2 of 3")
            self.shoot("take-over")
            self.click("Call the run off")
            self.wait(lambda: self.window.run.watch.is_over)

    def served_bench(self):
        oven = {"oven": ServedChannel(lambda _: 300.5, type="daq")}
        with served(Path.cwd(), quick_text(), channels=oven) as bench:
            self.open(bench.bench)
            self.read("The file is valid")
            self.click("Use this bench")
            self.tab(self.window.bench.tabs.tabBar(), "Live signals")
            self.click("Switch the measuring current on")
            self.click("Watch the signals")
            self.read("The current is ON")
            self.wait(lambda: "first readings" not in self.words())
            self.shoot("meters")
            self.tab(self.window.bench.tabs.tabBar(), "Commissioning")
            self.wait(lambda: not self.window.bench.meters.is_watching)
            self.click("Begin commissioning")
            for _ in range(3):
                self.click("Yes, ")
            self.wait(lambda: self.button("Yes, done"))
            self.shoot("commissioning")
            self.press(Qt.Key_F12)
            self.read("Not commissioned")
        self.press(Qt.Key_F1)
        self.shoot("guide")


def main():
    is_review = len(sys.argv) > 1
    out = Path(sys.argv[1]).resolve() if is_review else Path(__file__).resolve().parent / "images"
    out.mkdir(parents=True, exist_ok=True)
    os.environ["QT_FONT_DPI"] = "96"
    folder = Path(tempfile.mkdtemp(prefix="lab-"))
    with contextlib.chdir(folder):
        application = new_application()
        window = Window(Settings(folder / "settings" / "window.json"))
        window.setWindowFlag(Qt.FramelessWindowHint)
        # What a task bar and a title bar leave of such a screen.
        window.setGeometry(0, 0, 1366, 700)
        window.show()
        window.activateWindow()
        tour = Tour(window, out, None if is_review else IN_THE_GUIDE)
        try:
            for part in (tour.set_up, tour.run, tour.afterwards, tour.bench, tour.served_bench):
                part()
        finally:
            window.stop()
            pause(1)
            window.let_go()
            application.quit()
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
