import re
from dataclasses import replace

import numpy as np
import pytest

import rig
from tests.kit import hidden_laws as hidden
from tests.rig.record.examples import cycles, readings, write_record
from tests.rig.results.reduction import plate
from tests.rig.results.report.test_job import body


def test_each_ratio_has_its_own_fit(cli, job):
    found = cli("reduce", "a.rig", "c.rig", "--json").json
    assert [group["ratio"] for group in found["groups"]] == pytest.approx([0.1, 0.7], abs=0.002)
    for group in found["groups"]:
        fit = group["paris"]
        walker = hidden.C * (30 * (1 - group["ratio"]) ** (hidden.GAMMA - 1)) ** hidden.M
        assert fit["m"] == pytest.approx(hidden.M, abs=0.02)
        assert fit["c_mm_per_cycle"] * 30 ** fit["m"] == pytest.approx(walker, rel=0.01)
    assert found["paris"]["m"] == pytest.approx(hidden.M, abs=0.02)
    assert any("differ in load ratio" in each for each in found["warnings"])


def test_each_ratio_has_its_own_threshold():
    def law(delta_k, ratio):
        return 1e-7 * (delta_k / (5 - 4 * ratio)) ** 6

    random = np.random.default_rng(0)
    made = [
        hidden.history(random, 1, [force], 1e-4, ratio=ratio, law=law)
        for force, ratio in ((2400, 0.1), (3400, 0.7))
    ]
    reduction = hidden.reduced(made)
    found = [group.threshold.delta_k for group in reduction.groups]
    assert found == pytest.approx([4.6, 2.2], rel=0.002)
    assert [each.threshold.delta_k for each in reduction.specimens] == found
    assert reduction.threshold is None


@pytest.mark.parametrize(("specimens", "forces"), [(3, [14e3]), (1, [14e3, 16e3, 13e3])])
def test_the_bounds_hold_m_and_are_not_needlessly_wide(specimens, forces):
    fits = []
    for seed in range(60):
        random = np.random.default_rng(seed)
        made = [
            hidden.history(random, c, forces, 0.01) for c in random.lognormal(0, 0.2, specimens)
        ]
        fits.append(hidden.reduced(made).paris)
    m, margin = np.transpose([(each.m, each.m_margin) for each in fits])
    assert np.mean(np.abs(m - hidden.M) <= margin) >= 0.9
    assert margin.mean() < 2 * 1.96 * m.std()


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"conditions": {"material": "7075", "temperature": "22 °C"}}, "differ in material"),
        ({"conditions": {"material": "2024", "temperature": "300 °C"}}, "differ in temperature"),
        ({"mode": "simulated"}, "simulated or measured"),
        ({"conditions": {"material": "2024 ", "temperature": "24°C"}}, None),
    ],
)
def test_unlike_specimens_are_never_pooled_silently(other, words):
    made = hidden.history(np.random.default_rng(0), 1, [14e3], 0.005)
    one = replace(made, conditions={"material": "2024", "temperature": "22 °C"})
    reduction = hidden.reduced([one, replace(one, **other)])
    assert len(reduction.groups) == (2 if words else 1)
    if words:
        assert words in " ".join(reduction.warnings)
        with pytest.raises(rig.InputError, match="One law cannot describe"):
            rig.fit_growth_law(reduction)


def test_a_fit_that_makes_no_sense_draws_a_warning():
    made = hidden.history(np.random.default_rng(0), 1, [14e3], 0.005, law=lambda k, _: 1 / k**2)
    assert "makes no physical sense" in " ".join(hidden.reduced([made]).warnings)


def test_marker_bands_stay_out_of_a_spectrums_fit_and_growth_is_given_per_block(tmp_path):
    band = hidden.constant(22, 0.6, None) | {"until": {"growth": "0.6 mm"}}
    spectrum = hidden.SPECTRUM | {"until": {"growth": "3 mm"}}
    run = hidden.rehearse(
        tmp_path, "bands", [{"type": "group", "repeat": 2, "step": [spectrum, band]}]
    )
    reduction = rig.reduce_run(run)
    table = reduction.table()
    bands, of_spectrum = table["step"] % 2 == 0, table["step"] % 2 == 1
    assert bands.any()
    assert (table["marker_band"] == bands).all()
    assert (table["in_fit"] == of_spectrum).all()
    assert reduction.paris.m == pytest.approx(hidden.M, abs=0.05)
    rate = table["rate_mm_per_cycle"]
    assert table["rate_mm_per_block"][of_spectrum] == pytest.approx(1000 * rate[of_spectrum])
    assert table["frequency_Hz"] == pytest.approx(np.where(bands, 10, 20), rel=0.02)
    assert table["rate_mm_per_s"] == pytest.approx(rate * np.where(bands, 10, 20), rel=0.02)


def test_a_loggers_replay_is_reduced_by_its_targets(tmp_path):
    rows = cycles(60_000, valley=3e3, peak=30e3)
    lengths, at = plate.grown(rows), np.arange(500, 60_001, 500)
    rows["confirmed"], rows["min_N"], rows["max_N"] = 0, np.nan, np.nan
    streams = {"cycles": rows, "crack": readings(at, lengths[at - 1])}
    write_record(
        tmp_path / "log.rig", streams, mode="replayed", test=plate.plate_text(plate.CONSTANT)
    )
    fit = rig.reduce_run(tmp_path / "log.rig").paris
    assert (fit.m, fit.rate(10.0)) == pytest.approx((plate.M, plate.C * 10**plate.M), rel=0.01)


def test_a_group_of_many_repeats_warns_once(cli, tmp_path):
    turn = [hidden.constant(10, 0.1, None) | {"until": {"growth": "0.1 mm"}}]
    precrack = {"type": "precrack", "max_k": "25 MPa*m^0.5", "ratio": 0.1, "frequency": "10 Hz"}
    group = {"type": "group", "repeat": 60, "step": [precrack | {"until": turn[0]["until"]}, *turn]}
    (tmp_path / "t.toml").write_text(hidden.described([group]))
    warnings = cli("check", "t.toml", "--json").json["warnings"]
    assert sum("ends at a Kmax" in each for each in warnings) == 1
    assert len(warnings) < 6


def test_no_rate_mixes_a_spectrum_with_the_marker_bands_inside_it(tmp_path):
    marker = {"ratio": 0.5, "cycles": 450, "every": 6000}
    run = hidden.rehearse(tmp_path, "run", [hidden.SPECTRUM | {"marker": marker}])
    table = rig.reduce_run(run).table()
    crack, first = run.crack.read(), np.flatnonzero(run.cycles["step"])[0]
    bands = first + np.arange(5550, len(run.cycles) - first - 450, 6000)
    assert len(bands) > 2
    for edge in np.interp(
        [*bands, *(bands + 450)], crack["cycle"], hidden.truth(run)[crack["cycle"] - 1]
    ):
        assert np.abs(table["crack_length_mm"] - edge).min() > 0.2
    rig.write_report(run, tmp_path / "run.html")
    before = hidden.truth(run)[bands[0] - 1]
    row = re.search(rf"Marker band {bands[0] + 1:,} 450 ([\d.]+)", body(tmp_path / "run.html").text)
    assert float(row[1]) == pytest.approx(before, abs=0.03)
