import math

import pytest

from rig.operations.watching.preview import preview
from rig.plan.catalogue import example_text
from rig.plan.testfile.reading import parse_test


def test_a_spectrum_under_k_control_is_shown_at_its_first_forces():
    text = example_text("k-spectrum")
    specimen = parse_test(text).specimen
    assert specimen.type == "ct"
    # The compact specimen's K of ASTM E647, with 55 MPa·m^0.5 at the largest peak.
    a = specimen.crack_length / specimen.width
    shape = (2 + a) / (1 - a) ** 1.5 * (0.886 + 4.64 * a - 13.32 * a**2 + 14.72 * a**3 - 5.6 * a**4)
    peak = 55 * math.sqrt(1000 * specimen.width) * specimen.thickness / shape
    _, ranges = preview(text, None, None, None).step.exceedance
    # The example's largest cycle goes from 1 to 10 parts.
    assert ranges.max() == pytest.approx(0.9 * peak, rel=1e-3)
