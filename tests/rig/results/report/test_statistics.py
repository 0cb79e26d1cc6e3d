import numpy as np
import pytest

from rig.record.run import open_run
from rig.results.report.forces import tally_forces
from tests.rig.record.examples import cycles, write_record


def test_force_statistics_count_only_the_tests_measured_cycles(tmp_path):
    rows = np.concatenate(
        [cycles(5, step=0, peak=9e5), cycles(70_002, peak=np.tile([1e3, 1e5], 35_001))]
    )
    rows["confirmed"][-2:] = 0
    # For these, the tolerance is 0.2 % of 100 kN on the small cycles and 1 % on the large.
    rows["max_N"][5:9] += [199, -999, 201, -1001]
    run = open_run(write_record(tmp_path / "run.rig", {"cycles": rows}))
    forces = tally_forces(run, exponent=2)
    (step,) = forces.steps
    assert (forces.engine_cycles, forces.unmeasured_cycles, step.cycles) == (5, 2, 70_000)
    assert (step.peaks.within, step.valleys.within, step.peaks.worst) == (69_998, 70_000, -1001)
    assert step.peaks.rms == pytest.approx(np.linalg.norm([199, 999, 201, 1001]) / 70_000**0.5)
    assert step.asked.equivalent_range == pytest.approx(np.sqrt((1e6 + 1e10) / 2), rel=1e-12)
    measured = rows["max_N"][5:-2].astype(float)
    assert step.applied.equivalent_range == pytest.approx(np.sqrt(np.mean(measured**2)), rel=1e-12)
    counts, levels = step.asked.exceedance()
    assert (counts[0], counts[np.searchsorted(levels, 5e4)], levels[-1]) == (70_000, 35_000, 1e5)
