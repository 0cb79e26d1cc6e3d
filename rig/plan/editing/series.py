"""A campaign file as a list of specimens, each with its own ID and dimensions."""

from typing import Any

from rig.plan.editing.draft import Draft
from rig.plan.toml.errors import Location
from rig.plan.toml.spelling import spelt

ID = "report.specimen_id"


def new_series(name: str, test: str) -> str:
    """`test` is the test file's path from the campaign file."""
    return f"name = {spelt(name)}\n\n[[run]]\ntest = {spelt(test)}\n"


class Series:
    def __init__(self, text: str) -> None:
        self.draft = Draft(text)

    @property
    def runs(self) -> list[dict[str, Any]]:
        return list(self.draft.get(("run",)) or ())

    def get(self, index: int, place: str) -> str:
        """A change of that run's own, as in "specimen.width"; empty if it has none."""
        return str(self.draft.get(self._location(index, place)) or "")

    def put(self, index: int, place: str, value: str) -> None:
        if value:
            self.draft.set(self._location(index, place), spelt(value))
        else:
            self.draft.remove(self._location(index, place))

    def rename(self, index: int, name: str) -> None:
        self.draft.set(("run", index, "name"), spelt(name))

    def add(self) -> None:
        """Another specimen for the last one's test. Nothing that was measured is carried over."""
        last = len(self.runs) - 1
        self.draft.duplicate(("run", last))
        for key in ("name", "set", "skip", "specimens", "grid"):
            self.draft.remove(("run", last + 1, key))

    def move_down(self, index: int) -> None:
        self.draft.move_down(("run", index))

    def remove(self, index: int) -> None:
        self.draft.remove(("run", index))

    def skip(self, index: int, is_skipped: bool) -> None:
        if is_skipped:
            self.draft.set(("run", index, "skip"), "true")
        else:
            self.draft.remove(("run", index, "skip"))

    def _location(self, index: int, place: str) -> Location:
        """Without quotes, TOML reads specimen.width as a table in a table."""
        nested: Location = ("run", index, "set", *place.split("."))
        return nested if self.draft.get(nested) is not None else ("run", index, "set", place)
