"""The [material] table."""

import math
from typing import Annotated

from pydantic import Field

from rig.plan.testfile.growth import Growth
from rig.plan.testfile.report import Text
from rig.plan.toml.fields import Stress, StressIntensity, Table


class Material(Table):
    name: Text | None = None
    """For the report, such as "HT80 steel"."""
    condition: Text | None = None
    """For the report: the product form and heat treatment."""
    yield_strength: Stress
    """For the ligament rule, such as "840 MPa"."""
    tensile_strength: Stress | None = None
    """For the report, such as "900 MPa"."""
    modulus: Stress
    """Young's modulus, such as "206 GPa"."""
    toughness: Annotated[StressIntensity, Field(gt=0)] = math.inf
    """The K at which a cracked specimen breaks, such as "200 MPa*m^0.5"."""
    growth: Growth | None = None
    """The expected law, for forecasts, such as { law = "paris", c = 8.171e-9, m = 2.8 }."""
