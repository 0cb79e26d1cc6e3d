"""A spectrum step's `load` table, of whichever type."""

from typing import Annotated, get_args

from rig.testfile.fields import by_type
from rig.testfile.loads_file import FileLoad, SequenceLoad
from rig.testfile.loads_levels import BlocksLoad, FlightsLoad
from rig.testfile.loads_random import GaussianLoad, LognormalLoad, WeibullLoad

_Loads = (
    WeibullLoad | FileLoad | SequenceLoad | BlocksLoad | FlightsLoad | LognormalLoad | GaussianLoad
)
Load = Annotated[_Loads, by_type(*get_args(_Loads))]
