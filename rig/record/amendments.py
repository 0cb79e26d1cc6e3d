"""Corrections of a test's description, which a record keeps beside the test as it was run."""

import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from rig.core.units import as_written

if TYPE_CHECKING:
    from rig.record.run import Run


@dataclass(frozen=True)
class Amendment:
    number: int
    made: str
    why: str
    changes: list[dict[str, Any]]
    """Each with its `key` in the test file, what it `was`, and what it is `now`."""

    def to_json(self) -> bytes:
        return json.dumps(asdict(self), default=str).encode()

    def describe(self) -> str:
        changes = "; ".join(
            f'{each["key"]} is "{each["now"]}"'
            + ("" if each["was"] is None else f', not "{each["was"]}"')
            for each in self.changes
        )
        return f"Amendment {self.number}: {changes}. {as_written(self.why)}"


def newest_entry(run: "Run", kind: str) -> int:
    """Entries made after a run are attachments, such as correction-1.json. 0 if there is none."""
    found = (re.fullmatch(rf"{kind}-(\d+)\.json", name) for name in run.attachment_names)
    return max((int(each[1]) for each in found if each), default=0)


def amendments_of(run: "Run") -> list[Amendment]:
    numbers = range(1, newest_entry(run, "amendment") + 1)
    stored = (run.attachment(f"amendment-{number}.json") for number in numbers)
    return [Amendment(**json.loads(data)) for data in stored if data]


def amended_values(amendments: Iterable[Amendment]) -> dict[str, Any]:
    return {each["key"]: each["now"] for amendment in amendments for each in amendment.changes}
