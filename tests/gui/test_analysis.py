import math
import tomllib

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QLabel

import rig
from tests.gui.engines import drawn
from tests.kit.cases import bend_test, constant


def settled(hands):
    page = hands.window.analysis
    hands.wait(lambda: page.found and page.save.isEnabled())
    return page.found


def rates_file(path):
    """Paris' law with m = 3, which bends down to a threshold at 5 MPa√m."""
    delta_k = np.r_[np.linspace(5.001, 5.3, 12), np.geomspace(6, 40, 20)]
    rates = np.where(delta_k < 5.5, 1e-7 * (delta_k / 5) ** 38, 1e-8 * delta_k**3)
    rows = (f"{k:.6g},{rate:.6g}" for k, rate in zip(delta_k, rates, strict=True))
    path.write_text("\n".join(["dK (MPa*m^0.5),da/dN (mm/cycle)", *rows]))


def test_a_fit_is_shaped_on_the_plot_and_kept_for_the_growth_plot_and_the_report(
    reviewing, in_this_process, tmp_path
):
    hands, panel, run = reviewing
    hands.click("Reduce…")
    page, _ = hands.window.analysis, settled(hands)
    hands.type(page.spacing, "0.1")
    hands.press(Qt.Key_Return)
    hands.read("averaged over 0.1 mm")
    assert "SIMULATED" in hands.words()
    points = settled(hands).rates.points
    steady = points[~points["spectrum"]]
    delta_k, rate = steady["delta_k_MPa_sqrt_m"], steady["rate_mm_per_cycle"]
    canvas, edge = hands.place_in(page.plot, 10 ** page.plot.region.getRegion()[0], rate[0])
    hands.drag(canvas, edge, hands.place_in(page.plot, 0.9 * delta_k[0], rate[0])[1])
    hands.read("Not kept yet")
    lowest = settled(hands).settings["fit_range"][0]
    assert lowest == pytest.approx(0.9 * delta_k[0], rel=0.01)
    outside = np.count_nonzero(points["delta_k_MPa_sqrt_m"] < lowest)
    hands.read(f"{outside} outside the range of the fit")
    hands.click_on(*hands.place_in(page.plot, delta_k[-1], rate[-1]))
    hands.read("1 left out by hand")
    hands.click("Keep for the report")
    hands.read("Drag the green edges")

    kept = rig.reduce_run(run.path)
    assert (kept.settings.spacing, kept.settings.fit_range[0]) == (0.1, lowest)
    assert kept.points["cycle"][kept.points["left_out"]] == [steady["cycle"][-1]]
    hands.choose_from_menu("Save", "The table…")
    hands.answer("Save the table", "rates.csv")
    hands.read("The table is written")
    assert "rate_mm_per_cycle" in (tmp_path / "rates.csv").read_text(encoding="utf-8")
    hands.click("Close")
    hands.go_to("Results")
    hands.tab(panel.tabs.tabBar(), "Growth")
    left_out = hands.wait(lambda: drawn(panel.rates).get("Left out"))
    assert 10 ** left_out[0] == pytest.approx([delta_k[-1]])
    assert drawn(panel.rates)["Paris fit"][0].min() >= math.log10(lowest)
    hands.click("Report…")
    hands.answer("Write the report", "page")
    hands.read("The report is written")
    report = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "1 left out by hand" in report
    assert f"{kept.groups[0].paris.m:.4f}" in report


def test_a_threshold_is_drawn_and_a_range_is_dragged_clear_of_it(hands, tmp_path):
    rates_file(tmp_path / "rates.csv")
    hands.open("rates.csv")
    hands.read("It is taken as growth rates")
    hands.click("That is right")
    plot, _ = hands.window.analysis.plot, settled(hands)
    assert 10 ** drawn(plot)["Threshold"][0] == pytest.approx([5], rel=0.002)
    canvas, edge = hands.place_in(plot, 10 ** plot.region.getRegion()[0], 1e-4)
    hands.drag(canvas, edge, hands.place_in(plot, 8, 1e-4)[1])
    hands.read("3.0000 (")


