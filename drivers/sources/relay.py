"""A reversing relay or bridge on a DAQ's output lines."""

from collections.abc import Callable, Iterator

FORWARD, REVERSE = "relay_forward", "relay_reverse"


class Relay:
    """One line works a changeover; two work a relay each, and are never energised together."""

    def __init__(
        self, set_line: Callable[[str, bool], None], *, two_lines: bool, seconds: float = 0.05
    ) -> None:
        self._set_line, self._two_lines, self._seconds = set_line, two_lines, seconds
        self.switching_time = seconds * (2 if two_lines else 1)
        self.polarity = 0.0
        """+1 or -1; zero while it is not known."""

    def switch(self, polarity: float) -> Iterator[float]:
        """Break before make. Yields the seconds that the contacts need."""
        self.polarity = 0.0
        if self._two_lines:
            self._set_line(REVERSE if polarity > 0 else FORWARD, False)
            yield self._seconds
            self._set_line(FORWARD if polarity > 0 else REVERSE, True)
        else:
            self._set_line(REVERSE, polarity < 0)
        yield self._seconds
        self.polarity = polarity
