import os
import subprocess
import sys

import pytest

from analysis.units import unit_factor
from gui.run.condition import Condition
from gui.shell.display import explain
from gui.shell.settings import Settings
from gui.widgets.units import SYSTEMS
from tests.kit.hands import pause


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("setting", "remedy"), [({}, "from a desktop"), ({"QT_QPA_PLATFORM": "none"}, "unset")]
)
def test_without_a_display_one_line_says_what_to_do(setting, remedy):
    shown = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in shown} | setting
    done = subprocess.run(
        [sys.executable, "-m", "gui"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert remedy in line


def test_a_missing_library_is_named_with_its_remedy():
    line = explain(
        "Cannot load library libqxcb.so: (libxcb-icccm.so.4: cannot open shared object file: No "
        "such file or directory)\nqt.qpa.plugin: Could not load the Qt platform plugin"
    )
    assert "libxcb-icccm.so.4" in line
    assert "apt install" in line
    assert "pip install" in explain("ModuleNotFoundError: No module named 'PyQt5'")


@pytest.mark.parametrize("content", ["", "[1]", '{"recent": 3, "bench": []}'])
def test_damaged_settings_are_passed_over(tmp_path, content):
    (path := tmp_path / "window.json").write_text(content)
    assert (Settings(path).recent, Settings(path).path("bench")) == ([], None)


@pytest.mark.parametrize("units", SYSTEMS, ids=lambda units: units.name)
def test_display_units_agree_with_those_of_test_files(units):
    for unit, kind in (
        (units.force, "force"),
        (units.length, "length"),
        (units.k, "stress_intensity"),
    ):
        assert unit.size == pytest.approx(unit_factor(unit.name, kind), rel=1e-9)


def test_the_window_fits_a_small_screen(hands):
    hands.new_test("seated")
    hands.window.header.display(Condition("▲ No new data", "red"), "hardware", can_stop=True)
    pause(0.01)
    least = hands.window.minimumSizeHint()
    assert least.width() <= 1280
    assert least.height() <= 650
