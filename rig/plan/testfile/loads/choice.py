"""A spectrum step's `load` table, of whichever type."""

from typing import Annotated, get_args

from rig.plan.testfile.loads.file import FileLoad, SequenceLoad
from rig.plan.testfile.loads.levels import BlocksLoad, FlightsLoad
from rig.plan.testfile.loads.random import GaussianLoad, LognormalLoad, WeibullLoad
from rig.plan.toml.fields import by_type

_Loads = (
    WeibullLoad | FileLoad | SequenceLoad | BlocksLoad | FlightsLoad | LognormalLoad | GaussianLoad
)
Load = Annotated[_Loads, by_type(*get_args(_Loads))]
