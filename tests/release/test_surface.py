"""A program written against a release keeps working in every later one."""

import shutil
from pathlib import Path

import pytest

from tests.release.surface import pinned, surface

STORED = Path(__file__).with_name("format-1")
RUN_KEYS = "ok status reason message cycles crack_length_mm test_seconds"
LIVE_KEYS = (
    "name mode step sigma_mm largest_force_N force_min_N force_max_N delta_k_MPa_sqrt_m "
    "rate_mm_per_cycle cycles_left seconds_left"
)
JSON_KEYS = {
    "check test.toml": "ok peak_force_N warnings forecast",
    "spectrum test.toml --out block.csv": "cycles clipped_cycles",
    "status finished.rig": f"{RUN_KEYS} {LIVE_KEYS}",
    "run test.toml --out new.rig": f"{RUN_KEYS} {LIVE_KEYS}",
    "resume tripped.rig": RUN_KEYS,
    "replay finished.rig --out again.rig": f"{RUN_KEYS} replay_of differences",
    "predict test.toml": "cycles",
    "reduce finished.rig": "rate_count non_positive_count paris threshold_MPa_sqrt_m warnings",
    "rainflow forces.csv": "counts",
    "inspect forces.csv": "tables",
    "life sn lives.csv": "intercept slope log10_sd",
    "life vibration --rms 50MPa --sn-c 1440MPa --sn-alpha 5.34 --peaks rayleigh": "cycles",
    "check missing.toml": "ok error",
}
COLUMNS = {
    "cycles": "cycle time_s step target_min_N target_max_N command_min_N command_max_N min_N max_N "
    "confirmed",
    "crack": "cycle time_s voltage_uV reference_uV crack_length_mm sigma_mm",
    "events": "cycle time_s kind message",
}


@pytest.fixture
def stored(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_no_public_name_argument_command_or_flag_has_gone():
    assert pinned() - surface() == set()


def test_new_ones_are_pinned():
    assert surface() - pinned() == set(), "run: python -m tests.release.surface"


@pytest.mark.parametrize("command", JSON_KEYS)
def test_json_keys(command, cli, stored):
    (stored / "lives.csv").write_text("stress_MPa,cycles\n300,9e4\n300,1.1e5\n200,1e6\n200,2e6\n")
    outcome = cli(*command.split(), "--json")
    assert outcome.status == (2 if "missing" in command else 0), outcome.err
    assert set(JSON_KEYS[command].split()) <= set(outcome.json)


@pytest.mark.parametrize("table", COLUMNS)
def test_csv_columns(table, cli, stored):
    assert cli("export", "finished.rig", "--table", table, "--out", "out.csv").status == 0
    headings = (stored / "out.csv").read_text(encoding="utf-8-sig").splitlines()[0].split(",")
    assert set(COLUMNS[table].split()) <= set(headings)
