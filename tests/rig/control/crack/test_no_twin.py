"""Potential drop on one meter input, with a temperature channel in the twin's place."""

import numpy as np
import pytest

import rig
from tests.kit.dcpd_runs import bend_test, constant, lengths_of, no_twin_test, weibull

# Three kelvin in ten minutes, which alone would read as 0.15 mm.
WARMING = {"oven": {"times": ["150 s", "750 s"], "values": ["68 degF", "73.4 degF"]}}


def test_the_channel_takes_the_temperature_out(tmp_path):
    tables = {
        "dcpd": {"reference": False, "temperature_channel": "oven"},
        "channel": {"oven": {"unit": "degF"}},
    }
    test = no_twin_test([weibull(1, 6000)], tables=tables, condition="typical", channel=WARMING)
    found = lengths_of(test, tmp_path)
    crack = found.run.crack
    assert found.rms < 0.025
    assert (abs(found.errors) < 2 * found.uncertainties).all()
    assert np.isnan(crack["reference_uV"]).all()
    assert crack["temperature_degC"][[0, -1]] == pytest.approx([20, 23])
    assert not rig.replay_run(found.run, tmp_path / "replay.rig").summary["differences"]


def test_with_no_channel_the_temperature_is_in_the_uncertainty(tmp_path):
    keys = {"warming": "3 K", "warming_time": "600 s"}
    found = lengths_of(no_twin_test([constant(50, 0.1, 5000)], has_channel=False, **keys), tmp_path)
    assert found.errors[-1] > 0.08
    assert (abs(found.errors) < 2 * found.uncertainties).all()


@pytest.mark.parametrize("fault", ["sense-lead-open", "polarity-stuck", "crack-reads-short"])
def test_faults_are_named_with_no_twin_to_compare(fault, tmp_path):
    test = no_twin_test([constant(50, 0.1, 900)], faults=[{"type": fault, "at_cycle": 100}])
    assert rig.run(test, tmp_path / "run.rig").reason == fault
    resumed = rig.resume(tmp_path / "run.rig")
    assert resumed.status == "finished"


@pytest.mark.parametrize(
    ("dcpd", "unit", "message"),
    [
        ({"temperature_channel": "oven"}, "degC", "not used with a reference"),
        ({"temperature_channel": "ovn", "reference": False}, "degC", r"no \[channel.ovn\].*oven"),
        ({"temperature_channel": "oven", "reference": False}, "%", "is no temperature"),
    ],
)
def test_a_channel_that_cannot_serve_is_refused(dcpd, unit, message):
    with pytest.raises(rig.InputError, match=f"dcpd.temperature_channel.*{message}"):
        bend_test([constant(50, 0.1, 9)], {"dcpd": dcpd, "channel": {"oven": {"unit": unit}}})
