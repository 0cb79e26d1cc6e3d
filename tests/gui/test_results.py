import shutil

import numpy as np
import pytest
from PyQt5.QtCore import QPoint, QPointF, Qt
from PyQt5.QtGui import QWheelEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QGraphicsView, QLineEdit

from gui.plots.plot import Plot, Style
from rig.operations.watching.extremes import Spans
from tests.gui.engines import drawn


def test_the_slider_shows_the_run_as_it_stood(reviewing):
    hands, panel, run = reviewing
    slider = hands.window.results.slider
    for _ in range(10):
        QTest.keyClick(slider, Qt.Key_PageDown)
    half_way = int((run.cycles["time_s"] <= run.summary["test_seconds"] / 2).sum())
    hands.wait(lambda: panel.figures.cycles.value == f"{half_way:,}")
    assert "Looking back" in panel.figures.state.value
    assert panel.figures.step.value == "1 of 2"
    hands.click("► Replay")
    hands.wait(lambda: slider.value() > 505)
    QTest.keyClick(slider, Qt.Key_End)
    hands.wait(lambda: "Finished" in panel.figures.state.value)


def test_every_plot_is_drawn_with_its_units_and_follows_their_choice(reviewing):
    hands, panel, run = reviewing
    hands.choose(hands.window.header.units, "kip")
    assert panel.figures.crack.value == f"{run.summary['crack_length_mm'] / 25.4:.4f}"
    names = set()
    for tab in ("Overview", "Growth", "Exceedances", "Forces"):
        hands.tab(panel.tabs.tabBar(), tab)
        for plot in filter(Plot.isVisible, panel.findChildren(Plot)):
            hands.wait(lambda plot=plot: plot.drawn)
            names |= {axis.labelText for axis in plot.axes.values()}
    assert names == {
        "Cycles",
        "Cycles that reached the range",
        "Crack length (in)",
        "Force (kip)",
        "Force range (kip)",
        "Measured − asked (kip)",
        "Voltage (µV)",
        "da/dN (in/cycle)",
        "ΔK, or equivalent ΔK (ksi√in)",
    }
    peak = drawn(panel.histories[1])["Measured"][1].max()
    assert peak == pytest.approx(run.cycles["max_N"].max() / 4448.2216)


def test_the_wheel_zooms_down_to_single_cycles(reviewing):
    hands, panel, run = reviewing
    plot = panel.histories[0]
    canvas = plot.findChild(QGraphicsView).viewport()
    place = QPointF(canvas.rect().center())
    for _ in range(18):
        turn = QWheelEvent(
            place,
            QPointF(canvas.mapToGlobal(place.toPoint())),
            QPoint(),
            QPoint(0, 120),
            Qt.NoButton,
            Qt.NoModifier,
            Qt.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(canvas, turn)
    cycles, forces = hands.wait(lambda: "Asked for" in drawn(plot) and drawn(plot)["Measured"])
    recorded = run.cycles["max_N"][cycles[1::2].astype(int) - 1]
    assert forces[1::2] == pytest.approx(recorded / 1000)
    hands.click("Show all cycles")
    hands.wait(lambda: plot.box.viewRange()[0][1] > len(run.cycles))


@pytest.mark.parametrize("stretch", [(0, 1e7), (4.9e6, 5.1e6)])
def test_one_cycle_among_millions_is_painted_at_its_place(qtbot, themed, stretch):
    qtbot.addWidget(plot := Plot(""))
    first, last = np.array([1, 5e6, 5e6 + 1]), np.array([5e6 - 1, 5e6, 1e7])
    plot.resize(600, 400)
    plot.begin("", "")
    plot.band(Style("", "#0000ff", "bars"), Spans(first, last, np.full(3, 10), np.r_[50, 90, 30]))
    plot.end(x_range=stretch, from_zero=True)
    plot.show()
    qtbot.wait(20)
    canvas = plot.findChild(QGraphicsView)
    picture = canvas.grab().toImage()

    def is_painted(pixels_aside, force):
        place = canvas.mapFromScene(plot.box.mapViewToScene(QPointF(5e6, force)))
        colours = (picture.pixelColor(place + QPoint(pixels_aside + x, 0)) for x in (-1, 0, 1))
        return any(colour.blue() > 150 and colour.red() == 0 for colour in colours)

    for aside, top in {-6: 50, 0: 90, 6: 30}.items():
        painted = [is_painted(aside, force) for force in (8, 12, top - 2, top + 2)]
        assert painted == [False, True, True, False], aside


def test_runs_are_overlaid(reviewing, finished_run, tmp_path):
    hands, _, _ = reviewing
    shutil.copy(finished_run, tmp_path / "other.rig")
    hands.click("Compare…")
    hands.answer("Compare with", "other.rig")
    comparison = hands.window.results.comparison
    hands.wait(lambda: len(comparison.rates.drawn) == 2)
    assert list(drawn(comparison.lengths)) == ["bar (simulated)", "other (simulated)"]


def test_a_front_that_changes_k_by_much_is_questioned_before_it_is_stored(reviewing):
    hands, _, run = reviewing
    stored = run.path.read_bytes()
    hands.click("Correct…")
    hands.answer("Correct", "17 17 17 mm")
    hands.read("where the run read 15.000 mm. That changes K by +")
    assert run.path.read_bytes() == stored


def test_a_correction_moves_the_length_delta_k_the_plot_and_the_report(reviewing, in_this_process):
    hands, panel, run = reviewing
    end = round(run.summary["crack_length_mm"] + 0.3, 1)
    hands.click("Correct…")
    hands.type(hands.sheet.findChildren(QLineEdit)[3], f"{end} {end} {end} mm")
    hands.answer("Correct", "15 15 15 mm")
    hands.read("Correction 1 is stored")
    hands.click("Close")
    hands.read("from the broken faces")
    assert float(panel.figures.crack.value) == pytest.approx(end, abs=0.01)
    assert drawn(panel.crack)["Measured"][1].max() == pytest.approx(end, abs=0.01)
    k_per_force = run.test.geometry().k_per_force
    factor = k_per_force(end) / k_per_force(run.summary["crack_length_mm"])
    assert factor > 1.01
    delta_k = factor * run.summary["delta_k_MPa_sqrt_m"]
    assert float(panel.figures.delta_k.value) == pytest.approx(delta_k, abs=0.07)
    hands.click("Report…")
    hands.answer("Write the report", "page")
    hands.read("The report is written")
    page = run.path.with_name("page.html").read_text(encoding="utf-8")
    assert f"{panel.figures.crack.value} ±" in page


@pytest.mark.parametrize(
    ("name", "keep", "words"),
    [("cut.rig", 9000, "cut.rig"), ("empty.rig", 0, "empty.rig"), ("gone.rig", None, "gone.rig")],
)
def test_a_damaged_file_gives_a_message(open_window, finished_run, tmp_path, name, keep, words):
    if keep is not None:
        (tmp_path / name).write_bytes(finished_run.read_bytes()[:keep])
    hands = open_window(tmp_path / name)
    hands.read("That could not be done")
    assert words in hands.words()
    assert "fault of its own" not in hands.words()
