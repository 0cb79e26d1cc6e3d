"""What both kinds of player share about the cycles on their way to the frame."""

from typing import Any

from numpy.typing import NDArray

Rows = NDArray[Any]

MOVE = -1
"""The step of a row that only goes to a force. It is no cycle, and is not recorded."""

NOT_LOGGED = 2**62