def test_a_point_of_one_specimen_is_left_out_of_a_set(reviewing, tmp_path):
    hands, _, run = reviewing
    rates_file(tmp_path / "rates.csv")
    hands.click("Reduce…")
    settled(hands)
    hands.click("Add…")
    hands.answer("Add a run", "rates.csv")
    hands.click("That is right")
    hands.wait(lambda: len(settled(hands).names) == 2)
    plot, points = hands.window.analysis.plot, settled(hands).rates.points
    of_the_run = points[points["specimen"] == 0]
    highest = of_the_run[of_the_run["delta_k_MPa_sqrt_m"].argmax()]
    for delta_k, rate in ((6, 1e-8 * 6**3), highest[["delta_k_MPa_sqrt_m", "rate_mm_per_cycle"]]):
        hands.click_on(*hands.place_in(plot, delta_k, rate))
        points = settled(hands).rates.points
    left_out = points[points["left_out"]]
    assert left_out["specimen"].tolist() == [0, 1]
    assert left_out["delta_k_MPa_sqrt_m"][1] == pytest.approx(6)
    hands.click("Keep for the report")
    hands.wait(lambda: rig.reduce_run(run.path).settings.leave_out)
    kept = rig.reduce_run(run.path).points
    assert kept["cycle"][kept["left_out"]].tolist() == [left_out["cycle"][0]]


def test_from_another_machines_file_to_a_fitted_law(hands, tmp_path):
    # A middle-tension panel that follows da/dN = 2e-8 ΔK^3, with Feddersen's K. Lengths in inches.
    lengths = np.linspace(10, 30, 4001)
    delta_k = 27_000 / (100 * 5) * np.sqrt(np.pi * lengths / 1000 / np.cos(np.pi * lengths / 100))
    pace = 1 / (2e-8 * delta_k**3)
    cycles = np.append(0, np.cumsum((pace[1:] + pace[:-1]) / 2 * np.diff(lengths)))
    rows = (
        f"{n:.0f};{a / 25.4:.6f}".replace(".", ",")
        for n, a in zip(cycles[::100], lengths[::100], strict=True)
    )
    (tmp_path / "panel.csv").write_text("\n".join(["K1;K2", *rows]))

    hands.open("panel.csv")
    hands.read("It has 41 rows")
    assert (hands.window.page, hands.window.setup) == ("Analysis", None)
    hands.click("That is right")
    hands.read("Say which columns hold them")
    sheet = hands.sheet
    hands.choose(sheet.holds[0], "Cycles")
    hands.choose(sheet.holds[1], "Crack length (in)")
    hands.read("It is taken as crack lengths")
    hands.choose(sheet.specimen, "Middle tension")
    for key, typed in {"width": "100", "thickness": "5", "max_force": "30", "ratio": "0.1"}.items():
        hands.type(sheet.lines[key], typed)
    hands.click("That is right")
    settled(hands)
    hands.choose(hands.window.analysis.law, "Paris")
    hands.read("Paris, for mm/cycle")
    hands.choose_from_menu("Save", "The law…")
    hands.answer("Save the law", "law")
    hands.read("The law is written")
    law = tomllib.loads((tmp_path / "law.toml").read_text(encoding="utf-8"))["growth"]
    assert law["m"] == pytest.approx(3, abs=0.01)
    assert law["c"] == pytest.approx(2e-8, rel=0.02)


def test_a_table_of_lives_gives_an_s_n_curve(hands, tmp_path):
    lives = [(s, 1e6 * (s / 200) ** -5 * f) for s in (200, 250, 300) for f in (0.8, 1.25)]
    rows = (f"{stress},{life:.0f}," for stress, life in lives)
    (tmp_path / "lives.csv").write_text(
        "\n".join(["Stress amplitude (MPa),Cycles to failure,crack_length_mm", *rows])
    )
    hands.open("lives.csv")
    hands.read("It is taken as S-N lives")
    hands.click("That is right")
    hands.read("S-N curve")
    assert "slope\n5\n" in hands.words()
    assert "\n200\n1,000,000\n" in hands.words()
    assert any(each.pixmap() for each in hands.sheet.findChildren(QLabel))


def test_a_run_is_calibrated_against_its_fronts(open_window, tmp_path):
    run = rig.run(bend_test(constant("100 kN", growth="1.5 mm")), tmp_path / "bar.rig")
    end = run.summary["crack_length_mm"] + 0.1
    middle = run.crack.read(len(run.crack) // 2)
    fronts = {
        "start": 15,
        f"cycle {middle['cycle'][0]}": middle["crack_length_mm"][0] + 0.05,
        "end": end,
    }
    rig.correct_run(
        run, [rig.Front.parse(f"{at}: {a:.3f} {a:.3f} {a:.3f} mm") for at, a in fronts.items()]
    )
    hands = open_window(run.path)
    hands.click("Reduce…")
    hands.click("Calibrate…")
    hands.click("Save the calibration…")
    hands.answer("Save the calibration", "own")
    hands.read("The calibration is written")
    assert tomllib.loads((tmp_path / "own.toml").read_text())["specimen_type"] == "bend4"
