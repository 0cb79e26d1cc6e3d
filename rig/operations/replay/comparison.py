"""What a replay carries from session to session: the two tests, and how they have differed."""

from dataclasses import dataclass, field

from rig.operations.replay.differences import Difference
from rig.plan.testfile.model import FatigueTest


@dataclass
class Comparison:
    original: FatigueTest
    changed: FatigueTest
    """Both as they were before any amendment."""
    limit_still_trips: bool = True
    differences: dict[str, Difference] = field(default_factory=dict)
    """The first of each kind."""

    def note(self, difference: Difference | None) -> None:
        if difference is not None:
            self.differences.setdefault(difference.what, difference)

    def has_same(self, step: int, *, apart_from: set[str]) -> bool:
        """A step that an edit has added is the same in both."""
        steps = (test.steps[step - 1 : step] for test in (self.original, self.changed))
        was, now = ([x.model_dump(exclude=apart_from, warnings=False) for x in y] for y in steps)
        return was == now and self.original.files == self.changed.files

    @property
    def reads_the_same(self) -> bool:
        tables, tests = {"dcpd", "clip_gauge", "specimen"}, (self.original, self.changed)
        was, now = (each.model_dump(include=tables, warnings=False) for each in tests)
        return was == now

    @property
    def has_same_bands(self) -> bool:
        return self.original.channel == self.changed.channel
